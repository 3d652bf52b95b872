"""How much each row takes: its quantity and unit, its weight and its volume."""

from typing import Any

from obp_core.formats.tables.cells import optional_name, text_of
from obp_core.formats.tables.table import Columns, Table
from obp_core.formats.tables.values.numbers import Numbers, split_unit
from obp_core.model.checks import tidy


def read_quantities(table: Table, columns: Columns, numbers: Numbers) -> list[Any]:
    """What is to be picked. A row with nothing to pick is left out; a faulty one has None."""
    quantities: list[Any] = [1] * len(table.rows)
    if "quantity" in columns:
        quantities = numbers.signed(columns["quantity"])
    if "shipped" in columns:
        pairs = zip(quantities, numbers.signed(columns["shipped"], empty=0.0), strict=True)
        quantities = [None if None in (a, b) else tidy(a - b) for a, b in pairs]
    if nothing := {quantity for quantity in set(quantities) - {None} if quantity <= 0}:
        for row, quantity in enumerate(quantities):
            if quantity in nothing:
                table.leave_out(row, "a quantity of zero or less")
    return quantities


def read_units(table: Table, columns: Columns, quantities: list[Any]) -> list[str | None]:
    """Each row's unit. Where all quantities are bare whole numbers, pick lists need none."""
    units: list[str | None] = [None] * len(table.rows)
    if "quantity" in columns:
        units = table.parsed(columns["quantity"], lambda cell: text_of(split_unit(cell)[1]) or None)
    if "unit" in columns and any(quantity % 1 for quantity in set(quantities) - {None}):
        stated = table.parsed(columns["unit"], optional_name)
        return [own or other for own, other in zip(units, stated, strict=True)]
    columns.pop("unit", None)
    return units


def read_measures(
    role: str, columns: Columns, numbers: Numbers, quantities: list[Any]
) -> list[Any] | None:
    """Each line's weight or volume; None without such a column."""
    if f"unit_{role}" in columns:
        return for_quantities(numbers.measures(columns[f"unit_{role}"]), quantities)
    return numbers.measures(columns[role]) if role in columns else None


def for_quantities(each: list[Any], quantities: list[Any]) -> list[float]:
    pairs = list(zip(each, quantities, strict=True))
    products = {pair: tidy((pair[0] or 0.0) * (pair[1] or 0)) for pair in set(pairs)}
    return list(map(products.__getitem__, pairs))

"""How much each row takes: its quantity and unit, its weight and its volume."""

from typing import Any

from obp_core.formats.tables.cells import optional_name, text_of
from obp_core.formats.tables.table import Columns, Table
from obp_core.formats.tables.values.numbers import Numbers, split_unit
from obp_core.formats.tables.vocabulary import mentions
from obp_core.model.checks import tidy
from obp_core.model.errors import InputError

_KILOGRAMS = {
    "": 1,
    "kg": 1,
    "g": 1e-3,
    "t": 1e3,
    "lb": 0.45359237,
    "lbs": 0.45359237,
    "oz": 0.028349523125,
}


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
    role: str, table: Table, columns: Columns, numbers: Numbers, quantities: list[Any]
) -> list[Any] | None:
    """Each line's weight or volume; None without such a column."""
    column = columns.get(f"unit_{role}", columns.get(role))
    if column is None:
        return None
    measures = in_one_unit(table, column, numbers.measures(column))
    return measures if role in columns else for_quantities(measures, quantities)


def in_one_unit(table: Table, column: int, weights: list[Any]) -> list[Any]:
    """The weights in kilograms, if the next column gives them different units; else as they are."""
    if column + 1 >= len(table.header) or not mentions("weight", table.header[column]):
        return weights
    units = [unit.lower() for unit in table.sample(column + 1)]
    if not any(units) or not set(units) <= _KILOGRAMS.keys():
        return weights
    units = [unit.lower() for unit in table.texts(column + 1)]
    if len({_KILOGRAMS.get(unit) for unit in set(units) if unit}) < 2:
        return weights
    table.warnings.append(f"{table.header[column + 1]!r} has several units, so weights are in kg.")
    factors = table.converted(units, column + 1, _in_kilograms)
    return for_quantities(weights, factors)


def _in_kilograms(unit: str) -> float:
    if unit not in _KILOGRAMS:
        raise InputError(f"{unit!r} is no unit of weight that obp knows")
    return _KILOGRAMS[unit]


def for_quantities(each: list[Any], quantities: list[Any]) -> list[float]:
    """Each row's product of the two. A faulty value, which is None, gives 0."""
    pairs = list(zip(each, quantities, strict=True))
    products = {pair: tidy((pair[0] or 0.0) * (pair[1] or 0)) for pair in set(pairs)}
    return list(map(products.__getitem__, pairs))

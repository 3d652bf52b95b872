"""Checks the weights or volumes where the cart has a limit on them."""

import re
from collections.abc import Collection
from math import isclose

from obp_core.formats.tables.roles.columns import typed, unused
from obp_core.formats.tables.roles.evidence import describes_orders, numbers_in
from obp_core.formats.tables.roles.quantity import is_unknown
from obp_core.formats.tables.table import Columns, Table
from obp_core.formats.tables.values.numbers import split_unit
from obp_core.formats.tables.vocabulary import mentions
from obp_core.model.errors import InputError, some


def refuse_unnamed_weight(table: Table, columns: Columns, spoken_for: Collection[int]) -> None:
    """Refuse to count units against the capacity if an unused column looks like a weight."""
    free = [at for at in unused(table.header, columns) if at not in spoken_for]
    numeric = [at for at in free[:200] if any(numbers_in(table, at) or ())]
    for at in numeric:
        name, unit = table.header[at], split_unit(max(table.sample(at)))[1]
        if mentions("weight", name) or mentions("weight", unit) or _weighs(table, at):
            whole = f"{typed('weight', name)} (of a whole line) or " * ("order" in columns)
            raise InputError(
                f"{name!r} may be the weight that --capacity limits; pass {whole}"
                f"{typed('unit_weight', name)} (of one unit), or count units with --columns weight="
            )
    if names := [table.header[at] for at in numeric if is_unknown(table.header[at])]:
        table.warnings.append(
            f"--capacity counts units. If one of {some(names)} is a weight, pass "
            f"{typed('unit_weight', names[0])} or weight=."
        )


def _weighs(table: Table, column: int) -> bool:
    """Whether an unknown column has fractions or is gross or net, and yet holds no prices."""
    name, texts = table.header[column], set(table.sample(column)) - {""}
    decimals = {len(found[1]) for text in texts if (found := re.search(r"[.,](\d*[1-9]0*)$", text))}
    is_price = max(decimals, default=0) == 2 or any(
        re.search(r"[$€£¥]|[.,]00$", text) for text in texts
    )
    return is_unknown(name) and not is_price and (bool(decimals) or mentions("gross", name))


def refuse_misread_measure(table: Table, columns: Columns, role: str) -> None:
    """Refuse a line's weight or volume that the values show to be a unit's or an order's."""
    name, values = table.header[columns[role]], numbers_in(table, columns[role])
    if values is None or (len(set(values)) == 1 and "quantity" not in columns):
        return
    as_is = f"or take it for the line's with {typed(role, name)}"
    if _is_per_unit(table, columns, values):
        raise InputError(
            f"{name!r} is the same for a SKU whatever the quantity, so it looks like one unit's "
            f"{role}; pass {typed(f'unit_{role}', name)}, {as_is}"
        )
    if len(set(values)) > 1 and describes_orders(table.sample(columns["order"]), values):
        raise InputError(
            f"{name!r} is the same on all lines of an order, so it looks like the order's {role}; "
            f"name another column with --columns {role}=HEADER, {as_is}"
        )


def _is_per_unit(table: Table, columns: Columns, values: list[float]) -> bool:
    quantities = numbers_in(table, columns["quantity"]) if "quantity" in columns else None
    if quantities is None or "sku" not in columns:
        return False
    first: dict[str, tuple[float, float]] = {}
    is_same = []
    for sku, quantity, value in zip(table.sample(columns["sku"]), quantities, values, strict=True):
        if (
            sku
            and quantity > 0
            and value
            and first.setdefault(sku, (quantity, value))[0] != quantity
        ):
            is_same.append(isclose(first[sku][1], value))
    return bool(is_same) and all(is_same)

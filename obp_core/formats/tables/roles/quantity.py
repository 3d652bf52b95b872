"""Chooses the column of the quantity that is still to be picked, or stops to ask."""

from collections.abc import Collection
from itertools import combinations
from statistics import median

from obp_core.formats.tables.roles.columns import ambiguous, candidates, typed, unused
from obp_core.formats.tables.roles.evidence import counts_lines, describes_orders, numbers_in
from obp_core.formats.tables.table import Columns, Table
from obp_core.formats.tables.vocabulary import is_word, mentions, ranks_of
from obp_core.model.errors import InputError, some

Values = dict[int, list[float]]
"""The first numbers of each column that holds numbers."""


def review_quantity(table: Table, columns: Columns, spoken_for: Collection[int]) -> None:
    """Settle the role `quantity`, where the user has not. `spoken_for` have another use."""
    header = table.header
    columns.pop("quantity", None)
    usual = candidates(header, "quantity", columns)
    free = [at for at in unused(header, columns) if at not in spoken_for]
    values = {at: own for at in free[:200] if (own := numbers_in(table, at)) is not None}
    if still_open := [at for at in values if _is_open(header[at], values[at])]:
        usual = still_open
    if any(table.sample(at) != table.sample(usual[0]) for at in usual[1:]):
        raise ambiguous("quantity", [header[at] for at in usual])
    if not usual:
        _refuse_unnamed(table, columns, values)
        return
    columns["quantity"] = usual[0]
    if not still_open and usual[0] in values and "shipped" not in columns:
        _refuse_parts(table, usual[0], values)


def _is_open(name: str, values: list[float]) -> bool:
    """Whether the header surely means what is still to be picked. `Open` may be a flag."""
    if not mentions("open", name) or mentions("pack", name) or _is_measure(name):
        return False
    return mentions("quantity", name) or (is_word("open", name) and not set(values) <= {0, 1})


def _is_measure(name: str) -> bool:
    return any(mentions(kind, name) for kind in ("weight", "volume", "width", "size"))


def is_unknown(name: str) -> bool:
    """Whether the header does not say what its numbers are."""
    return not (ranks_of(name) or mentions("other", name) or _is_measure(name))


def _refuse_unnamed(table: Table, columns: Columns, values: Values) -> None:
    """Refuse to count one unit to a row if an unused column looks like a quantity."""
    orders = table.sample(columns["order"])

    def counts_units(at: int) -> bool:
        own = values[at]
        is_small = 0 < median(own) <= 500 and 2 * sum(value % 1 == 0 for value in own) >= len(own)
        is_row_number = len(own) > 2 and all(value == own[0] + k for k, value in enumerate(own))
        is_other = counts_lines(orders, table.sample(at)) or describes_orders(orders, own)
        return is_small and not is_row_number and not is_other

    differing = [at for at, own in values.items() if set(own) != {1}]
    likely = [at for at in differing if mentions("quantity", table.header[at])]
    likely += [at for at in differing if is_unknown(table.header[at]) and counts_units(at)]
    if names := [table.header[at] for at in dict.fromkeys(likely)]:
        raise InputError(
            f"{some(names)} may be the quantity column; choose with {typed('quantity', names[0])}, "
            "or count one unit to a row with --columns quantity="
        )


def _refuse_parts(table: Table, column: int, values: Values) -> None:
    """Refuse the quantity if another column holds a part of it, such as what was shipped."""
    header, whole = table.header, values[column]
    parts = {
        at: own
        for at, own in values.items()
        if own != whole
        and any(own)
        and all(a <= b for a, b in zip(own, whole, strict=True) if b > 0)
        if not mentions("pack", header[at]) and not _is_measure(header[at])
    }
    keep = f"or all of it with {typed('quantity', header[column])}"
    for name in (header[at] for at in parts if mentions("done", header[at])):
        raise InputError(
            f"{name!r} says that a part of {header[column]!r} is not to be picked; pick the rest "
            f"with {typed('shipped', name)}, {keep}"
        )
    named = [
        at
        for at in parts
        if (mentions("quantity", header[at]) or mentions("open", header[at]))
        and not mentions("other", header[at])
    ]
    for one, other in combinations([at for at in parts if is_unknown(header[at])][:20], 2):
        if (
            len(whole) > 2
            and [a + b for a, b in zip(parts[one], parts[other], strict=True)] == whole
        ):
            named += [other, one]
    if names := [header[at] for at in dict.fromkeys(named)]:
        raise InputError(
            f"{some(names)} may be the part of {header[column]!r} that is still to be picked; "
            f"pick that with {typed('quantity', names[0])}, {keep}"
        )

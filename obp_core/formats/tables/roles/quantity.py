"""Chooses the column of the quantity that is still to be picked, or stops to ask."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import combinations
from operator import add
from statistics import median

from obp_core.formats.tables.roles.columns import ambiguous, candidates, typed, unused
from obp_core.formats.tables.roles.evidence import counts_lines, describes_orders, numbers_in
from obp_core.formats.tables.table import Columns, Table
from obp_core.formats.tables.values.numbers import number_in
from obp_core.formats.tables.vocabulary import is_word, mentions, ranks_of
from obp_core.model.errors import InputError, some

Values = dict[int, list[float]]
"""The first numbers of each column that holds numbers."""

_ORDERS_AS_EVIDENCE = 4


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
        _refuse_shipped(table, usual[0], free[:200], values)
        _refuse_parts(table, columns, values)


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
    # In a few rows, quantities may look like line numbers, or like an order's own, by chance.
    has_evidence = sum(count > 1 for count in Counter(orders).values()) >= _ORDERS_AS_EVIDENCE

    def counts_units(at: int) -> bool:
        own = values[at]
        is_small = 0 < median(own) <= 500 and 2 * sum(value % 1 == 0 for value in own) >= len(own)
        is_row_number = len(own) > 4 and all(value == own[0] + k for k, value in enumerate(own))
        is_other = counts_lines(orders, table.sample(at)) or describes_orders(orders, own)
        return is_small and not is_row_number and not (is_other and has_evidence)

    differing = [at for at, own in values.items() if set(own) != {1}]
    likely = [at for at in differing if mentions("quantity", table.header[at])]
    likely += [at for at in differing if is_unknown(table.header[at]) and counts_units(at)]
    likely.sort(
        key=lambda at: (not mentions("open", table.header[at]), mentions("done", table.header[at]))
    )
    if names := [table.header[at] for at in dict.fromkeys(likely)]:
        raise InputError(
            f"{some(names)} may be the quantity column; choose with {typed('quantity', names[0])}, "
            "or count one unit to a row with --columns quantity="
        )


def _refuse_shipped(table: Table, column: int, free: Sequence[int], values: Values) -> None:
    """Refuse the quantity if a part of it has been shipped or cancelled, on any row at all."""
    header, whole = table.header, values[column]
    for at in free:
        if not mentions("done", header[at]) or not _may_be_part(header[at]) or at == column:
            continue
        own = values.get(at, [0.0] * len(whole))
        parts = {number_in(text) for text in table.distinct(at) if text}
        if own != whole and _is_within(own, whole) and any(parts) and None not in parts:
            raise InputError(
                f"{header[at]!r} says that a part of {header[column]!r} is not to be picked; pick "
                f"the rest with {typed('shipped', header[at])}, or all of it with "
                f"{typed('quantity', header[column])}"
            )


def _refuse_parts(table: Table, columns: Columns, values: Values) -> None:
    """Refuse the quantity if another column looks like the part of it that is still open."""
    header, column = table.header, columns["quantity"]
    whole, orders = values[column], table.sample(columns["order"])
    parts = {
        at: own
        for at, own in values.items()
        if own != whole and any(own) and _is_within(own, whole)
        if _may_be_part(header[at]) and not mentions("other", header[at])
    }
    kinds = ("quantity", "open", "part")
    likely = [at for at in parts if any(mentions(kind, header[at]) for kind in kinds)]
    likely += [at for at in parts if "quantity" in ranks_of(header[at])]
    unknown = [at for at in parts if is_unknown(header[at])][:20]
    for one, other in combinations(unknown, 2):
        if whole[2:] and list(map(add, parts[one], parts[other])) == whole:
            likely += [other, one]
    for at in unknown:
        is_once_whole = any(a == b > 1 for a, b in zip(parts[at], whole, strict=True))
        if is_once_whole and not counts_lines(orders, table.sample(at)):
            likely.append(at)
    if names := [header[at] for at in dict.fromkeys(likely)]:
        raise InputError(
            f"{some(names)} may be a part of {header[column]!r}. Pick that part with "
            f"{typed('quantity', names[0])}, the rest with {typed('shipped', names[0])}, or all "
            f"of it with {typed('quantity', header[column])}"
        )


def _may_be_part(name: str) -> bool:
    return not mentions("pack", name) and not _is_measure(name)


def _is_within(part: Sequence[float], whole: Sequence[float]) -> bool:
    return all(a <= b for a, b in zip(part, whole, strict=True) if b > 0)

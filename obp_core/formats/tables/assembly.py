"""The last step: from each row's place and goods to the orders' lines, and to what is left out."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from obp_core.formats.oversize import share_of
from obp_core.formats.tables.cells import Cell, text_of
from obp_core.formats.tables.locations.joining import Found
from obp_core.formats.tables.places.addresses import NoPlace
from obp_core.formats.tables.places.placing import Place
from obp_core.formats.tables.rows.non_lines import NO_LINES
from obp_core.formats.tables.table import Columns, Table
from obp_core.formats.tables.values.numbers import number_in
from obp_core.model.checks import LARGEST
from obp_core.model.orders import LeftOut, Line, UnplacedLine

_HINT = (
    "For lines without a place, --unplaced skip leaves them out, and --unplaced last lists them "
    "unrouted at the end of the pick list"
)


class Goods(NamedTuple):
    """What the rows take. Each field has one entry to a row."""

    quantities: Sequence[Any]
    weights: Sequence[Any]
    volumes: Sequence[Any]
    skus: Sequence[str | None]
    units: Sequence[str | None]


class Assembled(NamedTuple):
    """The lines of each order by its id, and the rows that are on no route."""

    lines: dict[str, list[Line]]
    unplaced: dict[str, list[UnplacedLine]]
    left_out: list[LeftOut]


def settle_unplaced(table: Table, places: Sequence[Found], unplaced: str | None) -> None:
    """Do with the rows without a place as --unplaced says, then raise all the table's faults."""
    hint = ""
    for row, found in enumerate(places):
        if type(found) is Place or table.numbers[row] in table.left_out:
            continue
        missing = found[-1][0] if isinstance(found, list) else found
        if not isinstance(missing, NoPlace):
            continue
        if missing.is_fault or unplaced in (None, "error"):
            table.fault(row, missing.column, missing.cause)
            hint = hint or _HINT * (not missing.is_fault)
        elif unplaced == "skip" and missing is found:
            table.leave_out(row, missing.reason)
    table.raise_faults(hint)


def assemble(
    table: Table,
    columns: Columns,
    ids: Sequence[str],
    places: Sequence[Found],
    goods: Goods,
    unplaced: str | None,
) -> Assembled:
    """Build the lines, once the table has no faults. Equal lines are one object, to save memory."""
    lines: dict[str, list[Line]] = {}
    unrouted: list[tuple[int, str, NoPlace, UnplacedLine]] = []
    line_of, gone = cache(_line), table.left_out
    for number, order, found, own in zip(
        table.numbers, ids, places, zip(*goods, strict=True), strict=True
    ):
        if number in gone:
            continue
        if type(found) is Place:
            lines.setdefault(order, []).append(line_of(found, own))
            continue
        for place, quantity in found if isinstance(found, list) else [(found, own[0])]:
            line = share_of(_line(place, own), quantity)
            if isinstance(place, Place):
                lines.setdefault(order, []).append(line)
            else:
                unrouted.append((number, order, place, line))

    assembled = Assembled(lines, {}, [_left_out(n, *own, columns) for n, own in gone.items()])
    for number, order, place, line in unrouted:
        is_listed, reason = unplaced == "last", place.reason
        if is_listed:
            reason += ", so last on the pick list"
        if is_listed and order in lines:
            assembled.unplaced.setdefault(order, []).append(line)
        cells = order, line.sku, line.location, line.quantity, line.unit
        assembled.left_out.append(LeftOut(number, reason, *cells, is_listed and order not in lines))
    assembled.left_out.sort(key=lambda row: row.row)
    return assembled


def _line(place: Place | NoPlace, goods: tuple[Any, ...]) -> Any:
    quantity, weight, volume, sku, unit = goods
    if isinstance(place, NoPlace):
        return UnplacedLine(quantity, weight, volume, sku, place.label, unit)
    return Line(place.aisle, place.depth, quantity, weight, volume, sku, place.label, unit)


def _left_out(number: int, reason: str, row: Sequence[Cell], columns: Columns) -> LeftOut:
    if reason in NO_LINES:
        return LeftOut(number, reason)
    order, sku, location, text = (
        text_of(row[columns[role]])[:200] or None
        if columns.get(role, len(row)) < len(row)
        else None
        for role in ("order", "sku", "location", "quantity")
    )
    quantity = number_in(text or "")
    if quantity is not None:
        quantity = (
            None if not abs(quantity) <= LARGEST else quantity if quantity % 1 else int(quantity)
        )
    return LeftOut(number, reason, order, sku, location, quantity)

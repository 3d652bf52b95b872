"""Tables that state an order's id, and what else belongs to the order, only on its first row."""

from itertools import pairwise

from obp_core.formats.tables.cells import is_blank
from obp_core.formats.tables.rows.non_lines import HEADING
from obp_core.formats.tables.table import Columns, Table

_OF_ORDERS = ("order", "due", "release")


def fill_down(table: Table, columns: Columns) -> None:
    """Copy each order's id, and the cells that only first rows have, to its other rows.

    Where the table otherwise repeats the id on every row, a missing one is a fault and stays so.
    """
    rows = range(len(table.rows))
    if table.left_out:  # a hidden first row still says whose the next rows are
        gone = {
            n for n, (why, _) in table.left_out.items() if why != HEADING and "hidden" not in why
        }
        rows = [row for row in rows if table.numbers[row] not in gone]  # type: ignore[assignment]
    every = table.texts(columns["order"])
    ids = [every[row] for row in rows]
    repeats = sum(name == before != "" for before, name in pairwise(ids))
    if not ids or not ids[0] or (0 < ids.count("") < 4 * repeats):
        return
    first_of, first = {}, rows[0]
    for row, name in zip(rows[1:], ids[1:], strict=True):
        if name in ("", every[first]):
            first_of[row] = first
        else:
            first = row
    if continued := [table.numbers[row] for row in first_of if not every[row]]:
        table.notes.append(f"Without an order id, so of the order above: {table.named(continued)}.")
        for row, first in first_of.items():
            table.rows[row][columns["order"]] = table.rows[first][columns["order"]]
    of_lines = {at for role, at in columns.items() if role not in _OF_ORDERS}
    for at in set(range(len(table.header))) - of_lines if first_of else ():
        if all(is_blank([table.rows[row][at]]) for row in first_of) and (
            continued or not any(is_blank([table.rows[r][at]]) for r in rows if r not in first_of)
        ):
            for row, first in first_of.items():
                table.rows[row][at] = table.rows[first][at]

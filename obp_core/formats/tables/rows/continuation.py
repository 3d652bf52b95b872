"""Tables that state an order's id, and what else belongs to the order, only on its first row."""

from collections.abc import Sequence
from itertools import pairwise

from obp_core.formats.tables.cells import is_blank
from obp_core.formats.tables.rows.non_lines import HEADER, RULE, TEXT, TOTAL
from obp_core.formats.tables.table import Columns, Table

_OF_ORDERS = ("order", "due", "release")


def fill_down(table: Table, columns: Columns) -> None:
    """Copy each order's id, and the cells that only first rows have, to its other rows.

    Where the table otherwise repeats the id on every row, a missing one is a fault and stays so.
    """
    every = table.texts(columns["order"])
    rows: Sequence[int] = range(len(every))
    ids = every
    if gone := {n for n, (why, _) in table.left_out.items() if why in (RULE, HEADER, TOTAL, TEXT)}:
        rows = [row for row in rows if table.numbers[row] not in gone]
        ids = [every[row] for row in rows]
    repeats = sum(name == before != "" for before, name in pairwise(ids))
    missing = ids.count("")
    if not ids or not ids[0] or 0 < missing < 4 * repeats or not (missing or repeats):
        return
    first_of, first = {}, rows[0]
    for row, name in zip(rows[1:], ids[1:], strict=True):
        if not name or name == every[first]:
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

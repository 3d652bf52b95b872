"""Numbers with a decimal point or a decimal comma, and any mark between thousands."""

import re
import unicodedata
from collections.abc import Iterable

from obp_core.formats.tables.cells import Cell, text_of
from obp_core.formats.tables.table import Table
from obp_core.model.checks import LARGEST
from obp_core.model.errors import InputError

_MARKS = {"point": ".", "comma": ","}


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{thousands} '\u2019]\d{{3}})+"
    return re.compile(
        rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_PLAIN = re.compile(r"\d+(?:([.,])(?:\d\d?|\d{4,}))?", re.ASCII)


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that can explain it."""
    if isinstance(cell, int | float):
        return dict.fromkeys(_SPELLINGS, cell)
    if isinstance(cell, str) and (plain := _PLAIN.fullmatch(cell)):  # most are, so this is quick
        return dict.fromkeys(plain[1] or _SPELLINGS, float(cell.replace(",", ".")))
    text = unicodedata.normalize("NFKC", text_of(cell)).replace("−", "-")
    if ":" in text:
        return {}
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }


class Numbers:
    """Reads a table's numbers. 1.234 counts only if other cells show what the point means."""

    def __init__(self, table: Table, columns: Iterable[int], decimal: str | None) -> None:
        self._table = table
        self._stated = _MARKS.get(decimal or "")
        self._readings = {at: {c: readings(c) for c in set(table.cells(at))} for at in columns}

    def column(self, column: int) -> list[float]:
        """The column's numbers, which are not negative."""

        def parse(cell: Cell) -> float:
            value = self.value(column, cell, marks)
            if value < 0:
                raise InputError(f"{text_of(cell)!r} is negative")
            return value

        marks = self.marks(column)
        return self._table.parsed(column, parse)

    def is_number(self, column: int, cell: Cell) -> bool:
        return bool(self._readings[column][cell])

    def marks(self, column: int) -> set[str]:
        """The decimal marks that this column shows beyond doubt, or else the whole table."""
        for columns in ([column], self._readings):
            every = (found for at in columns for found in self._readings[at].values())
            if shown := {mark for found in every if len(found) == 1 for mark in found}:
                return shown
        return set()

    def value(self, column: int, cell: Cell, marks: set[str]) -> float:
        found = self._readings[column][cell]
        if self._stated:
            found = {mark: value for mark, value in found.items() if mark == self._stated}
        if not found:
            text = text_of(cell)[:40]
            how = f" with the decimal mark {self._stated!r}" if self._stated else ""
            raise InputError(f"{text!r} is not a number{how}" if text else "is empty")
        value, *others = set(found.values())
        if others and not marks and self._table.delimiter == "," and "," not in str(cell):
            value = found["."]  # where commas separate, points are decimal
        elif others and len(marks) == 1:
            value = found[min(marks)]
        elif others:
            raise InputError(
                f"{text_of(cell)!r} is ambiguous: {found['.']:g} with --decimal point, "
                f"{found[',']:g} with --decimal comma"
            )
        if not abs(value) <= LARGEST:
            raise InputError(f"{text_of(cell)[:40]!r} is out of range")
        return float(value)

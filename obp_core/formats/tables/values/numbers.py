"""Numbers with a decimal point or a decimal comma, and any mark between thousands."""

import re
import unicodedata
from statistics import mode

from obp_core.formats.tables.cells import Cell, text_of
from obp_core.formats.tables.table import Columns, Table
from obp_core.model.checks import LARGEST
from obp_core.model.errors import InputError

_MEASURED = (
    "depth",
    "quantity",
    "shipped",
    "stock",
    "weight",
    "unit_weight",
    "volume",
    "unit_volume",
)
_MARKS = {"point": ".", "comma": ","}


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{thousands} '\u2019]\d{{3}})+"
    return re.compile(
        rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_PLAIN = re.compile(r"\d+(?:([.,])(?:\d\d?|\d{4,}))?", re.ASCII)


_WITH_UNIT = re.compile(r"(?:[x×]\s*)?(.*?\d)\s*(-?)\s*((?:[^\W\d_]|[./² ³]){0,20}|[mM][23])")


def split_unit(cell: Cell) -> tuple[Cell, str]:
    """The number and the unit of a cell such as `12 EA`. `2-` is how ERP systems write −2."""
    if not isinstance(cell, str) or cell.isdigit() or len(cell) > 60:
        return cell, ""
    found = _WITH_UNIT.fullmatch(text_of(cell).replace("×", "x"))
    if found is None or found[3].lower() in ("k", "e") or (not found[3][:1].isalpha() and found[3]):
        return cell, ""
    return found[2] + found[1], "" if found[3] == "x" else found[3]


def number_in(text: str) -> float | None:
    """Roughly the text's number, to judge what a column holds; None if it has none."""
    return next(iter(readings(split_unit(text)[0]).values()), None)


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

    def __init__(self, table: Table, columns: Columns, decimal: str | None) -> None:
        self._table = table
        self._stated = _MARKS.get(decimal or "")
        self._readings = {
            at: {
                cell: readings(split_unit(cell)[0] if role in _MEASURED else cell)
                for cell in set(table.cells(at))
            }
            for role, at in columns.items()
            if role in (*_MEASURED, "slot", "due", "release")
        }

    def signed(self, column: int, empty: float | None = None) -> list[float]:
        """The column's numbers, whatever their units. `empty` is the value of an empty cell."""

        def parse(cell: Cell) -> float:
            value = self.value(column, cell, marks) if empty is None or text_of(cell) else empty
            return value if value % 1 else int(value)

        marks = self.marks(column)
        return self._table.parsed(column, parse)

    def measures(self, column: int) -> list[float]:
        """The column's numbers, which are not negative and have one unit if they have any."""

        def parse(cell: Cell) -> float:
            value = self.value(column, cell, marks)
            if value < 0:
                raise InputError(f"{text_of(cell)!r} is negative")
            if units[cell] not in ("", usual):
                raise InputError(f"{text_of(cell)!r} is not in {usual}, as other rows are")
            return value

        marks = self.marks(column)
        units = {cell: split_unit(cell)[1].lower() for cell in self._readings[column]}
        usual = mode(sorted(filter(None, units.values())) or [""])
        return self._table.parsed(column, parse)

    def is_number(self, column: int, cell: Cell) -> bool:
        """Whether the cell is a number under either decimal mark."""
        return bool(self._readings[column][cell])

    def marks(self, column: int) -> set[str]:
        """The decimal marks that this column shows beyond doubt, or else the whole table."""
        for columns in ([column], self._readings):
            every = (found for at in columns for found in self._readings[at].values())
            if shown := {mark for found in every if len(found) == 1 for mark in found}:
                return shown
        return set()

    def value(self, column: int, cell: Cell, marks: set[str]) -> float:
        """The cell's number, given the column's `marks`. Raises `InputError` if it is in doubt."""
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

"""Rows under a header, and the faults found in them."""

import gc
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from obp_core.formats.tables.cells import Cell, is_blank, text_of
from obp_core.model.errors import InputError

Value = TypeVar("Value")
NumberedRow = tuple[int, list[Cell]]

_CAUSES_SHOWN, _NUMBERS_SHOWN = 25, 50


@dataclass
class Table:
    header: list[str]
    rows: list[list[Cell]]
    """Each at least as wide as the header."""
    numbers: list[int]
    """Where each row is in its file."""
    unit: str = "line"
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)
    """What the run should say about how it read the table."""
    _faults: dict[str, list[int]] = field(default_factory=dict)

    @classmethod
    def under(cls, header: NumberedRow, rows: Iterable[NumberedRow], unit: str) -> "Table":
        table = cls([text_of(cell) for cell in header[1]], [], [], unit)
        width = len(table.header)
        for number, row in rows:
            if is_blank(row):
                continue
            table.rows.append(row)
            table.numbers.append(number)
            if len(row) < width:
                row += [""] * (width - len(row))
            elif len(row) > width and not is_blank(row[width:]):
                cause = "has more cells than the header; a separator in a value needs quotes"
                table.fault(len(table.rows) - 1, None, cause)
        return table

    def cells(self, column: int) -> list[Cell]:
        return [row[column] for row in self.rows]

    def parsed(self, column: int, parse: Callable[[Cell], Value]) -> list[Value]:
        return self.converted(self.cells(column), column, parse)

    def converted(
        self, values: Sequence[Any], column: int | None, convert: Callable[[Any], Value]
    ) -> list[Value]:
        """One value to a row, converted once however often it occurs.

        A faulty value is noted and gives None, which later conversions pass on.
        """
        done: dict[Any, Any] = {None: None}
        causes = {}
        for value in set(values) - {None}:
            try:
                done[value] = convert(value)
            except InputError as error:
                done[value], causes[value] = None, str(error)
        if causes:
            for row, value in enumerate(values):
                if value in causes:
                    self.fault(row, column, causes[value])
        return [done[value] for value in values]

    def fault(self, row: int, column: int | None, cause: str) -> None:
        place = "" if column is None else f", column {self.header[column]!r}"
        self._faults.setdefault(f"{place}: {cause}", []).append(self.numbers[row])

    def raise_faults(self) -> None:
        """All bad rows in one error, those with the same cause together."""
        if not self._faults:
            return
        faults = sorted(self._faults.items(), key=lambda fault: fault[1][0])
        listed = [f"{self._places(numbers)}{cause}" for cause, numbers in faults[:_CAUSES_SHOWN]]
        if rest := {number for _, numbers in faults[_CAUSES_SHOWN:] for number in numbers}:
            listed.append(f"{self._places(sorted(rest))}: further faults")
        if len(listed) == 1:
            raise InputError(listed[0])
        count = len({number for _, numbers in faults for number in numbers})
        rows = "1 row" if count == 1 else f"{count} rows"
        raise InputError("\n  ".join([f"{rows} cannot be used:", *listed]))

    def _places(self, numbers: Sequence[int]) -> str:
        listed = ", ".join(map(str, numbers[:_NUMBERS_SHOWN]))
        more = f" and {len(numbers) - _NUMBERS_SHOWN} more" * (len(numbers) > _NUMBERS_SHOWN)
        return f"{self.unit}{'s' * (len(numbers) > 1)} {listed}{more}"


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the garbage collector, which would take a third of the time to read rows."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()

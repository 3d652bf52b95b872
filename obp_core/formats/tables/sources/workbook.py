"""Excel and OpenDocument workbooks."""

import io
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

from obp_core.formats.limits import MAX_CELLS, at_most
from obp_core.formats.tables.roles.headers import HEADER_WITHIN, find_header
from obp_core.formats.tables.sources.workbook_size import check_size
from obp_core.formats.tables.table import NumberedRow, Table
from obp_core.model.errors import InputError, some, unknown

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def recognises(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def read(data: bytes, sheet: str | None, named: Collection[str]) -> Table:
    """The given sheet, or else the one whose header has the most known names."""
    from python_calamine import CalamineWorkbook

    with _reading():
        if data.startswith(_ZIP):
            check_size(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        best: tuple[int, int] = (-1, 0)
        rivals: list[str] = []
        for name in _candidates(book, sheet):
            own = book.get_sheet_by_name(name)
            at_most(MAX_CELLS, (own.total_height + 1) * (own.total_width + 1), "cells in a sheet")
            likeness, position = find_header(_rows(own, HEADER_WITHIN), named)
            if min(likeness[0], 3) == min(best[0], 3) >= 2:
                rivals.append(name)
            elif likeness > best:
                best, rivals, chosen, skipped = likeness, [name], own, position
        if len(rivals) > 1:
            raise InputError(
                f"the sheets {some(rivals)} each look like the table; choose with "
                f"--sheet {rivals[0]!r}"
            )
        if not best[1]:
            raise InputError("is empty: there is nothing to read")
        header, *rows = _rows(chosen)[skipped:]
    table = Table.under(header, rows, "row")
    if len(book.sheet_names) > 1 or skipped:
        table.notes.append(f"The header is in row {header[0]} of the sheet {rivals[0]!r}.")
    return table


def _candidates(book: Any, sheet: str | None) -> list[str]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [own for own in book.sheets_metadata if own.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        return [own.name for own in sheets if own.visible == SheetVisibleEnum.Visible]
    for own in sheets:
        if own.name.strip().casefold() == sheet.strip().casefold():
            return [own.name]
    raise unknown("sheet", sheet, [own.name for own in sheets])


def _rows(sheet: Any, count: int | None = None) -> list[NumberedRow]:
    first = sheet.start[0] + 1 if sheet.start else 1
    rows = sheet.to_python(nrows=count)
    for row in rows:
        if bool in map(type, row):  # or TRUE would pass for 1
            row[:] = [str(cell).upper() if isinstance(cell, bool) else cell for cell in row]
    return list(enumerate(rows, first))


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # calamine's panics are no `Exception`
        raise InputError(
            f"is not a workbook that can be read; it may be damaged or have a password ({error})"
        ) from None

"""Opens a file as a table, whether it is a workbook or delimited text."""

from obp_core.formats.options import ReadOptions
from obp_core.formats.tables.sources import delimited, workbook
from obp_core.formats.tables.table import Table
from obp_core.model.errors import InputError


def table_in(data: bytes, options: ReadOptions, sheet: str | None = None) -> Table:
    named = [*options.named_columns.values(), options.wave_by or ""]
    if workbook.recognises(data):
        return workbook.read(data, sheet, named)
    if sheet is not None:
        raise InputError("is not a workbook, so leave out --sheet")
    return delimited.read(data, options.encoding, named)

"""Measures a workbook before calamine, which holds the whole rectangle around a sheet's cells."""

import io
import re
import zipfile
from typing import IO
from xml.parsers import expat

from obp_core.formats.limits import MAX_CELLS, MAX_UNPACKED_BYTES, MIB
from obp_core.model.errors import InputError

# The address in a cell's opening tag. An empty cell's tag closes itself and does not match.
_COLUMN, _ROW = re.compile(rb' r="([A-Z]+)\d+"[^>/]*>'), re.compile(rb' r="[A-Z]+(\d+)"[^>/]*>')


def check_size(data: bytes) -> None:
    """Refuse a zipped workbook that is over the limits once it is unpacked."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // MIB} MiB")
        for member in archive.infolist():
            extent = _open_document_extent if member.filename == "content.xml" else _excel_extent
            with archive.open(member) as part:
                rows, columns = extent(part)
            if rows * columns > MAX_CELLS:
                raise InputError(
                    f"has a sheet of {rows:,} rows by {columns:,} columns, more than the limit of "
                    f"{MAX_CELLS:,} cells; look for a stray cell far from the table"
                )


def _excel_extent(part: IO[bytes]) -> tuple[int, int]:
    rows, columns, overlap = 0, 0, b""
    while chunk := part.read(4 * MIB):
        chunk, overlap = overlap + chunk, chunk[-200:]
        rows = max([rows, *map(int, set(_ROW.findall(chunk)))])
        for letters in set(_COLUMN.findall(chunk)):
            number = sum((letter - 64) * 26**at for at, letter in enumerate(letters[:7][::-1]))
            columns = max(columns, number)
    return rows, columns


def _open_document_extent(part: IO[bytes]) -> tuple[int, int]:
    """This format has no addresses: it says how often a row or a cell repeats."""
    rows = columns = row = column = 0

    def count(tag: str, attributes: dict[str, str]) -> None:
        nonlocal rows, columns, row, column
        if tag == "table:table":
            row = 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") for name in attributes):
                rows, columns = max(rows, row), max(columns, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = count
    parser.ParseFile(part)
    return rows, columns

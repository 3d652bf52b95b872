"""Finds the rows that a sheet hides, which calamine does not tell."""

import io
import re
import zipfile
from typing import NamedTuple
from xml.parsers import expat

from obp_core.formats.limits import MAX_LINES, MIB

_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row\s[^>]*?hidden=[\"'](?:1|true)[\"'][^>]*>")
_NUMBER = re.compile(rb"\sr=[\"'](\d{1,9})")
_FILTER = re.compile(rb"<(?:\w+:)?(?:autoFilter|tablePart)\s|filterMode=[\"'](?:1|true)")


class Hidden(NamedTuple):
    """The hidden rows of a sheet, and whether it has a filter that may have hidden them."""

    rows: set[int]
    """Numbered from 1."""
    has_filter: bool


def hidden_in(data: bytes, sheet: str) -> Hidden | None:
    """None for .xlsb, whose rows obp cannot look at."""
    if not data.startswith(b"PK"):
        return _in_old_excel(data, sheet)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            return _in_open_document(archive, sheet)
        return _in_excel(archive, sheet) if "xl/workbook.xml" in archive.namelist() else None


def _in_old_excel(data: bytes, sheet: str) -> Hidden:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        on_demand=True,
        logfile=io.StringIO(),
        ignore_workbook_corruption=True,
    )
    own = book.sheet_by_name(sheet)
    rows = {at + 1 for at, row in own.rowinfo_map.items() if row.hidden}
    return Hidden(rows, ("_filterdatabase", own.number) in book.name_and_scope_map)


def _elements(archive: zipfile.ZipFile, part: str, tag: str) -> list[dict[str, str]]:
    """The attributes of each such element, without their prefixes."""
    found = []

    def note(name: str, attributes: dict[str, str]) -> None:
        if name.rpartition(":")[2] == tag:
            found.append({key.rpartition(":")[2]: value for key, value in attributes.items()})

    parser = expat.ParserCreate()
    parser.StartElementHandler = note
    parser.Parse(archive.read(part), True)
    return found


def _in_excel(archive: zipfile.ZipFile, sheet: str) -> Hidden:
    link = next(
        s["id"] for s in _elements(archive, "xl/workbook.xml", "sheet") if s["name"] == sheet
    )
    links = _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    target = next(own["Target"] for own in links if own["Id"] == link)
    name = ("xl/" + target.lstrip("/").removeprefix("xl/")).lower()
    rows, has_filter, overlap = set(), False, b""
    with archive.open(next(own for own in archive.namelist() if own.lower() == name)) as part:
        while chunk := part.read(4 * MIB):
            chunk, overlap = overlap + chunk, chunk[-1000:]
            if b"hidden=" in chunk:
                tags = _HIDDEN_ROW.findall(chunk)
                rows |= {int(found[1]) for tag in tags if (found := _NUMBER.search(tag))}
            if rows or b"filterMode" in chunk:
                has_filter = has_filter or _FILTER.search(chunk) is not None
    return Hidden(rows, has_filter)


def _in_open_document(archive: zipfile.ZipFile, sheet: str) -> Hidden:
    rows: set[int] = set()
    row, is_own, has_filter = 1, False, False

    def note(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, is_own, has_filter
        if tag == "table:table":
            row, is_own = 1, attributes.get("table:name") == sheet
        elif tag == "table:table-row" and is_own:
            after = row + int(attributes.get("table:number-rows-repeated", 1))
            visibility = attributes.get("table:visibility", "visible")
            if visibility != "visible":
                rows.update(range(row, min(after, MAX_LINES)))
            row, has_filter = after, has_filter or visibility == "filter"

    parser = expat.ParserCreate()
    parser.StartElementHandler = note
    with archive.open("content.xml") as part:
        parser.ParseFile(part)
    return Hidden(rows, has_filter)

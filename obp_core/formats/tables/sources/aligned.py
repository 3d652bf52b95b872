"""Lists whose columns are aligned by spaces, as printed reports and database shells write them."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence

from obp_core.formats.tables.cells import Cell
from obp_core.formats.tables.table import NumberedRow

_CELL = re.compile(r"\S+(?: \S+)*")
_DASHES = re.compile(r"[-=_]+")


def spaced_rows(lines: Sequence[str]) -> Iterator[NumberedRow]:
    """The lines that are not blank, cut where there are two spaces, or as a rule below shows."""
    for at, line in enumerate(lines):
        if line.strip():
            yield at + 1, _cut(line, _ruled_spans(lines, at) or _spans(line))


def rows_below(lines: Sequence[str], header: int) -> Iterator[NumberedRow]:
    """The lines after the header's line number, each cell under the header that it overlaps."""
    ruled = _ruled_spans(lines, header - 1)
    spans = ruled or _spans(lines[header - 1])
    for number, line in enumerate(lines[header:], header + 1):
        yield number, _cut(line, spans) if ruled else _by_overlap(line, spans)


def _spans(line: str) -> list[tuple[int, int]]:
    return [found.span() for found in _CELL.finditer(line)]


def _ruled_spans(lines: Sequence[str], at: int) -> list[tuple[int, int]]:
    """The columns that a rule such as `----- ---` under the line marks; else none."""
    rule = lines[at + 1] if at + 1 < len(lines) else ""
    starts = [] if rule.strip("-=_ ") else [found.start() for found in _DASHES.finditer(rule)]
    return list(zip([0, *starts[1:]], [*starts[1:], 10**9], strict=True)) if starts[1:] else []


def _cut(line: str, spans: Sequence[tuple[int, int]]) -> list[Cell]:
    return [line[start:end].strip() for start, end in spans]


def _by_overlap(line: str, spans: Sequence[tuple[int, int]]) -> list[Cell]:
    own = _spans(line)
    if len(own) == len(spans):
        return _cut(line, own)
    cells = [""] * len(spans)
    for start, end in own:
        after = bisect_right(spans, (start, 10**9))
        near = range(max(after - 1, 0), min(after + 1, len(spans)))
        column = max(near, key=lambda at: min(end, spans[at][1]) - max(start, spans[at][0]))
        cells[column] = f"{cells[column]} {line[start:end]}".strip()
    return [*cells]

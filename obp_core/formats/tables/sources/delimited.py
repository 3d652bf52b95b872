"""CSV and its relatives, with any of the usual separators."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from obp_core.formats.code_pages import saved_text
from obp_core.formats.files import lines_of
from obp_core.formats.limits import MAX_CELLS, at_most
from obp_core.formats.tables.cells import BLANKS, is_blank
from obp_core.formats.tables.sources import aligned
from obp_core.formats.tables.sources.header_row import (
    HEADER_WITHIN,
    Likeness,
    find_header,
    numbered,
)
from obp_core.formats.tables.table import NumberedRow, Table
from obp_core.model.errors import InputError

_DELIMITERS, _SPACES = ",;\t|│¦", " "


def read(data: bytes, encoding: str | None, named: Collection[str], has_header: bool) -> Table:
    """Read delimited text. `named` are headers that the user typed; they help to find the row."""
    text = saved_text(data, encoding, lambda head: _dialect(head.splitlines(), named)[0][0])
    lines = lines_of(text)
    if has_header:
        (known, width), delimiter, skipped = _dialect(lines, named)
        if not known and width < 3:
            raise _unknown_format(text, width)
    else:
        (width, delimiter), skipped = _steadiest(lines), 0
    rows = islice(_rows(lines, delimiter), skipped, None)
    header = next(rows, (0, []))
    width = max(width, len(header[1]))
    marks = 0 if delimiter == _SPACES else text.count(delimiter)
    at_most(MAX_CELLS, max(marks, width * len(lines)), "cells")
    if not has_header:
        table = numbered(_rows(lines, delimiter, width), "line")
    elif delimiter == _SPACES:
        table = Table.under(header, aligned.rows_below(lines, header[0]), "line")
    else:
        filled = max(at for at, cell in enumerate(header[1], 1) if not is_blank([cell]))
        below = _rows(lines, delimiter, filled, header[0] - 1)
        table = Table.under(next(below), below, "line")
    table.delimiter = delimiter
    if skipped:
        table.notes.append(f"The header is on line {header[0]}; what is above it is not read.")
    return table


def _unknown_format(text: str, width: int) -> InputError:
    hint = "; for a table without a header, pass --no-header" * (width > 1)
    if text.lstrip().startswith("<"):
        hint = "; if this is a web page or XML under Excel's name, save it as .xlsx or CSV"
    return InputError(
        f"line 1: {text.lstrip()[:60].partition(chr(10))[0]!r} begins no format that obp reads "
        f"(a CSV or Excel table, Henn, Albareda, Heßler–Irnich, Foodmart or obp's JSON){hint}"
    )


def _head(lines: Sequence[str], delimiter: str) -> list[NumberedRow]:
    head: list[NumberedRow] = []
    with suppress(InputError):  # it shows again if this separator is the one
        head.extend(islice(_rows(lines, delimiter), HEADER_WITHIN))
    return head


def _dialect(lines: Sequence[str], named: Collection[str]) -> tuple[Likeness, str, int]:
    """The best header's likeness, the separator that gives it, and the rows above it."""
    stated = re.match(r'"?sep=([^"\s]|\t)', lines[0], re.IGNORECASE) if lines else None
    trials: list[tuple[Likeness, str, int]] = []
    for delimiter in stated[1] if stated else _DELIMITERS + _SPACES:
        likeness, position = find_header(_head(lines, delimiter), named)
        if delimiter != _SPACES or likeness[0] > max(1, *(trial[0][0] for trial in trials)):
            trials.append((likeness, delimiter, position))
    return max(trials, key=lambda trial: trial[0])


def _steadiest(lines: Sequence[str]) -> tuple[int, str]:
    """The width and the separator that most rows agree on. A comma may be decimal, so is last."""
    trials = []
    for delimiter in _DELIMITERS[::-1]:
        widths = Counter(len(row) for _, row in _head(lines, delimiter) if len(row) > 1)
        trials += [(count, width, delimiter) for width, count in widths.most_common(1)]
    return max(trials, key=lambda trial: trial[0], default=(0, 1, ","))[1:]


def _rows(
    lines: Sequence[str], delimiter: str, width: int = 0, first: int = 0
) -> Iterator[NumberedRow]:
    """The rows that are not blank, each with the line on which it begins.

    Given the header's `width`, a stray quote cannot swallow the cells and rows after it.
    """
    if delimiter == _SPACES:
        yield from aligned.spaced_rows(lines)
        return
    resume, nothing = first, BLANKS + delimiter
    row: Any
    for at, line in enumerate(lines):
        if at < resume or not line.strip(nothing):
            continue
        if '"' not in line:
            row = line.split(delimiter)
            yield at + 1, row
            continue
        row, taken = _quoted_row(lines, at, delimiter, width)
        resume = at + taken
        if not is_blank(row):
            yield at + 1, row


def _quoted_row(lines: Sequence[str], at: int, delimiter: str, width: int) -> tuple[list[str], int]:
    """The row that begins on that line, and the number of lines that it takes."""
    rest = (f"{lines[k]}\n" for k in range(at, len(lines)))
    reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True)
    try:
        row = next(reader)
    except csv.Error:
        row = []
    spanned = lines[at : at + reader.line_num]
    is_open = not row or (at + len(spanned) == len(lines) and row[-1].endswith("\n"))
    swallows = len(spanned) > 1 and sum(x.count(delimiter) >= width - 1 for x in spanned) > 1
    if row and not (width and (is_open or swallows or len(row) < width)):
        return row, len(spanned)
    # Programs that write tabs or bars mostly quote nothing, so there a quote is part of the text.
    if delimiter != "," and width and len(raw := lines[at].split(delimiter)) >= width:
        return [re.sub(r'^\s*"([^"]*)"\s*$', r"\1", cell) for cell in raw], 1
    if not row:
        raise InputError(f"line {at + 1}: has a quote that is never closed")
    if swallows:
        raise InputError(
            f"line {at + 1}: has a quote that is not closed, and takes in the next rows"
        )
    return row, len(spanned)

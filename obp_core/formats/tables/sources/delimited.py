"""CSV and its relatives, with any of the usual separators."""

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from obp_core.formats.code_pages import saved_text
from obp_core.formats.files import lines_of
from obp_core.formats.limits import MAX_CELLS, at_most
from obp_core.formats.tables.cells import is_blank
from obp_core.formats.tables.roles.headers import HEADER_WITHIN, find_header
from obp_core.formats.tables.table import NumberedRow, Table
from obp_core.model.errors import InputError

_DELIMITERS = ",;\t|"


def read(data: bytes, encoding: str | None, named: Collection[str]) -> Table:
    """Read delimited text. `named` are headers that the user typed; they help to find the row."""
    text = saved_text(data, encoding, lambda head: _dialect(head.splitlines(), named)[0][0])
    lines = lines_of(text)
    (known, width), delimiter, skipped = _dialect(lines, named)
    if not known and width < 3:
        raise InputError(
            f"line 1: {text.lstrip()[:60].partition(chr(10))[0]!r} begins no format that obp reads "
            "(a CSV or Excel table, Henn, Albareda, Heßler–Irnich or obp-instance JSON)"
        )
    rows = islice(_rows(lines, delimiter), skipped, None)
    header = next(rows)
    at_most(MAX_CELLS, max(text.count(delimiter), len(header[1]) * len(lines)), "cells")
    table = Table.under(header, _whole(rows, lines, delimiter, width), "line")
    table.delimiter = delimiter
    if skipped:
        table.notes.append(f"The header is on line {header[0]}; what is above it is not read.")
    return table


def _dialect(lines: Sequence[str], named: Collection[str]) -> tuple[tuple[int, int], str, int]:
    """The best header's likeness, the separator that gives it, and the rows above it."""
    stated = re.match(r'"?sep=([^"\s]|\t)', lines[0], re.IGNORECASE) if lines else None
    trials = []
    for delimiter in stated[1] if stated else _DELIMITERS:
        head: list[NumberedRow] = []
        with suppress(InputError):  # it shows again if this separator is the one
            head.extend(islice(_rows(lines, delimiter), HEADER_WITHIN))
        likeness, position = find_header(head, named)
        trials.append((likeness, delimiter, position))
    return max(trials, key=lambda trial: trial[0])


def _rows(lines: Sequence[str], delimiter: str) -> Iterator[NumberedRow]:
    """The rows that are not blank, each with the line on which it begins."""
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if not is_blank(row):  # type: ignore[arg-type]
                yield number, row  # type: ignore[misc]
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {number}: has a quote that is never closed") from None


def _whole(
    rows: Iterator[NumberedRow], lines: Sequence[str], delimiter: str, width: int
) -> Iterator[NumberedRow]:
    """Pass the rows on, but refuse one whose stray quote has swallowed the rows after it."""
    for number, row in rows:
        if '"' in lines[number - 1]:
            breaks = sum(str(cell).count("\n") for cell in row)
            spanned = lines[number - 1 : number + breaks]
            if breaks and sum(line.count(delimiter) >= width - 1 for line in spanned) > 1:
                raise InputError(
                    f"line {number}: has a quote that is not closed, and takes in the next rows"
                )
        yield number, row

"""Finds the codes that a spreadsheet has turned into dates: 02-07-1 becomes 7 February 2001."""

import datetime as dt
import re
from collections.abc import Collection

from obp_core.formats.tables.cells import Cell, text_of
from obp_core.formats.tables.values.moments import moment_readings

CAUSE = (
    "is a date, which a spreadsheet has made of a code. Correct the cell, or export again and "
    "import the column as text. (Text that only looks like a date passes if --location-pattern "
    "has widths.)"
)

_YEAR = r"(?:19[3-9]|20[0-4])\d"
_MONTH = (
    "(?:jan|ene|gen|feb|f[eé]v|m[aä]r|mrz|mrt|a[pbv]r|ma[yigj]|mei|ju[nli]|giu|lug|aug|ago|ao[uû]"
    r"|se[pt]|o[ckut]t|nov|d[eéi][cz])[a-zéû]{0,6}\.?"
)
_NUMERIC = re.compile(rf"(?:{_YEAR}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]{_YEAR})(?: .*)?")
_NAMED = re.compile(
    rf"\d\d?[-. ]+{_MONTH}(?:[- ]\d+)?|{_MONTH}[- ]\d\d|\d\d?月\d\d?日", re.IGNORECASE
)


def dates_among(cells: Collection[Cell], trusts_text: bool) -> set[str]:
    """The cells that are dates, as text. Text is none if a code of the same widths is no date."""
    typed = {text_of(cell) for cell in cells if isinstance(cell, dt.date | dt.time | dt.timedelta)}
    texts = set() if trusts_text else {text_of(cell) for cell in cells} - typed
    dates = {
        t for t in texts if _NAMED.fullmatch(t) or (_NUMERIC.fullmatch(t) and moment_readings(t))
    }
    codes = {_widths(text) for text in texts - dates} if dates else set()
    return typed | {text for text in dates if _widths(text) not in codes}


def _widths(text: str) -> str:
    return re.sub(r"[^\W\d_]", "a", re.sub(r"\d", "9", text))

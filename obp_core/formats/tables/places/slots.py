"""Slots that are more than a number, such as B, B04 and 12A."""

import re
from collections.abc import Collection

from obp_core.formats.tables.places.aisles import are_sides
from obp_core.formats.tables.table import Table
from obp_core.model.errors import InputError, some

_NUMBER_FIRST = re.compile(r"(\d{1,9})(?:[^\W\d_]{1,2}\d{0,3}|[ /_-]\w{1,4}(?:[ /._-]\w{1,4})*)")
_LETTERS_FIRST = re.compile(r"([^\W\d_]{1,8})[ ._-]?(\d{1,9})(?:[^\W\d_]|[ /._-]\w{1,4})?")
_LETTERS = re.compile("[a-zA-Z]{1,2}")


def lettered_slots(
    table: Table, texts: Collection[str], plain_count: int, has_layout: bool
) -> dict[str, float]:
    """The number of each of the `texts` that is a slot. `plain_count` others are bare numbers."""
    slots = {text: float(own[1]) for text in texts if (own := _NUMBER_FIRST.fullmatch(text))}
    letters = [text for text in texts if _LETTERS.fullmatch(text)]
    if letters and len(letters) >= plain_count:
        slots |= {text: _letter_number(text) for text in letters}
        table.notes.append("Slots are lettered from the front: A is slot 1, and AA follows Z.")
    coded = {text: own for text in texts if (own := _LETTERS_FIRST.fullmatch(text))}
    prefixes = sorted({own[1].lower() for own in coded.values()})
    if len(prefixes) < 2 or are_sides(set(prefixes), is_suffix=True):
        return slots | {text: float(own[2]) for text, own in coded.items()}
    if len(coded) < plain_count or not all(map(_LETTERS.fullmatch, prefixes)):
        return slots
    choose = (
        "To take the number alone, put the letter in a field of its own in --location-pattern, as "
        "in '{aisle}-{_:1}{slot}'; for a column, --columns location=HEADER and '{_:1}{slot}'."
    )
    if has_layout:
        raise InputError(
            f"the slots {some(sorted(coded), 3)} differ in letter and number. {choose}"
        )
    table.warnings.append(f"Slots are ordered by their letter, then by their number. {choose}")
    size = max(int(own[2]) for own in coded.values()) + 1
    first = min(map(_letter_number, prefixes))
    return slots | {
        text: (_letter_number(own[1]) - first) * size + int(own[2]) for text, own in coded.items()
    }


def _letter_number(letters: str) -> float:
    return float(sum((ord(c) - 96) * 26**at for at, c in enumerate(reversed(letters.lower()))))

"""Finds the pattern of location codes from the shape that they share."""

import re
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence

from obp_core.formats.options import ReadOptions
from obp_core.formats.tables.cells import shape_of
from obp_core.formats.tables.places.aisles import are_sides, is_wordy, key_of
from obp_core.formats.tables.places.dated import CAUSE, dates_among
from obp_core.formats.tables.places.patterns import LocationPattern
from obp_core.formats.tables.roles.columns import lacking
from obp_core.formats.tables.table import Columns, Table
from obp_core.formats.tables.vocabulary import words_of
from obp_core.model.errors import InputError

_PARTS = re.compile(r"(\d+|[^\W\d_]+)")


def pattern_for(table: Table, columns: Columns, options: ReadOptions) -> LocationPattern | None:
    """The given pattern, or the one that the codes show where no columns give the place."""
    if options.location_pattern is not None:
        if "location" not in columns:
            raise lacking("location", table.header, columns)
        return LocationPattern(options.location_pattern)
    if "location" not in columns or ("aisle" in columns and {"slot", "depth"} & columns.keys()):
        return None
    if {"x", "y"} <= {word for name in table.header for word in words_of(name)}:
        return None
    column = columns["location"]
    name, codes = table.header[column], table.texts(column)
    dates = dates_among(set(table.cells(column)), trusts_text=False)
    texts = _likely_patterns(Counter(code for code in codes if code not in dates))
    if dates and not texts:
        raise InputError(f"column {name!r}: {min(dates)!r} {CAUSE}")
    if "aisle" in columns:
        texts = [text for text in texts if _agrees(text, codes, table.sample(columns["aisle"]))]
    if len(texts) > 1:
        flags = " or ".join(f"--location-pattern {shlex.quote(text)}" for text in texts)
        example = max(codes[:100], key=len)
        raise InputError(f"the codes in {name!r}, such as {example!r}, need a pattern; try {flags}")
    if not texts:
        return None
    for role in ("aisle", "slot", "depth"):
        columns.pop(role, None)
    flag = f"--location-pattern {shlex.quote(texts[0])}"
    table.notes.append(
        f"The codes in {name!r} are split as by {flag}; pass another if that is wrong."
    )
    return LocationPattern(texts[0])


def _agrees(text: str, codes: Sequence[str], aisles: Sequence[str]) -> bool:
    """Whether the pattern finds the aisles that their own column states."""
    split = LocationPattern(text).split(set(codes[: len(aisles)]))
    pairs = [
        (split[code]["aisle"], a) for code, a in zip(codes, aisles, strict=False) if code in split
    ]
    return bool(pairs) and all(key_of(one) == key_of(other) for one, other in pairs)


def _likely_patterns(counts: Mapping[str, int]) -> list[str]:
    """Patterns for the shape that most codes share, the likeliest first. One alone is safe."""
    shape_by_code = {code: shape_of(code) for code in counts if code}
    shapes: Counter[str] = Counter()
    for code, shape in shape_by_code.items():
        shapes[shape] += counts[code] * ("9" in shape and not set("{}") & set(shape))
    shape, count = max(shapes.items(), key=lambda own: (own[1], len(own[0])), default=("", 0))
    alike = sum(n for other, n in shapes.items() if shape.startswith(other))
    if not count or 2 * alike < sum(counts[code] for code in shape_by_code):
        return []
    codes = [_PARTS.split(code) for code, own in shape_by_code.items() if own == shape]
    pieces = [{code[at] for code in codes} for at in range(len(codes[0]))]
    prefix, pieces = _without_prefix(pieces)
    marks, kinds = [min(own) for own in pieces[::2]], pieces[1::2]
    options = _by_separators(marks, kinds) if len(kinds) > 1 else []
    if not any(marks) and (digits := max(len(text) for text in kinds[-1])) > 3 and len(kinds) < 3:
        width = max(map(len, kinds[0])) if len(kinds) == 2 else 0
        rest = "{level}" * (digits > 4)
        options = [
            f"{{aisle:{width + 2}}}{{slot:2}}{rest}",
            f"{{aisle:{width or 1}}}{{slot:2}}{{level}}",
        ]
    return [prefix + option for option in options]


def _without_prefix(pieces: list[set[str]]) -> tuple[str, list[set[str]]]:
    """Take off what all codes begin with, such as WH/Stock/, while an aisle and a slot are left."""
    prefix = ""
    while len(pieces) > 5 and len(pieces[1]) == 1:
        first, mark, later = min(pieces[1]), min(pieces[2]), [min(own) for own in pieces[4:-1:2]]
        groups = 2 + sum(map(bool, later))
        if not mark or not (groups > 3 or (any(later) and (mark not in later or is_wordy(first)))):
            break
        prefix, pieces = prefix + min(pieces[0]) + first + mark, [{""}, *pieces[3:]]
    return prefix, pieces


def _by_separators(marks: list[str], kinds: list[set[str]]) -> list[str]:
    """`marks` stand before, between and after the runs of letters or digits in `kinds`."""
    between = marks[1:-1]
    separators = [mark for mark in between if mark] or between

    def pattern(names: str, marked: list[str]) -> str:
        fields = [f"{{{name}}}" for name in names.split()]
        return marks[0] + "".join(map("".join, zip(fields, [*marked, marks[-1]], strict=False)))

    if len(separators) == 1:
        whole = pattern("aisle slot", separators)
        is_joined = len(between) > 1 and not between[0]  # A03-1
        return [whole, pattern("aisle slot level", ["", *separators])] if is_joined else [whole]
    fields = [{text.lower() for text in own} for own in kinds]
    has_zones = all(len(text) > 1 and text.isalpha() for text in fields[0]) and len(fields[0]) < 4
    if len(separators) > 2:
        names = ["aisle slot level position", "zone aisle slot level", "block aisle slot side"]
        likeliest = 2 if are_sides(fields[-1]) else 1 if has_zones else 0
        names.insert(0, names.pop(likeliest))
        return [pattern(own, separators[:3]) for own in names]
    usual, zoned = pattern("aisle slot level", separators), pattern("zone aisle slot", separators)
    if len(fields) != 3:
        return [usual]
    if are_sides(fields[1]):
        return [pattern("aisle side slot", separators)]
    middle, last = (
        max((int(t[:9]) for t in own if t.isdecimal()), default=0) for own in fields[1:]
    )
    is_slot_last = last > max(middle, 9) or (not middle and max(map(len, fields[2])) > 1)
    return [zoned, usual] if is_slot_last else [usual]

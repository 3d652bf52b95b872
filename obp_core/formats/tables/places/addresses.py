"""Each row's place as the table states it, in columns or in a location code."""

import re
import shlex
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

from obp_core.formats.options import ReadOptions
from obp_core.formats.tables import cells
from obp_core.formats.tables.places import dated
from obp_core.formats.tables.places.aisles import is_wordy, key_of
from obp_core.formats.tables.places.patterns import LocationPattern, likely_patterns
from obp_core.formats.tables.places.slots import lettered_slots
from obp_core.formats.tables.roles.columns import candidates, lacking, typed
from obp_core.formats.tables.table import Columns, Table
from obp_core.formats.tables.values.numbers import Numbers
from obp_core.formats.tables.vocabulary import words_of
from obp_core.model.errors import InputError, some

_OTHERWISE = (
    ", or split a location code with --location-pattern '{aisle}-{slot}-{level}', "
    "or join a table of places with --locations FILE"
)


class Address(NamedTuple):
    zone: str
    block: str
    aisle: str
    position: float
    """A slot's number or a depth."""
    slot: str
    """The slot as it is printed; empty with a depth."""
    code: str
    details: str
    """The side, the level and the position, as they end a printed location."""


class NoPlace(NamedTuple):
    """Why a row has no place."""

    column: int | None
    cause: str
    label: str | None = None
    is_fault: bool = False
    """Whether it stops the run whatever --unplaced says."""
    reason: str = "no place"
    """How the answer lists the row, if it is left out."""


class Addresses(NamedTuple):
    rows: list[Address | NoPlace]
    along: str
    """What the positions are: "slot" or "depth"."""
    sources: Columns
    """The column that each part of an address comes from."""
    pattern: LocationPattern | None


def read_addresses(
    table: Table, columns: Columns, numbers: Numbers, options: ReadOptions
) -> Addresses:
    pattern = _pattern(table, columns, options)
    coded = pattern.roles if pattern else []
    sources = columns | dict.fromkeys(coded, columns.get("location", 0))
    along = "depth" if "depth" in sources else "slot"
    _require_place(table, sources, along)
    has_widths = ":" in (options.location_pattern or "")
    dates = {
        at: dated.dates_among(set(table.cells(at)), has_widths)
        for at in {sources["aisle"], sources[along], sources.get("location", sources["aisle"])}
    }
    empty = [""] * len(table.rows)
    codes = table.texts(columns["location"]) if "location" in columns else empty
    split = pattern.split(set(codes) - {""}) if pattern else {}

    def part(role: str) -> list[str]:
        if role in coded:
            found = {code: split.get(code, {}).get(role, "") for code in set(codes)}
            return list(map(found.__getitem__, codes))
        return table.texts(columns[role]) if role in columns else empty

    aisles = part("aisle")
    spots: Sequence[Any] = part(along) if along in coded else table.cells(sources[along])
    position_of = _position_reader(table, numbers, spots, along, columns.get(along), options)
    is_guess = pattern is not None and options.location_pattern is None
    odd = _odd_aisles(table, aisles, options, is_guess)
    details = [
        part(role) for role in sorted(_details(table, columns, codes), key=columns.__getitem__)
    ]

    def address(zone: str, block: str, aisle: str, spot: Any, code: str, *rest: str) -> Any:
        shown = cells.text_of(spot)
        label = code or "-".join(filter(None, (aisle, shown))) or None
        for role, text in (("aisle", aisle), (along, shown)):
            if (own := code if role in coded else text) in dates[sources[role]]:
                return NoPlace(sources[role], f"{own!r} {dated.CAUSE}", label, is_fault=True)
        if pattern and code not in split:
            return NoPlace(columns["location"], pattern.misfit(code) if code else "is empty", label)
        column = sources["aisle"]
        try:
            if cells.name(aisle) in odd:
                raise InputError(f"{aisle!r} is not named like the other aisles")
            column = sources[along]
            position = position_of(spot)
            if isinstance(position, NoPlace):
                return position._replace(column=column)
            column = sources.get("location", column)
            code = "" if code in dates.get(column, ()) else cells.optional_name(code) or ""
        except InputError as error:
            return NoPlace(column, str(error), label)
        slot = f"{position:.0f}" if re.fullmatch(r"[\d.,eE+ ]+", shown) else shown
        tail = "".join(f"-{text}" for text in rest if text)
        return Address(zone, block, aisle, position, slot * (along == "slot"), code, tail)

    stated = list(zip(part("zone"), part("block"), aisles, spots, codes, *details, strict=True))
    found = {own: address(*own) for own in dict.fromkeys(stated)}
    if not pattern and "location" in columns and dates[columns["location"]]:
        table.warnings.append("Some locations have become dates, so aisle and slot are printed.")
    return Addresses(list(map(found.__getitem__, stated)), along, sources, pattern)


def _pattern(table: Table, columns: Columns, options: ReadOptions) -> LocationPattern | None:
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
    dates = dated.dates_among(set(table.cells(column)), trusts_text=False)
    if dates:
        raise InputError(f"column {name!r}: {min(dates)!r} {dated.CAUSE}")
    texts = likely_patterns(Counter(codes))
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


def _require_place(table: Table, sources: Columns, along: str) -> None:
    header = table.header
    axes = [at for at, name in enumerate(header) if {"x", "y"} & set(words_of(name))]
    if "aisle" not in sources and along not in sources and len(axes) == 2:
        across, deep = (header[at] for at in sorted(axes, key=lambda at: len(set(table.cells(at)))))
        raise InputError(
            f"has the coordinates {across!r} and {deep!r}. If the aisles run along {deep!r}, pass "
            f"{typed('aisle', f'{across},depth={deep}')}; else swap the two"
        )
    if "aisle" not in sources:
        raise lacking("aisle", header, sources, _OTHERWISE)
    if along not in sources:
        sizes = [header[at] for at in candidates(header, "depth", sources)]
        size = f". {some(sizes)} looks like a product's size" if sizes else ""
        otherwise = f" (a number) or depth=HEADER (a length){_OTHERWISE}{size}"
        raise lacking(
            "slot",
            header,
            {r: at for r, at in sources.items() if r not in ("level", "location", "position")},
            otherwise,
        )


def _position_reader(
    table: Table,
    numbers: Numbers,
    spots: Sequence[Any],
    along: str,
    column: int | None,
    options: ReadOptions,
) -> Callable[[Any], float | NoPlace]:
    """From a cell of `column`, or else a code's field, to a slot's number or a depth."""

    def is_number(spot: Any) -> bool:
        if column is None:
            return re.fullmatch(r"\d{1,12}([.,]\d+)?", spot) is not None
        return numbers.is_number(column, spot)

    distinct = set(spots)
    texts = {cells.text_of(spot) for spot in distinct if not is_number(spot)}
    plain_count, has_layout = len(distinct) - len(texts), options.layout is not None
    lettered = lettered_slots(table, texts, plain_count, has_layout) if along == "slot" else {}
    marks = set() if column is None else numbers.marks(column)

    @cache
    def position_of(spot: Any) -> float | NoPlace:
        text = cells.text_of(spot)
        if text in lettered:
            return lettered[text]
        if not is_number(spot):
            raise InputError(f"{text[:40]!r} is not a {along}" if text else "is empty")
        try:
            value = (
                float(text.replace(",", "."))
                if column is None
                else numbers.value(column, spot, marks)
            )
            if value < 0:
                raise InputError(f"{text!r} is negative")
            if along == "slot" and not value.is_integer():
                raise InputError(
                    f"slot {value:g} is not a whole number; a length has the role depth"
                )
        except InputError as error:
            return NoPlace(column, str(error), is_fault=True)
        return value

    return position_of


def _odd_aisles(
    table: Table, aisles: Sequence[str], options: ReadOptions, is_guess: bool
) -> set[str]:
    """Names such as FLOOR among A, B and C. They stay aisles, with a warning, until asked."""
    names = set(aisles) - {""}
    wordy = {name for name in names if is_wordy(name)}
    if options.layout is not None or not wordy or 2 * len(wordy) > len(names):
        return set()
    if options.unplaced is None and not is_guess:
        table.warnings.append(f"{some(sorted(wordy))} may be no aisle; see --unplaced.")
        return set()
    return wordy


def _details(table: Table, columns: Columns, codes: Sequence[str]) -> list[str]:
    """The roles that a printed location needs beside its code, or its aisle and slot."""
    needed: list[str] = []
    for role in (role for role in ("side", "level", "position") if role in columns):
        pairs = set(zip(codes, table.texts(columns[role]), strict=True))
        is_in_code = all(text.lstrip("0").lower() in code.lower() for code, text in pairs)
        if not is_in_code or len(pairs) > len(set(codes)):
            needed.append(role)
    return needed

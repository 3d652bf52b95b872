"""Where each row is picked, and the warehouse that those places are in."""

import re
from dataclasses import replace
from typing import NamedTuple

from obp_core.formats.layout import Layout, read_layout
from obp_core.formats.options import ReadOptions
from obp_core.formats.tables import cells
from obp_core.formats.tables.places.aisles import finder, in_natural_order
from obp_core.formats.tables.places.patterns import LocationPattern
from obp_core.formats.tables.roles.columns import Columns, lacking
from obp_core.formats.tables.table import Table
from obp_core.formats.tables.values.numbers import Numbers
from obp_core.model.checks import tidy
from obp_core.model.errors import InputError
from obp_core.model.warehouse import Warehouse

PLACE_ROLES = ("aisle", "depth", "slot", "location")

_AISLE_SPACING, _SLOT_LENGTH = 3.0, 1.0
_OTHERWISE = (
    ", or split a location code with --location-pattern '{aisle}-{slot}-{level}', "
    "or join a table of SKUs' places with --locations FILE"
)


class Places(NamedTuple):
    """One entry to a row."""

    aisles: list[str]
    depths: list[float]
    labels: list[str | None]


def roles_of_places(options: ReadOptions) -> list[str]:
    """The roles that need a column, as the pattern does not give them."""
    given = LocationPattern(options.location_pattern).roles if options.location_pattern else []
    if {"slot", "depth"} & set(given):
        given = [*given, "slot", "depth"]
    return [role for role in PLACE_ROLES if role not in given]


def read_places(
    table: Table, columns: Columns, numbers: Numbers, layout: Layout | None, options: ReadOptions
) -> tuple[Places, Layout | None]:
    """The layout is guessed if none is given, and stays None if no row has a place."""
    labels: list[str | None] = [None] * len(table.rows)
    if "location" in columns:
        parse = cells.name if options.location_pattern else cells.optional_name
        labels = table.parsed(columns["location"], parse)
    coded = _split_codes(table, columns, labels, options.location_pattern)
    sources = columns | dict.fromkeys(coded, columns["location"]) if coded else columns
    if "aisle" not in sources:
        raise lacking("aisle", table.header, columns, _OTHERWISE)
    along = "depth" if "depth" in sources else "slot"
    if along not in sources:
        otherwise = f" (a number) or depth=HEADER (a length){_OTHERWISE}"
        raise lacking("slot", table.header, {"aisle": sources["aisle"]}, otherwise)

    if "aisle" in coded:
        names = table.converted(coded["aisle"], sources["aisle"], cells.name)
    else:
        names = table.parsed(sources["aisle"], cells.name)
    if along in coded:
        positions = table.converted(coded[along], sources[along], _coded_number)
    else:
        positions = numbers.column(sources[along])
    if along == "slot":
        positions = table.converted(positions, sources[along], _slot)

    layout = layout or _guessed(table, names, positions, along, options)
    if layout is None:
        return Places(names, positions, labels), None
    if along == "slot" and layout.slot_length is None:
        table.notes.append("The layout has no slot_length, so a slot is taken to be 1 long.")
    aisles = table.converted(names, sources["aisle"], finder(layout.warehouse))
    depths = table.converted(positions, sources[along], lambda at: _depth(layout, along, at))
    if along == "slot":
        labels = [
            label or f"{aisle}-{int(slot or 0)}"
            for label, aisle, slot in zip(labels, aisles, positions, strict=True)
        ]
    return Places(aisles, depths, labels), layout


def _split_codes(
    table: Table, columns: Columns, codes: list[str | None], text: str | None
) -> dict[str, list[str | None]]:
    if text is None:
        return {}
    if "location" not in columns:
        raise lacking("location", table.header, columns)
    pattern = LocationPattern(text)
    split = table.converted(codes, columns["location"], pattern.split)
    return {role: [parts[role] if parts else None for parts in split] for role in pattern.roles}


def _coded_number(text: str) -> float:
    if not re.fullmatch(r"\d{1,12}([.,]\d+)?", text):
        raise InputError(f"the part {text[:40]!r} is not a number")
    return float(text.replace(",", "."))


def _slot(number: float) -> float:
    if not number.is_integer():
        raise InputError(f"slot {number:g} is not a whole number; a length has the role depth")
    return number


def _depth(layout: Layout, along: str, position: float) -> float:
    depth = layout.depth_of(position) if along == "slot" else position
    if not 0 <= depth <= layout.warehouse.length:
        where = f"slot {position:g}, at depth {depth:g}," if along == "slot" else f"depth {depth:g}"
        raise InputError(
            f"{where} lies outside the aisles, which are {layout.warehouse.length:g} long"
        )
    return depth


def _guessed(
    table: Table, names: list[str], positions: list[float], along: str, options: ReadOptions
) -> Layout | None:
    spacing, slot_length = (
        options.aisle_spacing or _AISLE_SPACING,
        options.slot_length or _SLOT_LENGTH,
    )
    aisles = in_natural_order((name for name in names if name is not None), spacing)
    if not aisles:
        return None
    last = max(position or 0.0 for position in positions)
    length = tidy((last * slot_length if along == "slot" else last) + slot_length)
    slots = f"slots {slot_length:g} long, " * (along == "slot")
    table.notes.append(
        f"No --layout, so assumed: {len(aisles)} aisles from {aisles[0].name} to {aisles[-1].name} "
        f"in natural order, {spacing:g} apart and {length:g} long, {slots}the depot in front of "
        f"{aisles[0].name}. `obp layout` writes this as a file to edit."
    )
    return Layout(Warehouse(aisles, length), slot_length)


def given_layout(options: ReadOptions) -> Layout | None:
    if options.layout is None:
        return None
    if options.aisle_spacing is not None:
        raise InputError("the layout places the aisles, so leave out --aisle-spacing")
    source = options.layout
    layout = Layout(source) if isinstance(source, Warehouse) else read_layout(source)
    return replace(layout, slot_length=options.slot_length or layout.slot_length)

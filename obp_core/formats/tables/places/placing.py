"""From the rows' addresses to their places in a warehouse."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from obp_core.formats.layout import Layout, read_layout
from obp_core.formats.options import ReadOptions
from obp_core.formats.tables.places.addresses import (
    PLACE_ROLES,
    Address,
    Addresses,
    NoPlace,
    read_addresses,
)
from obp_core.formats.tables.places.aisles import finder, without_side
from obp_core.formats.tables.places.blocks import block_numbers
from obp_core.formats.tables.places.guessing import guess_layout
from obp_core.formats.tables.places.patterns import LocationPattern
from obp_core.formats.tables.places.zones import zoned_names
from obp_core.formats.tables.table import Columns, Table
from obp_core.formats.tables.values.numbers import Numbers, readings
from obp_core.formats.tables.vocabulary import words_of
from obp_core.model.checks import tidy
from obp_core.model.errors import InputError, some
from obp_core.model.warehouse import Warehouse

_AXES = {"x", "y", "coord", "coordinate", "koordinate", "easting", "northing"}


class Place(NamedTuple):
    """Where a line is picked, and what the pick list calls that."""

    aisle: str
    depth: float
    label: str | None


def roles_of_places(options: ReadOptions) -> list[str]:
    """The roles that a column may have, as the pattern does not give them."""
    given = LocationPattern(options.location_pattern).roles if options.location_pattern else []
    if {"slot", "depth"} & set(given):
        given = [*given, "slot", "depth"]
    return [role for role in PLACE_ROLES if role not in given]


def given_layout(options: ReadOptions) -> Layout | None:
    """The layout of --layout with the flags that change it; None without one."""
    if options.layout is None:
        return None
    if options.aisle_spacing is not None:
        raise InputError("the layout places the aisles, so leave out --aisle-spacing")
    source = options.layout
    layout = Layout(source) if isinstance(source, Warehouse) else read_layout(source)
    layout = replace(layout, slot_length=options.slot_length or layout.slot_length)
    return layout.with_cross_aisles(options.cross_aisles)


def read_places(
    table: Table, columns: Columns, numbers: Numbers, layout: Layout | None, options: ReadOptions
) -> tuple[list[Place | NoPlace], Layout | None]:
    """Each row's place. The layout is guessed if none is given; it stays None without any place."""
    addresses = read_addresses(table, columns, numbers, options)
    picked = addresses.rows
    if table.left_out:
        picked = [
            own for own, n in zip(picked, table.numbers, strict=True) if n not in table.left_out
        ]
    counts = {own: count for own, count in Counter(picked).items() if isinstance(own, Address)}
    places: dict[Address | NoPlace, Place | NoPlace] = {}
    if distinct := list(counts):
        zoned = zoned_names(table, columns, addresses, distinct, layout, options)
        blocks = block_numbers(columns, addresses, distinct, layout, options)
        names: Counter[str] = Counter()
        for own, count in counts.items():
            names[zoned.get((own.zone, own.aisle), own.aisle)] += count
        xs = _coordinates(table, addresses, names, options)
        if layout is None:
            layout = guess_layout(table, names, xs, distinct, blocks, options)
        elif addresses.along == "slot" and layout.slot_length is None:
            table.notes.append("The layout has no slot_length, so a slot is taken to be 1 long.")
        _note_layout(table, layout, addresses.along, blocks)
        place_of = _placer(addresses, distinct, layout, zoned, blocks, xs, options)
        places = {own: place_of(own) for own in distinct}
    unplaced = NoPlace(None, "is left out")
    rows = [own if type(own) is NoPlace else places.get(own, unplaced) for own in addresses.rows]
    return rows, layout


def _coordinates(
    table: Table, addresses: Addresses, names: Mapping[str, int], options: ReadOptions
) -> dict[str, float]:
    """Each aisle's x, if its column is an axis, as with --columns aisle=x,depth=y."""
    header = table.header[addresses.sources["aisle"]]
    if addresses.along != "depth" or options.aisle_spacing or not _AXES & set(words_of(header)):
        return {}
    found = {name: readings(name) for name in names}
    has_commas = options.decimal == "comma" or any("." not in own for own in found.values())
    mark = "," if has_commas else "."
    xs = {name: own[mark] for name, own in found.items() if mark in own}
    return xs if len(xs) == len(names) else {}


def _note_layout(table: Table, layout: Layout, along: str, blocks: Mapping[str, int]) -> None:
    for aisle in sorted(set(layout.racks.values()))[:1]:
        racks = sorted(rack for rack, own in layout.racks.items() if own == aisle)
        table.notes.append(f"Racks face each other: aisle {aisle} has {some(racks)}, and so on.")
    if blocks:
        names = some(sorted(blocks, key=blocks.__getitem__))
        anew = "; slots start anew in each" * (along == "slot")
        table.notes.append(f"The blocks from front to back are {names}{anew}.")
    elif along == "slot" and layout.warehouse.cross_aisles and not layout.first_slots:
        table.notes.append(
            "Slot numbers run on as if the cross aisles took no room; the layout's first_slots "
            "or a block column changes that."
        )


def _placer(
    addresses: Addresses,
    distinct: Sequence[Address],
    layout: Layout,
    zoned: Mapping[tuple[str, str], str],
    blocks: Mapping[str, int],
    xs: Mapping[str, float],
    options: ReadOptions,
) -> Callable[[Address], Place | NoPlace]:
    find, warehouse, sources = finder(layout), layout.warehouse, addresses.sources
    left = min(xs.values()) if xs and options.layout is None else 0.0
    at_x = {aisle.x: aisle.name for aisle in warehouse.aisles}
    if addresses.along == "depth" and all(
        warehouse.block_of(own.position) == blocks.get(own.block) for own in distinct
    ):
        blocks = {}  # the depths already count from the front cross aisle
    is_partial = addresses.pattern is None and _are_partial(distinct)

    def place_of(own: Address) -> Place | NoPlace:
        name, column = zoned.get((own.zone, own.aisle), own.aisle), sources["aisle"]
        try:
            aisle = at_x.get(tidy(xs[name] - left)) if xs else None
            aisle = aisle or find(name) or find(without_side(name))
            if aisle is None:
                cause = (
                    f"aisle {name!r} is not in the layout, which has {some([*warehouse.x_of], 4)}"
                )
                return NoPlace(column, cause, own.code or f"{name}-{own.slot or own.position}")
            if blocks and not own.block:
                return NoPlace(sources["block"], "is empty", own.code or f"{name}-{own.slot}")
            column = sources[addresses.along]
            depth = layout.depth_of(addresses.along, own.position, blocks.get(own.block))
        except InputError as error:
            return NoPlace(column, str(error), is_fault=True)
        shown = aisle if find(name) and aisle not in layout.racks.values() else name
        shown = f"{own.block}-{shown}" if blocks else shown
        if own.code and not is_partial:
            is_coded = sources.get("zone") == sources["location"] or own.zone in own.code
            zone = f"{own.zone} " * bool(zoned and not is_coded)
            return Place(aisle, depth, zone + own.code + own.details)
        tail = own.details + (own.code and f"-{own.code}")
        if own.slot:
            return Place(aisle, depth, f"{shown}-{own.slot}{tail}")
        return Place(
            aisle, depth, f"{shown} at {own.position:g}{tail}" if tail or shown != aisle else None
        )

    return place_of


def _are_partial(distinct: Sequence[Address]) -> bool:
    """Whether the codes only number the bins within a slot, so that many recur in other slots."""
    spots: dict[str, set[tuple[str, float]]] = {}
    for own in distinct:
        spots.setdefault(own.code, set()).add((own.aisle.lower().lstrip("0"), own.position))
    spots.pop("", None)
    return 4 * sum(len(own) > 1 for own in spots.values()) > len(spots)

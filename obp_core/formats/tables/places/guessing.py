"""The layout that is assumed where none is given."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from obp_core.formats.layout import Layout
from obp_core.formats.options import ReadOptions
from obp_core.formats.tables.places.addresses import Address
from obp_core.formats.tables.places.aisles import faces_of, finder, in_natural_order, key_of
from obp_core.formats.tables.table import Table, counted
from obp_core.model.checks import tidy
from obp_core.model.warehouse import Aisle, Warehouse

_AISLE_SPACING, _SLOT_LENGTH = 3.0, 1.0


def guess_layout(
    table: Table,
    names: Mapping[str, int],
    xs: Mapping[str, float],
    distinct: Sequence[Address],
    blocks: Mapping[str, int],
    options: ReadOptions,
) -> Layout:
    """`names` counts each aisle's rows. `xs` has their coordinates, if the table gives those."""
    spacing = options.aisle_spacing or _AISLE_SPACING
    slot_length = options.slot_length or _SLOT_LENGTH
    faces = faces_of(names)
    if xs:
        name_at = {x: name for name, x in xs.items()}
        aisles = [Aisle(name_at[x], tidy(x - min(name_at))) for x in sorted(name_at)]
        order = "at their coordinates,"
    else:
        counts: Counter[str] = Counter()
        for name, count in names.items():
            counts[faces.get(name, name)] += count
        aisles, order = (
            in_natural_order(counts, spacing),
            f"in natural order, {spacing:g} apart and",
        )
        _warn_of_sides(table, [aisle.name for aisle in aisles])
    has_slots = any(own.slot for own in distinct)
    scale = slot_length if has_slots else 1.0
    length = tidy(max(own.position for own in distinct) * scale + slot_length)
    cross_aisles = sorted(options.cross_aisles or ())
    if blocks and options.cross_aisles is None:
        cross_aisles = [tidy(length * (at + 1)) for at in range(max(blocks.values()))]
    if cross_aisles:
        behind = cross_aisles[-1] + (length if blocks and has_slots else slot_length)
        is_anew = blocks and options.cross_aisles is None
        length = tidy(cross_aisles[-1] + length if is_anew else max(length, behind))
    slots = f"slots {slot_length:g} long, " * has_slots
    middle = f"cross aisles at {', '.join(f'{y:g}' for y in cross_aisles)}, " * bool(cross_aisles)
    table.notes.append(
        f"No --layout, so assumed: {counted(len(aisles), 'aisle')} from {aisles[0].name} to "
        f"{aisles[-1].name} {order} {length:g} long, {slots}{middle}the depot in front of "
        f"{aisles[0].name}. `obp layout` writes this as a file to edit."
    )
    listed = _listed(blocks) if len(set(blocks.values())) == len(cross_aisles) + 1 else ()
    warehouse = Warehouse(aisles, length, cross_aisles=cross_aisles)
    layout = Layout(warehouse, slot_length, blocks=listed)
    find = finder(layout)
    return replace(layout, racks={name: str(find(aisle)) for name, aisle in faces.items()})


def _listed(blocks: Mapping[str, int]) -> tuple[str, ...]:
    return tuple({at: name for name, at in sorted(blocks.items(), key=lambda b: b[1])}.values())


def _warn_of_sides(table: Table, names: Sequence[str]) -> None:
    """1A and 1B may be two aisles, or the two sides of one."""
    keys = [key_of(name) for name in names]
    endings = {key[-1] for key in keys if len(key) > 1}
    if endings == {"a", "b"} and len({key[:-1] for key in keys}) < len(keys):
        table.warnings.append(
            "Names that end in A and B are taken for two aisles. If they are the sides of one, "
            "give both the same x in the file that `obp layout` writes."
        )

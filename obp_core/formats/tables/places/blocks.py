"""Which block each name in a `block` column or field stands for."""

import re
from collections.abc import Sequence

from obp_core.formats.layout import Layout
from obp_core.formats.options import ReadOptions
from obp_core.formats.tables.places.addresses import Address, Addresses
from obp_core.formats.tables.places.aisles import key_of
from obp_core.formats.tables.places.zones import shared_aisles
from obp_core.formats.tables.table import Columns
from obp_core.model.errors import InputError, some

_SKIP = "if the slots do not start anew in each, pass --columns block=, or call the field {_}"


def block_numbers(
    columns: Columns,
    addresses: Addresses,
    distinct: Sequence[Address],
    layout: Layout | None,
    options: ReadOptions,
) -> dict[str, int]:
    """Each name's block, from 0 at the front. Empty if the table's blocks do not matter."""
    names = sorted({own.block for own in distinct} - {""}, key=key_of)
    is_told = "block" in options.named_columns or "block" not in columns
    is_divided = bool(layout.warehouse.cross_aisles if layout else options.cross_aisles)
    is_shared = bool(names and shared_aisles(distinct, "block"))
    numbers = _numbers(names, layout.blocks if layout else ())
    if layout is not None and layout.first_slots and addresses.along == "slot":
        names = []  # the slot's number says it all
    is_one = len(names) == 1 and not is_divided
    if not names or is_one or not (is_divided or is_shared or (is_told and numbers)):
        columns.pop("block", None)
        return {}
    if layout is not None and not is_divided:
        raise InputError(
            f"has the blocks {some(names)}, but the layout has one; give it cross_aisles, or pass "
            f"--cross-aisles; {_SKIP}"
        )
    if layout is None and not numbers:
        return {name: at for at, name in enumerate(names)}
    if not numbers:
        raise InputError(
            f"has the blocks {some(names)}; list all blocks in the layout from front to back, as "
            f'in blocks = ["North", "South"]; {_SKIP}'
        )
    return numbers


def _numbers(names: Sequence[str], listed: Sequence[str]) -> dict[str, int]:
    """Blocks are listed in the layout, or count from 1 (from 0 if there is such a block) or A."""
    if listed:
        position = {key_of(name): at for at, name in enumerate(listed)}
        return {name: position.get(key_of(name), len(listed)) for name in names}
    if all(re.fullmatch("[a-hA-H]", name) for name in names):
        return {name: ord(name.lower()) - ord("a") for name in names}
    found = {name: re.fullmatch(r"(\D*)0*([0-9])(?:\.0)?", name) for name in names}
    numbers = {name: int(own[2]) for name, own in found.items() if own}
    if len(numbers) < len(names) or len({own[1].lower() for own in found.values() if own}) > 1:
        return {}
    return {name: number - min(1, *numbers.values()) for name, number in numbers.items()}

"""The picks of two rows within one subaisle: the part of a column that lies in one block."""

import numpy as np

from obp_core.jit.decorators import Words, inline
from obp_core.jit.intrinsics import drop_lowest_bit, greatest, highest_bit, least, lowest_bit
from obp_core.routing.kernels.geometry import Geometry
from obp_core.routing.kernels.rows import depth_at, first_word, union_word
from obp_core.routing.visits import CLEARLY


@inline
def ends_of(geometry: Geometry, block: int) -> tuple[float, float]:
    """The depths of the block's front and back cross aisle."""
    return geometry.cross_aisles[np.uint64(block)], geometry.cross_aisles[np.uint64(block + 1)]


@inline
def _bits(geometry: Geometry, a: Words, b: Words, word: int, block: int) -> np.uint64:
    mask = geometry.in_block[np.uint64(word * geometry.blocks + block)]
    return np.uint64(union_word(a, b, word) & mask)


@inline
def has_picks(geometry: Geometry, a: Words, b: Words, column: int, block: int) -> bool:
    start, bits = first_word(geometry, column), np.uint64(0)
    for word in range(start, start + geometry.depth_words):
        bits |= _bits(geometry, a, b, word, block)
    return bool(bits)


@inline
def subaisle_extent(
    geometry: Geometry, a: Words, b: Words, column: int, block: int
) -> tuple[float, float]:
    """The nearest and the deepest pick; the block's back and front if there is none."""
    start, (deepest, nearest) = first_word(geometry, column), ends_of(geometry, block)
    for word in range(start, start + geometry.depth_words):
        bits = _bits(geometry, a, b, word, block)
        low, high = (
            depth_at(geometry, word, lowest_bit(bits)),
            depth_at(geometry, word, highest_bit(bits)),
        )
        nearest, deepest = least(nearest, low if bits else np.inf), high if bits else deepest
    return nearest, deepest


@inline
def subaisle_gap(
    geometry: Geometry, a: Words, b: Words, column: int, block: int
) -> tuple[float, float]:
    """The longest stretch without picks: its length, and where the foremost such stretch begins."""
    start, (previous, back) = first_word(geometry, column), ends_of(geometry, block)
    gap, begins = 0.0, previous
    for word in range(start, start + geometry.depth_words):
        bits = _bits(geometry, a, b, word, block)
        while bits:
            depth = depth_at(geometry, word, lowest_bit(bits))
            begins = previous if depth - previous > CLEARLY * gap else begins
            gap, previous, bits = greatest(gap, depth - previous), depth, drop_lowest_bit(bits)
    begins = previous if back - previous > CLEARLY * gap else begins
    return greatest(gap, back - previous), begins

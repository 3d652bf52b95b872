"""Aisles, depths and gaps of the union of two rows of picks, `a` and `b`.

The union is never stored: a move is priced by naming a batch and an order. Indices are unsigned
so that Numba does not test them for counting from the end.
"""

from typing import Protocol

import numpy as np

from obp_core.jit.decorators import Words, inline
from obp_core.jit.intrinsics import (
    count_bits,
    drop_lowest_bit,
    greatest,
    highest_bit,
    least,
    lowest_bit,
)
from obp_core.routing.kernels.geometry import Geometry


class HasColumns(Protocol):
    @property
    def column_words(self) -> int: ...


@inline
def union_word(a: Words, b: Words, word: int) -> np.uint64:
    return np.uint64(a[np.uint64(word)] | b[np.uint64(word)])


@inline
def visited_columns(layout: HasColumns, a: Words, b: Words) -> tuple[int, int, int]:
    """The first and the last column with picks, and how many there are."""
    bits = union_word(a, b, 0)
    first, last, count = lowest_bit(bits), highest_bit(bits), count_bits(bits)
    for word in range(1, layout.column_words):
        bits = union_word(a, b, word)
        if bits:
            if count == 0:
                first = 64 * word + lowest_bit(bits)
            last = 64 * word + highest_bit(bits)
            count += count_bits(bits)
    return first, last, count


@inline
def depth_at(geometry: Geometry, word: int, bit: int) -> float:
    return float(geometry.depths[np.uint64(64 * word + (bit & 63))])


@inline
def first_word(geometry: Geometry, column: int) -> int:
    return geometry.column_words + column * geometry.depth_words


@inline
def _widen(
    geometry: Geometry, word: int, bits: np.uint64, nearest: float, deepest: float
) -> tuple[float, float]:
    """The nearest and deepest pick, with one more word. Both are read first, to avoid branches."""
    low, high = (
        depth_at(geometry, word, lowest_bit(bits)),
        depth_at(geometry, word, highest_bit(bits)),
    )
    return least(nearest, low if bits else np.inf), high if bits else deepest


@inline
def extent(geometry: Geometry, a: Words, b: Words, column: int) -> tuple[float, float]:
    """The nearest and the deepest pick in a column; the length and 0 if it has none."""
    start = first_word(geometry, column)
    nearest, deepest = _widen(geometry, start, union_word(a, b, start), geometry.length, 0.0)
    for word in range(start + 1, start + geometry.depth_words):
        nearest, deepest = _widen(geometry, word, union_word(a, b, word), nearest, deepest)
    return nearest, deepest


@inline
def middle_gap(geometry: Geometry, a: Words, b: Words, column: int) -> float:
    """The stretch without picks around the middle of a column."""
    start = first_word(geometry, column)
    front, back = 0.0, geometry.length
    for word in range(start, start + geometry.depth_words):
        bits, half = union_word(a, b, word), geometry.front_half[np.uint64(word)]
        front = _widen(geometry, word, bits & half, back, front)[1]
        back = _widen(geometry, word, bits & ~half, back, front)[0]
    return back - front


@inline
def largest_gap(geometry: Geometry, a: Words, b: Words, column: int) -> float:
    """The longest stretch without picks in a column, those at both ends included."""
    start = first_word(geometry, column)
    previous = gap = 0.0
    for word in range(start, start + geometry.depth_words):
        bits = union_word(a, b, word)
        while bits:
            depth = depth_at(geometry, word, lowest_bit(bits))
            gap = greatest(gap, depth - previous)
            previous = depth
            bits = drop_lowest_bit(bits)
    return float(greatest(gap, geometry.length - previous))


@inline
def is_visited(a: Words, b: Words, column: int) -> bool:
    return bool(union_word(a, b, column >> 6) >> np.uint64(column & 63) & np.uint64(1))


@inline
def across(geometry: Geometry, first: int, last: int) -> float:
    """The way from the depot to the first column, on to the last, and back to the depot."""
    left, right = np.uint64(first), np.uint64(last)
    ends = geometry.from_depot[left] + geometry.from_depot[right]
    return float(ends + (geometry.x[right] - geometry.x[left]))

"""Aisles, depths and gaps of the union of two rows of picks, `a` and `b`.

The union is never stored: a move is priced by naming a batch and an order. Indices are unsigned
so that Numba does not test them for counting from the end.
"""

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
from obp_core.routing.router import Router


@inline
def union_word(a: Words, b: Words, word: int) -> np.uint64:
    return np.uint64(a[np.uint64(word)] | b[np.uint64(word)])


@inline
def visited_columns(router: Router, a: Words, b: Words) -> tuple[int, int, int]:
    """The first and the last column with picks, and how many there are."""
    bits = union_word(a, b, 0)
    first, last, count = lowest_bit(bits), highest_bit(bits), count_bits(bits)
    for word in range(1, router.column_words):
        bits = union_word(a, b, word)
        if bits:
            if count == 0:
                first = 64 * word + lowest_bit(bits)
            last = 64 * word + highest_bit(bits)
            count += count_bits(bits)
    return first, last, count


@inline
def _depth(router: Router, word: int, bit: int) -> float:
    return float(router.depths[np.uint64(64 * word + (bit & 63))])


@inline
def _first_word(router: Router, column: int) -> int:
    return router.column_words + column * router.depth_words


@inline
def _widen(
    router: Router, word: int, bits: np.uint64, nearest: float, deepest: float
) -> tuple[float, float]:
    """The nearest and deepest pick, with one more word. Both are read first, to avoid branches."""
    low, high = _depth(router, word, lowest_bit(bits)), _depth(router, word, highest_bit(bits))
    return least(nearest, low if bits else np.inf), high if bits else deepest


@inline
def extent(router: Router, a: Words, b: Words, column: int) -> tuple[float, float]:
    """The nearest and the deepest pick in a column; the length and 0 if it has none."""
    start = _first_word(router, column)
    nearest, deepest = _widen(router, start, union_word(a, b, start), router.length, 0.0)
    for word in range(start + 1, start + router.depth_words):
        nearest, deepest = _widen(router, word, union_word(a, b, word), nearest, deepest)
    return nearest, deepest


@inline
def middle_gap(router: Router, a: Words, b: Words, column: int) -> float:
    """The stretch without picks around the middle of a column."""
    start = _first_word(router, column)
    front, back = 0.0, router.length
    for word in range(start, start + router.depth_words):
        bits, half = union_word(a, b, word), router.front_half[np.uint64(word)]
        front = _widen(router, word, bits & half, back, front)[1]
        back = _widen(router, word, bits & ~half, back, front)[0]
    return back - front


@inline
def largest_gap(router: Router, a: Words, b: Words, column: int) -> float:
    """The longest stretch without picks in a column, those at both ends included."""
    start = _first_word(router, column)
    previous = gap = 0.0
    for word in range(start, start + router.depth_words):
        bits = union_word(a, b, word)
        while bits:
            depth = _depth(router, word, lowest_bit(bits))
            gap = greatest(gap, depth - previous)
            previous = depth
            bits = drop_lowest_bit(bits)
    return float(greatest(gap, router.length - previous))


@inline
def is_visited(a: Words, b: Words, column: int) -> bool:
    return bool(union_word(a, b, column >> 6) >> np.uint64(column & 63) & np.uint64(1))


@inline
def join(into: Words, a: Words, b: Words) -> None:
    """Store the union of `a` and `b` in `into`."""
    for word in range(len(into)):
        into[word] = a[word] | b[word]


@inline
def aisle_count(router: Router, a: Words, b: Words) -> int:
    return visited_columns(router, a, b)[2]


@inline
def farthest_aisle(router: Router, a: Words, b: Words) -> float:
    """How far from the depot the farthest visited aisle lies."""
    first, last, _ = visited_columns(router, a, b)
    depot = router.x[router.depot]
    return float(max(depot - router.x[first], router.x[last] - depot))


@inline
def place_count(router: Router, a: Words, b: Words) -> int:
    """How many distinct places have picks."""
    count = 0
    for word in range(router.column_words, len(a)):
        count += count_bits(union_word(a, b, word))
    return count

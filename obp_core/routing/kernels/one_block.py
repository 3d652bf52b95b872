"""The tour lengths in the basic layout."""

import numpy as np

from obp_core.jit.decorators import Words, inline, linked
from obp_core.jit.intrinsics import least
from obp_core.routing.kernels import rows
from obp_core.routing.kernels.geometry import NO_TOUR, Geometry
from obp_core.routing.kernels.rows import across, extent, is_visited, visited_columns


@linked
def traversal(geometry: Geometry, a: Words, b: Words) -> float:
    first, last, count = visited_columns(geometry, a, b)
    if count == 0:
        return NO_TOUR
    odd = count & 1
    within = (count - odd) * geometry.length + odd * 2 * extent(geometry, a, b, last)[1]
    return across(geometry, first, last) + within


@linked
def return_(geometry: Geometry, a: Words, b: Words) -> float:
    first, last, count = visited_columns(geometry, a, b)
    if count == 0:
        return NO_TOUR
    one_way = 0.0
    for column in range(first, last + 1):
        one_way += extent(geometry, a, b, column)[1]
    return across(geometry, first, last) + 2 * one_way


@linked
def midpoint(geometry: Geometry, a: Words, b: Words) -> float:
    first, last, count = visited_columns(geometry, a, b)
    if count <= 1:
        return _one_aisle(geometry, a, b, first) if count else NO_TOUR
    one_way = geometry.length
    for column in range(first + 1, last):
        one_way += geometry.length - rows.middle_gap(geometry, a, b, column)
    return across(geometry, first, last) + 2 * one_way


@linked
def largest_gap(geometry: Geometry, a: Words, b: Words) -> float:
    first, last, count = visited_columns(geometry, a, b)
    if count <= 1:
        return _one_aisle(geometry, a, b, first) if count else NO_TOUR
    one_way = geometry.length
    for column in range(first + 1, last):
        one_way += geometry.length - rows.largest_gap(geometry, a, b, column)
    return across(geometry, first, last) + 2 * one_way


@linked
def combined(geometry: Geometry, a: Words, b: Words) -> float:
    """A recursion over the shortest walks so far that end at the front, and at the back."""
    first, last, count = visited_columns(geometry, a, b)
    if count == 0:
        return NO_TOUR
    front, back = 0.0, np.inf
    for column in range(first, last + 1):
        nearest, deepest = extent(geometry, a, b, column)
        through = geometry.length if is_visited(a, b, column) else np.inf
        front, back = (
            least(front + 2 * deepest, back + through),
            least(back + 2 * (geometry.length - nearest), front + through),
        )
    return across(geometry, first, last) + front


@linked
def optimal(geometry: Geometry, a: Words, b: Words) -> float:
    """Ratliff and Rosenthal's recursion.

    A state says how the tour crosses to the next column: once on each side (`odd`), twice at
    the `front`, twice at the `back`, or twice on both sides, in one piece (`joined`) or two
    (`split`).

    A shortest path between two stops needs no aisle but theirs. So empty aisles are skipped, and
    it changes no length to treat the depot's column as an aisle.
    """
    first, last, count = visited_columns(geometry, a, b)
    if count == 0:
        return NO_TOUR
    left, right, through = min(first, geometry.depot), max(last, geometry.depot), geometry.length
    odd = front = back = joined = split = np.inf
    start, here = 0.0, geometry.x[np.uint64(left)]
    for column in range(left, right + 1):
        if not is_visited(a, b, column) and column != geometry.depot:
            continue
        twice, here = 2 * (geometry.x[np.uint64(column)] - here), geometry.x[np.uint64(column)]
        odd, front, back = odd + twice, front + twice, back + twice
        joined, split = joined + 2 * twice, split + 2 * twice

        nearest, deepest = extent(geometry, a, b, column)
        nearest = 0.0 if column == geometry.depot else nearest  # the tour must touch the depot
        from_front, from_back = 2 * deepest, 2 * (through - nearest)
        from_both = 2 * (through - rows.largest_gap(geometry, a, b, column))

        unjoined = least(least(start, split), least(front, back))
        whole = least(least(odd + through, joined + from_both), unjoined + 2 * through)
        odd = least(odd + from_both, least(unjoined, joined) + through)
        front = least(least(start, front) + from_front, whole)
        back = least(least(start, back) + from_back, whole)
        joined, split, start = whole, unjoined + from_both, np.inf
    return float(least(front, back))


@inline
def _one_aisle(geometry: Geometry, a: Words, b: Words, column: int) -> float:
    return across(geometry, column, column) + 2 * extent(geometry, a, b, column)[1]

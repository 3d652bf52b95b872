"""The tour length under the aisle-by-aisle policy of Vaughan and Petersen (1999)."""

import numpy as np

from obp_core.jit.decorators import Words, inline, linked
from obp_core.jit.intrinsics import least
from obp_core.routing.kernels.geometry import NO_TOUR, Geometry
from obp_core.routing.kernels.rows import across, extent, is_visited, visited_columns


@linked
def length(geometry: Geometry, a: Words, b: Words) -> float:
    """An aisle's picks are collected front to back, or back to front.

    The recursion keeps the shortest walks so far that end at the nearest pick of the current
    aisle (`down`), and at the deepest (`up`).
    """
    first, last, count = visited_columns(geometry, a, b)
    if count == 0:
        return NO_TOUR
    down = up = low = high = 0.0
    for column in range(first, last + 1):
        if is_visited(a, b, column):
            nearest, deepest = extent(geometry, a, b, column)
            to_nearest = least(
                down + _change(geometry, low, nearest), up + _change(geometry, high, nearest)
            )
            to_deepest = least(
                down + _change(geometry, low, deepest), up + _change(geometry, high, deepest)
            )
            down, up = to_deepest + (deepest - nearest), to_nearest + (deepest - nearest)
            low, high = nearest, deepest
    return float(across(geometry, first, last) + least(down + low, up + high))


@inline
def _change(geometry: Geometry, start: float, end: float) -> float:
    """The walk within two aisles, from a depth in one to a depth in the other."""
    best = np.inf
    for cross_aisle in range(geometry.blocks + 1):
        depth = geometry.cross_aisles[np.uint64(cross_aisle)]
        best = least(best, abs(start - depth) + abs(end - depth))
    return float(best)

"""The places that a tour must visit, and the gaps between them."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence

from obp_core.model.orders import Order
from obp_core.model.warehouse import Warehouse

Point = tuple[float, float]
Visits = dict[float, list[float]]
"""The depths to reach, front to back, under each aisle's x, left to right."""

CLEARLY = 1 + 1e-11
"""Of two distances, one counts as longer only by this factor, so that rounding breaks no tie."""


def visits_of(warehouse: Warehouse, orders: Iterable[Order]) -> Visits:
    depths: dict[str, set[float]] = defaultdict(set)
    for order in orders:
        for line in order.lines:
            depths[line.aisle].add(line.depth)
    x_of = warehouse.x_of
    return {x_of[aisle]: sorted(depths[aisle]) for aisle in sorted(depths, key=x_of.__getitem__)}


def middle_gap(depths: Sequence[float], back: float, front: float = 0.0) -> tuple[float, float]:
    """The ends of the stretch without picks around the middle of an aisle."""
    at = bisect_right(depths, (front + back) / 2)
    return depths[at - 1] if at else front, depths[at] if at < len(depths) else back


def largest_gap(depths: Sequence[float], back: float, front: float = 0.0) -> tuple[float, float]:
    """The ends of an aisle's longest stretch without picks; the foremost, if several are."""
    longest, gap, previous = 0.0, (front, front), front
    for depth in (*depths, back):
        if depth - previous > CLEARLY * longest:
            longest, gap = depth - previous, (previous, depth)
        previous = depth
    return gap

"""The places that a tour must visit, and the gaps between them."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from obp_core.model.orders import Order
from obp_core.model.warehouse import Warehouse

Point = tuple[float, float]
Visits = dict[float, list[float]]
"""The depths to reach, front to back, under each aisle's x, left to right."""


def visits_of(warehouse: Warehouse, orders: Iterable[Order]) -> Visits:
    depths: dict[float, set[float]] = {}
    for order in orders:
        for line in order.lines:
            depths.setdefault(warehouse.x_of[line.aisle], set()).add(line.depth)
    return {x: sorted(depths[x]) for x in sorted(depths)}


def middle_gap(depths: Sequence[float], length: float) -> tuple[float, float]:
    """The ends of the stretch without picks around the middle of an aisle."""
    return (
        max((depth for depth in depths if depth <= length / 2), default=0.0),
        min((depth for depth in depths if depth > length / 2), default=length),
    )


def largest_gap(depths: Sequence[float], length: float) -> tuple[float, float]:
    """The ends of an aisle's longest stretch without picks."""
    return max(pairwise([0.0, *depths, length]), key=lambda gap: gap[1] - gap[0])

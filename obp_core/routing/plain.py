"""Tour lengths in plain Python. They share no code with the kernels, which they check."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

from obp_core.model.orders import Order
from obp_core.model.warehouse import Warehouse
from obp_core.routing.ratliff_rosenthal import shortest_tour

Visits = dict[float, list[float]]
"""The depths to reach, front to back, under each aisle's x, left to right."""


def visits_of(warehouse: Warehouse, orders: Iterable[Order]) -> Visits:
    depths: dict[float, set[float]] = {}
    for order in orders:
        for line in order.lines:
            depths.setdefault(warehouse.x_of[line.aisle], set()).add(line.depth)
    return {x: sorted(depths[x]) for x in sorted(depths)}


def plain_length(warehouse: Warehouse, visits: Visits, policy: str) -> float:
    if not visits:
        return 0.0
    if policy == "optimal":
        return 2 * warehouse.stub + shortest_tour(warehouse, visits)[0]
    across = 2 * (max(*visits, warehouse.depot_x) - min(*visits, warehouse.depot_x))
    within = _return if len(visits) == 1 else _WITHIN_AISLES[policy]
    return 2 * warehouse.stub + across + within(list(visits.values()), warehouse.length)


def middle_gap(depths: Sequence[float], length: float) -> tuple[float, float]:
    """Where the midpoint policy turns, coming from the front and from the back."""
    return (
        max((depth for depth in depths if depth <= length / 2), default=0.0),
        min((depth for depth in depths if depth > length / 2), default=length),
    )


def largest_gap(depths: Sequence[float], length: float) -> tuple[float, float]:
    """Where the largest-gap policy turns, likewise."""
    return max(pairwise([0.0, *depths, length]), key=lambda gap: gap[1] - gap[0])


def combined_moves(aisles: Sequence[Sequence[float]], length: float) -> tuple[float, list[bool]]:
    """The combined policy's walk within the aisles, and which of them it traverses."""
    front: tuple[float, list[bool]] = (0.0, [])
    back: tuple[float, list[bool]] = (math.inf, [])
    for depths in aisles:
        stay_front = (front[0] + 2 * depths[-1], [*front[1], False])
        stay_back = (back[0] + 2 * (length - depths[0]), [*back[1], False])
        front, back = (
            min(stay_front, (back[0] + length, [*back[1], True])),
            min(stay_back, (front[0] + length, [*front[1], True])),
        )
    return front


def _return(aisles: list[list[float]], length: float) -> float:
    return sum(2 * depths[-1] for depths in aisles)


def _traversal(aisles: list[list[float]], length: float) -> float:
    if len(aisles) % 2 == 0:
        return len(aisles) * length
    return (len(aisles) - 1) * length + 2 * aisles[-1][-1]


def _around(gaps: Iterable[tuple[float, float]], length: float) -> float:
    return 2 * length + sum(2 * (front + length - back) for front, back in gaps)


_WITHIN_AISLES: dict[str, Callable[[list[list[float]], float], float]] = {
    "traversal": _traversal,
    "return": _return,
    "midpoint": lambda aisles, length: _around(
        (middle_gap(depths, length) for depths in aisles[1:-1]), length
    ),
    "largest-gap": lambda aisles, length: _around(
        (largest_gap(depths, length) for depths in aisles[1:-1]), length
    ),
    "combined": lambda aisles, length: combined_moves(aisles, length)[0],
}

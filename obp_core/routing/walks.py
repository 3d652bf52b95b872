"""The actual walk of each policy, and the picks in the order that it meets them."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from obp_core.model.orders import Order
from obp_core.model.warehouse import Warehouse
from obp_core.routing.policies import POLICY
from obp_core.routing.visits import Point, Visits

Pick = tuple[str, int]
"""An order's id and the position of one of its lines."""


def walk(warehouse: Warehouse, visits: Visits, policy: str) -> tuple[Point, ...]:
    """The corners and turning points, from the depot back to the depot."""
    depot, entrance = (warehouse.depot_x, 0.0 - warehouse.stub), (warehouse.depot_x, 0.0)
    points = POLICY[policy].plain.walk(warehouse, visits)
    route = _corners([depot, entrance, *points, entrance, depot])
    return tuple(route) if len(route) > 1 else (depot, depot)


def picks_along(
    warehouse: Warehouse, orders: Iterable[Order], route: Sequence[Point]
) -> tuple[Pick, ...]:
    """The lines in walking order. Each is picked the first time that the route passes it."""
    waiting: dict[float, list[tuple[float, Pick]]] = {}
    for order in orders:
        for number, line in enumerate(order.lines):
            x = warehouse.x_of[line.aisle]
            waiting.setdefault(x, []).append((line.depth, (order.id, number)))
    picks: list[Pick] = []
    for (x1, y1), (x2, y2) in pairwise(route):
        low, high = sorted((y1, y2))
        passed = [x1] if x1 == x2 else [x for x in waiting if min(x1, x2) <= x <= max(x1, x2)]
        for x in sorted(passed, reverse=x2 < x1):
            met = [stop for stop in waiting.get(x, ()) if low <= stop[0] <= high]
            if met:
                met.sort(key=lambda stop: abs(stop[0] - y1))
                picks += (pick for _, pick in met)
                waiting[x] = [stop for stop in waiting[x] if not low <= stop[0] <= high]
    return tuple(picks)


def _corners(points: Iterable[Point]) -> list[Point]:
    """The points without those that the walk passes straight through."""
    kept: list[Point] = []
    for point in points:
        if kept and point == kept[-1]:
            continue
        if len(kept) > 1 and _heading(kept[-2], kept[-1]) == _heading(kept[-1], point):
            kept.pop()
        kept.append(point)
    return kept


def _heading(start: Point, end: Point) -> tuple[int, int]:
    return (end[0] > start[0]) - (end[0] < start[0]), (end[1] > start[1]) - (end[1] < start[1])

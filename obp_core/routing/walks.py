"""The route of each policy, its length, and the picks in the order that it meets them."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from operator import itemgetter

from obp_core.model.orders import Order
from obp_core.model.warehouse import Warehouse
from obp_core.routing.policies import policy_for
from obp_core.routing.visits import Point, Visits

Pick = tuple[str, int]
"""An order's id and the position of one of its lines."""

_depth, _pick = itemgetter(0), itemgetter(1)


def routes(
    warehouse: Warehouse, tours: Sequence[Visits], policy: str
) -> Iterator[tuple[Point, ...]]:
    """Each tour's corners and turning points, from the depot back to the depot."""
    depot, entrance = (warehouse.depot_x, 0.0 - warehouse.stub), (warehouse.depot_x, 0.0)
    for walk in policy_for(warehouse, policy).plain.walks(warehouse, tours):
        if warehouse.depot_links:
            yield depot, *_corners(walk), depot
        else:
            route = _corners([depot, entrance, *walk, entrance, depot])
            yield tuple(route) if len(route) > 1 else (depot, depot)


def route_length(warehouse: Warehouse, route: Sequence[Point]) -> float:
    """The sum of the legs. A depot link counts with its stated length, which may be rounded."""
    legs = list(map(math.dist, route, route[1:]))
    for at, (start, end) in enumerate(pairwise(route) if warehouse.depot_links else ()):
        (_, low), (x, high) = sorted((start, end), key=itemgetter(1))
        if low < -warehouse.stub / 2 < high:
            aisle = min(warehouse.from_depot, key=lambda aisle: abs(aisle - x))
            legs[at] = warehouse.from_depot[aisle] + high
    return math.fsum(legs)


def picks_along(
    warehouse: Warehouse, orders: Iterable[Order], route: Sequence[Point]
) -> tuple[Pick, ...]:
    """The lines in walking order. Each is picked the first time that the route passes it."""
    waiting: dict[float, list[tuple[float, Pick]]] = defaultdict(list)
    x_of, cross_aisles, on_cross_aisle = warehouse.x_of, set(warehouse.cross_aisle_depths), False
    for order in orders:
        for number, line in enumerate(order.lines):
            waiting[x_of[line.aisle]].append((line.depth, (order.id, number)))
            on_cross_aisle |= line.depth in cross_aisles
    for stops in waiting.values():
        stops.sort(key=_depth)
    met: list[tuple[float, Pick]] = []
    for (x1, y1), (x2, y2) in pairwise(route):
        if x1 == x2:
            met += _taken(waiting[x1], y1, y2)
        elif on_cross_aisle and y1 == y2:
            for x in sorted(
                (x for x in waiting if min(x1, x2) <= x <= max(x1, x2)), reverse=x2 < x1
            ):
                met += _taken(waiting[x], y1, y1)
        elif on_cross_aisle:  # a depot link passes no aisle but the one at its end
            met += _taken(waiting[x2], y2, y2)
    return tuple(map(_pick, met))


def _taken(stops: list[tuple[float, Pick]], start: float, end: float) -> list[tuple[float, Pick]]:
    """Remove the stops between two depths from a sorted list, and return them in walking order."""
    if not stops:
        return []
    low, high = (start, end) if start <= end else (end, start)
    passed = slice(bisect_left(stops, low, key=_depth), bisect_right(stops, high, key=_depth))
    taken = stops[passed]
    del stops[passed]
    if start > end:
        taken.sort(key=_depth, reverse=True)
    return taken


def _corners(points: Sequence[Point]) -> list[Point]:
    """The points without those that the walk passes straight through. All legs follow an axis."""
    kept, heading, (x, y) = [points[0]], 0, points[0]
    for point in points:
        next_x, next_y = point
        turn = 1 if next_x > x else 2 if next_x < x else 3 if next_y > y else 4 if next_y < y else 0
        if turn and turn == heading:
            kept[-1] = point
        elif turn:
            kept.append(point)
        x, y, heading = next_x, next_y, turn or heading
    return kept

"""The actual walk of each policy, and the picks in the order that it meets them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise

from obp_core.model.orders import Order
from obp_core.model.warehouse import Warehouse
from obp_core.routing.plain import Visits, combined_moves, largest_gap, middle_gap
from obp_core.routing.ratliff_rosenthal import Point, edges, shortest_tour

Pick = tuple[str, int]
"""An order's id and the position of one of its lines."""


def walk(warehouse: Warehouse, visits: Visits, policy: str) -> tuple[Point, ...]:
    """The corners and turning points, from the depot back to the depot."""
    depot, entrance = (warehouse.depot_x, 0.0 - warehouse.stub), (warehouse.depot_x, 0.0)
    route = _corners([depot, entrance, *_points(warehouse, visits, policy), entrance, depot])
    return tuple(route) if len(route) > 1 else (depot, depot)


def picks_along(
    warehouse: Warehouse, orders: Iterable[Order], route: Sequence[Point]
) -> tuple[Pick, ...]:
    """Each line, the first time that the route passes its place."""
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


def _points(warehouse: Warehouse, visits: Visits, policy: str) -> Iterable[Point]:
    count, length = len(visits), warehouse.length
    if policy == "return" or count == 1:
        return _sweep(visits, [False] * count, length)
    if policy == "traversal":
        return _sweep(visits, [True] * (count - 1) + [count % 2 == 0], length)
    if policy == "combined":
        return _sweep(visits, combined_moves(list(visits.values()), length)[1], length)
    if policy == "optimal":
        return _euler_circuit(warehouse, visits)
    return _circle(warehouse, visits, middle_gap if policy == "midpoint" else largest_gap)


def _sweep(visits: Visits, traversed: Sequence[bool], length: float) -> Iterator[Point]:
    """From left to right, each aisle traversed or entered and left on the current side."""
    side = 0.0
    for (x, depths), through in zip(visits.items(), traversed, strict=True):
        yield x, side
        if through:
            side = length - side
        else:
            yield x, depths[0] if side else depths[-1]
        yield x, side


def _circle(
    warehouse: Warehouse,
    visits: Visits,
    gap_of: Callable[[Sequence[float], float], tuple[float, float]],
) -> Iterator[Point]:
    """Clockwise through both outer aisles, entering the others up to their gaps."""
    length = warehouse.length
    first, *inner, last = visits
    gaps = {x: gap_of(visits[x], length) for x in inner}

    def from_the_front(aisles: list[float]) -> Iterator[Point]:
        for x in reversed(aisles):
            yield from [(x, 0.0), (x, gaps[x][0]), (x, 0.0)]

    yield from from_the_front([x for x in inner if x < warehouse.depot_x])
    yield from [(first, 0.0), (first, length)]
    for x in inner:
        yield from [(x, length), (x, gaps[x][1]), (x, length)]
    yield from [(last, length), (last, 0.0)]
    yield from from_the_front([x for x in inner if x >= warehouse.depot_x])


def _euler_circuit(warehouse: Warehouse, visits: Visits) -> Iterator[Point]:
    import networkx as nx  # slow to import, and only this policy needs it

    tour = nx.MultiGraph(list(edges(shortest_tour(warehouse, visits)[1], warehouse.length)))
    return (end for _, end in nx.eulerian_circuit(tour, source=(warehouse.depot_x, 0.0)))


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

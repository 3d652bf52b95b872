"""The part of `verify` that checks each batch's load, length, route and picks."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import pairwise

from obp_core.model.checks import agree
from obp_core.model.errors import some
from obp_core.model.instance import Instance
from obp_core.model.orders import Order
from obp_core.model.solution import Batch
from obp_core.model.warehouse import Warehouse
from obp_core.routing.plain import plain_lengths
from obp_core.routing.visits import Point, visits_of
from obp_core.routing.walks import route_length

_NEAR = 1e-6  # routes that another program wrote may have rounded coordinates


def tour_faults(instance: Instance, batches: Sequence[Batch], policy: str) -> Iterator[str]:
    """Check the batches that have orders, and only orders of the instance."""
    warehouse, position = instance.warehouse, instance.position
    known = {
        number: [instance.orders[position[name]] for name in batch.orders]
        for number, batch in enumerate(batches)
        if batch.orders and all(name in position for name in batch.orders)
    }
    tours = [visits_of(warehouse, orders) for orders in known.values()]
    is_walkable = lru_cache(2**16)(partial(_is_walkable, warehouse))  # most legs recur
    for number, length in zip(known, plain_lengths(warehouse, tours, policy), strict=True):
        batch, orders = batches[number], known[number]
        route = list(map(tuple, batch.route))
        faults = list(_figure_faults(warehouse, orders, batch, length, policy))
        if not route or not (_is_depot(warehouse, route[0]) and _is_depot(warehouse, route[-1])):
            faults.append("has a route that does not start and end at the depot")
        if not all(map(is_walkable, route, route[1:])):
            start, end = next(leg for leg in pairwise(route) if not is_walkable(*leg))
            faults.append(f"has a route that leaves the aisles between {start} and {end}")
        faults += _pick_faults(warehouse, orders, batch)
        yield from (f"batch {number} {fault}" for fault in faults)


def _figure_faults(
    warehouse: Warehouse, orders: Sequence[Order], batch: Batch, length: float, policy: str
) -> Iterator[str]:
    weight = math.fsum([order.weight for order in orders])
    if not agree(batch.load, weight):
        yield f"states load {batch.load:.12g}, but its orders weigh {weight:.12g}"
    if not agree(batch.distance, length):
        yield f"states distance {batch.distance:.12g}, but its {policy} tour is {length:.12g} long"
    walked = route_length(warehouse, batch.route)
    if not agree(walked, length):
        yield f"has a route of length {walked:.12g}, but its {policy} tour is {length:.12g} long"


def _is_depot(warehouse: Warehouse, point: Sequence[float]) -> bool:
    return math.dist(point, (warehouse.depot_x, -warehouse.stub)) <= _NEAR


def _is_walkable(warehouse: Warehouse, start: Point, end: Point) -> bool:
    """Whether the leg follows a cross aisle, an aisle, the stub or a depot link."""
    (x1, y1), (x2, y2) = (start, end) if start[1] <= end[1] else (end, start)
    depths, has_links = warehouse.cross_aisle_depths, bool(warehouse.depot_links)
    if has_links and _is_depot(warehouse, (x1, y1)) and not _is_depot(warehouse, (x2, y2)):
        if abs(x1 - x2) > _NEAR:
            return abs(y2) <= _NEAR and warehouse.has_aisle_at(x2, _NEAR)
        y1 = 0.0  # the link runs straight on into its aisle
    elif has_links and y1 < -_NEAR:
        return _is_depot(warehouse, start) and _is_depot(warehouse, end)
    cross_aisle = depths[bisect_left(depths, y1 - _NEAR, hi=len(depths) - 1)]
    if abs(y2 - y1) <= _NEAR and abs(y1 - cross_aisle) <= _NEAR:
        left, right = warehouse.aisles[0].x, warehouse.aisles[-1].x
        if cross_aisle == 0 and not has_links:
            left, right = min(left, warehouse.depot_x), max(right, warehouse.depot_x)
        return left - _NEAR <= min(x1, x2) and max(x1, x2) <= right + _NEAR
    lowest = -warehouse.stub if abs(x1 - warehouse.depot_x) <= _NEAR else 0.0
    highest = warehouse.length if warehouse.has_aisle_at(x1, _NEAR) else 0.0
    return abs(x1 - x2) <= _NEAR and lowest - _NEAR <= y1 <= y2 <= highest + _NEAR


def _pick_faults(warehouse: Warehouse, orders: Sequence[Order], batch: Batch) -> Iterator[str]:
    x_of = warehouse.x_of
    places = {
        (order.id, number): (x_of[line.aisle], line.depth)
        for order in orders
        for number, line in enumerate(order.lines)
    }
    if batch.picks and (len(batch.picks) != len(places) or places.keys() != set(batch.picks)):
        yield "has picks that are not its orders' lines, each once"
    elif not batch.picks or not _passes(batch.route, [places[pick] for pick in batch.picks]):
        missed = {name for (name, _), place in places.items() if not _passes(batch.route, [place])}
        if missed:
            yield f"has a route that misses picks of orders {some(sorted(missed))}"
        elif batch.picks:
            yield "has picks that are not in walking order"


def _passes(route: Sequence[Point], places: Sequence[Point]) -> bool:
    """Whether the route passes the places in this order. A diagonal leg passes only its end."""
    legs, near = iter(route), _NEAR
    x1, y1 = x2, y2 = next(legs, (math.nan, math.nan))
    for x, y in places:
        while not (
            (x1 - near <= x <= x2 + near or x2 - near <= x <= x1 + near)
            and (y1 - near <= y <= y2 + near or y2 - near <= y <= y1 + near)
        ):
            if (end := next(legs, None)) is None:
                return False
            x1, y1, (x2, y2) = x2, y2, end
            if not (-near <= x2 - x1 <= near or -near <= y2 - y1 <= near):
                x1, y1 = end
        x1, y1 = x, y
    return True

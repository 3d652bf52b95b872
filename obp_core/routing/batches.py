"""Turns a set of orders into a batch with its route and picks."""

import math
from collections.abc import Iterable

from obp_core.model.checks import tidy
from obp_core.model.instance import Instance
from obp_core.model.solution import Batch
from obp_core.routing.visits import visits_of
from obp_core.routing.walks import picks_along, walk


def route_batch(instance: Instance, positions: Iterable[int], policy: str) -> Batch:
    """The batch of these orders. Its distance is measured along its route."""
    orders = [instance.orders[position] for position in sorted(positions)]
    route = walk(instance.warehouse, visits_of(instance.warehouse, orders), policy)
    return Batch(
        orders=tuple(order.id for order in orders),
        load=tidy(math.fsum(order.weight for order in orders)),
        distance=tidy(math.fsum(map(math.dist, route, route[1:]))),
        route=route,
        picks=picks_along(instance.warehouse, orders, route),
    )

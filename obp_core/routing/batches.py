"""Turns sets of orders into batches with their routes and picks."""

import math
from collections.abc import Iterable

from obp_core.model.checks import tidy
from obp_core.model.collector import collector_paused
from obp_core.model.instance import Instance
from obp_core.model.solution import Batch
from obp_core.routing.visits import visits_of
from obp_core.routing.walks import picks_along, route_length, routes


@collector_paused()
def route_batches(instance: Instance, plan: Iterable[Iterable[int]], policy: str) -> list[Batch]:
    """A batch for each set of orders' positions. Its distance is measured along its route."""
    warehouse = instance.warehouse
    batches = [[instance.orders[at] for at in sorted(positions)] for positions in plan]
    tours = [visits_of(warehouse, orders) for orders in batches]
    return [
        Batch(
            orders=tuple([order.id for order in orders]),
            load=tidy(math.fsum([order.weight for order in orders])),
            distance=tidy(route_length(warehouse, route)),
            route=route,
            picks=picks_along(warehouse, orders, route),
        )
        for orders, route in zip(batches, routes(warehouse, tours, policy), strict=True)
    ]


def route_batch(instance: Instance, positions: Iterable[int], policy: str) -> Batch:
    """One batch. For a whole plan, `route_batches` is much faster."""
    return route_batches(instance, [positions], policy)[0]

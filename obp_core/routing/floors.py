"""Lower bounds on the parts of a tour, and the step of which all tour lengths are multiples."""

import math

import numpy as np
from numpy.typing import NDArray

from obp_core.model.instance import Instance
from obp_core.routing.policies import POLICY, Policy
from obp_core.routing.visits import visits_of

Floor = tuple[NDArray[np.int64], NDArray[np.float64]]
"""A lower bound for one part of the warehouse: the orders that bring a tour there, and for each
the least that a tour with it walks there."""

_GRID_DECIMALS = 4


def cross_aisle_floors(instance: Instance) -> list[Floor]:
    """The floors of the stub, and of the cross aisles left and right of the depot."""
    warehouse = instance.warehouse
    xs = [[warehouse.x_of[line.aisle] for line in order.lines] for order in instance.orders]
    parts = (
        np.full(len(xs), warehouse.stub),
        warehouse.depot_x - np.array([min(places) for places in xs]),
        np.array([max(places) for places in xs]) - warehouse.depot_x,
    )
    return [(np.flatnonzero(reach > 0), 2 * reach[reach > 0]) for reach in parts]


def aisle_floors(instance: Instance, policy: str) -> list[Floor]:
    """One floor per aisle with picks."""
    floors: dict[float, dict[int, float]] = {}
    for position, order in enumerate(instance.orders):
        visits = visits_of(instance.warehouse, [order])
        rightmost = max(visits)
        for x, depths in visits.items():
            walked = _least_walk(depths, instance.warehouse.length, POLICY[policy], x == rightmost)
            floors.setdefault(x, {})[position] = walked
    return [(np.array(list(at)), np.array(list(at.values()))) for at in floors.values()]


def _least_walk(depths: list[float], length: float, policy: Policy, is_rightmost: bool) -> float:
    """The least that any tour with these picks walks in their aisle."""
    if policy.traverses_inner_aisles and not is_rightmost:
        return length
    front, back = policy.skipped(depths, length)
    return min(2 * (front + (length - back)), length if policy.may_traverse else math.inf)


def length_step(instance: Instance) -> float:
    """A step of which every tour's length is a multiple, or 0 if the data show none.

    A tour crosses every line an even number of times, so its length is a whole combination of
    twice the coordinates at which it can turn.
    """
    warehouse = instance.warehouse
    coordinates = {warehouse.length, warehouse.stub}
    coordinates.update(aisle.x - warehouse.depot_x for aisle in warehouse.aisles)
    coordinates.update(line.depth for order in instance.orders for line in order.lines)
    scaled = np.array(list(coordinates)) * 2 * 10**_GRID_DECIMALS
    if np.abs(scaled - scaled.round()).max() > 1e-7:
        return 0.0
    return float(math.gcd(*(round(value) for value in scaled)) / 10**_GRID_DECIMALS)

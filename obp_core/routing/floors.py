"""What bounds may know about lengths: parts that no tour can avoid, and the grid they lie on."""

import math

import numpy as np
from numpy.typing import NDArray

from obp_core.model.instance import Instance
from obp_core.routing.plain import largest_gap, middle_gap, visits_of

Floor = tuple[NDArray[np.int64], NDArray[np.float64]]
"""Some orders, and for each the least that a tour with it walks in one part of the warehouse."""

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
            walked = _least_walk(depths, instance.warehouse.length, policy, x == rightmost)
            floors.setdefault(x, {})[position] = walked
    return [(np.array(list(at)), np.array(list(at.values()))) for at in floors.values()]


def _least_walk(depths: list[float], length: float, policy: str, is_rightmost: bool) -> float:
    """The least that any tour with these picks walks in their aisle."""
    if policy == "return":
        return 2 * depths[-1]
    if policy == "traversal":
        return min(length, 2 * depths[-1]) if is_rightmost else length
    if policy == "combined":
        return min(length, 2 * depths[-1], 2 * (length - depths[0]))
    front, back = (middle_gap if policy == "midpoint" else largest_gap)(depths, length)
    return min(length, 2 * (front + length - back))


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

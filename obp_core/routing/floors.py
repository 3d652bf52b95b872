"""Lower bounds on the parts of a tour, and the step of which all tour lengths are multiples."""

import math

import numpy as np

from obp_core.model.instance import Instance
from obp_core.routing.policies import policy_for
from obp_core.routing.subaisles import Floats, Ints, of_orders, places_of

Floor = tuple[Ints, Floats]
"""A lower bound for one part of the warehouse: the orders that bring a tour there, and for each
the least that a tour with it walks there."""

_GRID_DECIMALS = 4


def cross_aisle_floors(instance: Instance) -> list[Floor]:
    """The floors of the walk outside the aisles: what every tour walks, and its left and right.

    That walk is at least d(l) + (r − l) + d(r), where l and r are the outermost x with picks and
    d is the distance from the depot. d(l) − l grows as l moves left, and d(r) + r as r moves right.
    """
    warehouse = instance.warehouse
    orders, xs, _ = places_of(warehouse, instance.orders)
    starts = orders.searchsorted(np.arange(len(instance.orders)))
    x, way = np.array(list(warehouse.from_depot.items())).T
    left, right = way - (x - x[0]), way + (x - x[0])
    parts = (
        np.full(len(starts), left[-1] + right[0]),
        left[x.searchsorted(np.minimum.reduceat(xs, starts))] - left[-1],
        right[x.searchsorted(np.maximum.reduceat(xs, starts))] - right[0],
    )
    dust = 1e-13 * right[-1]
    return [(np.flatnonzero(walked > dust), walked[walked > dust]) for walked in parts]


def aisle_floors(instance: Instance, policy: str) -> list[Floor]:
    """One floor per subaisle with picks."""
    picked, ways = of_orders(instance), policy_for(instance.warehouse, policy).ways
    walked = np.min([getattr(picked, way) for way in ways], axis=0)
    by_subaisle = np.argsort(picked.number, kind="stable")
    groups = np.split(by_subaisle, np.bincount(picked.number).cumsum()[:-1])
    return [(picked.tour[group], walked[group]) for group in groups]


def length_step(instance: Instance) -> float:
    """A step of which every tour's length, and every bound on it, is a multiple. 0 if none shows.

    A tour crosses every line an even number of times, so its length is a whole combination of
    twice the coordinates at which it can turn. With links it may cross between aisles once.
    """
    warehouse = instance.warehouse
    depths = {line.depth for order in instance.orders for line in order.lines}
    pieces = [2 * depth for depth in depths.union(warehouse.cross_aisle_depths)]
    if warehouse.depot_links:
        pieces += [*warehouse.depot_links, *(a.x - warehouse.aisles[0].x for a in warehouse.aisles)]
    else:
        pieces += [2 * warehouse.stub, *(2 * (a.x - warehouse.depot_x) for a in warehouse.aisles)]
    scaled = np.array(pieces) * 10**_GRID_DECIMALS
    if np.abs(scaled - scaled.round()).max() > 1e-7:
        return 0.0
    return float(math.gcd(*(round(value) for value in scaled)) / 10**_GRID_DECIMALS)

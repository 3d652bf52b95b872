"""Whether a set of routes can carry all orders, if an order may be split among routes.

This is a maximum flow from the orders to the routes that pass all their picks. It is kept up by
augmenting paths, so a change of one route costs a few short searches. Loads are shares of a cart,
and a set of routes is a word with a bit per route.
"""

from typing import NamedTuple

import numpy as np

from heuristics.local_search.state import NONE
from heuristics.local_search.threads import padded
from obp_core.jit.decorators import Flags, Floats, Ints, Words, inline, inner
from obp_core.jit.intrinsics import drop_lowest_bit, least, lowest_bit

MAX_ROUTES = 64
NOTHING = 1e-7
"""A load up to this is rounding."""


class Flow(NamedTuple):
    """The orders' loads, spread over the routes that can serve them."""

    options: Words
    """Per order, the routes that can serve it."""
    unserved: Floats
    """Per order, the load that no route carries."""
    free: Floats
    """Per route, the room left in its cart."""
    carried: Floats
    """[route, order]: the load that the route carries of the order."""
    members: Ints
    size: Ints
    """A route carries load of the orders `members[route, :size[route]]`."""
    queue: Ints
    giver: Ints
    given: Ints
    """On an augmenting path, each route takes load of the order `given` from the route `giver`."""


def new_flow(loads: Floats, routes: int) -> Flow:
    """A flow in which no route serves any order yet."""
    return Flow(
        options=padded(np.zeros(len(loads), np.uint64)),
        unserved=padded(loads),
        free=padded(np.ones(routes)),
        carried=padded(np.zeros((routes, len(loads)))),
        members=padded(np.zeros((routes, len(loads)), np.int64)),
        size=padded(np.zeros(routes, np.int64)),
        queue=padded(np.zeros(routes, np.int64)),
        giver=padded(np.zeros(routes, np.int64)),
        given=padded(np.zeros(routes, np.int64)),
    )


@inline
def bit(position: int) -> np.uint64:
    """The word with this bit alone."""
    return np.uint64(1) << np.uint64(position)


@inner
def change_route(flow: Flow, route: int, serves: Flags) -> None:
    """Say which orders the route can serve, and drop its load of the others.

    `serves` is left with the route's former orders, so a second call takes the change back.
    """
    for order in range(len(serves)):
        served = flow.options[order] & bit(route)
        flow.options[order] ^= served ^ (np.uint64(serves[order]) << np.uint64(route))
        serves[order] = served != 0
    for at in range(flow.size[route] - 1, -1, -1):
        order = flow.members[route, at]
        if not flow.options[order] & bit(route):
            flow.unserved[order] += flow.carried[route, order]
            _carry(flow, route, order, -flow.carried[route, order])


@inner
def unserved_load(flow: Flow, enough: float) -> float:
    """Carry as much as possible and return the load left over, or give up once it is `enough`."""
    total, full = 0.0, np.uint64(0)
    for order in range(len(flow.unserved)):
        while flow.unserved[order] > NOTHING:
            end, reached = _path_to_room(flow, order, full)
            if end == NONE:
                total, full = total + flow.unserved[order], reached
                break
            _augment(flow, order, end)
        if total > enough:
            break
    return total


@inline
def _path_to_room(flow: Flow, order: int, full: np.uint64) -> tuple[int, np.uint64]:
    """The nearest route with room, or −1, and the routes reached. None in `full` leads to room."""
    reached, giver, place, head, tail = full, NONE, 0, 0, 0
    while True:
        fresh = flow.options[order] & ~reached
        reached |= fresh
        while fresh:
            route, fresh = lowest_bit(fresh), drop_lowest_bit(fresh)
            flow.giver[route], flow.given[route] = giver, order
            if flow.free[route] > NOTHING:
                return route, reached
            flow.queue[tail], tail = route, tail + 1
        if giver == NONE or place == flow.size[giver]:
            if head == tail:
                return NONE, reached
            giver, place, head = flow.queue[head], 0, head + 1
        order, place = flow.members[giver, place], place + 1


@inline
def _augment(flow: Flow, order: int, end: int) -> None:
    load, route = least(flow.unserved[order], flow.free[end]), end
    while flow.giver[route] != NONE:
        load = least(load, flow.carried[flow.giver[route], flow.given[route]])
        route = flow.giver[route]
    flow.unserved[order] -= load
    route = end
    while route != NONE:
        _carry(flow, route, flow.given[route], load)
        if flow.giver[route] != NONE:
            _carry(flow, flow.giver[route], flow.given[route], -load)
        route = flow.giver[route]


@inline
def _carry(flow: Flow, route: int, order: int, load: float) -> None:
    """Add to the load that the route carries of the order, or take from it."""
    if flow.carried[route, order] == 0:
        flow.members[route, flow.size[route]] = order
        flow.size[route] += 1
    flow.carried[route, order] += load
    flow.free[route] -= load
    if flow.carried[route, order] <= 0:
        flow.size[route] -= 1
        at = 0
        while flow.members[route, at] != order:
            at += 1
        flow.members[route, at] = flow.members[route, flow.size[route]]

"""Packs whole orders onto routes that can carry them if they are split."""

from heuristics.distance.routes_first.flow import NOTHING, Flow, bit
from heuristics.local_search.random_numbers import Stream, below, tolerance
from heuristics.local_search.state import NONE
from obp_core.jit.decorators import Floats, Ints, inline, inner
from obp_core.jit.intrinsics import greatest

_STEPS = 400
_NOISE = 0.1
"""The mean discount on a move's overload, as a share of the load of the order that moves."""


@inner
def pack(flow: Flow, loads: Floats, stream: Stream, route_of: Ints, excess: Floats) -> bool:
    """Round the flow, and pass overload from cart to cart until it finds room.

    Args:
        flow: It carries every order.
        loads: The orders' loads, as shares of a cart.
        stream: Random numbers.
        route_of: Filled with each order's route.
        excess: Filled with each route's load, less one cartload.

    Returns:
        Whether every cart holds its orders.
    """
    for route in range(len(excess)):
        excess[route] = -1.0
    for order in range(len(loads)):
        route_of[order] = 0
        for route in range(len(excess)):
            if flow.carried[route, order] > flow.carried[route_of[order], order]:
                route_of[order] = route
        excess[route_of[order]] += loads[order]
    for _ in range(_STEPS):
        overloaded = False
        for route in range(len(excess)):
            overloaded |= excess[route] > NOTHING
        if not overloaded:
            return True
        order = below(stream, len(loads))
        # Now and then an order leaves a cart that is not overloaded, and makes room there.
        while excess[route_of[order]] <= NOTHING and below(stream, 32):
            order = below(stream, len(loads))
        _move(flow, loads, order, stream, route_of, excess)
    return False


@inline
def _move(
    flow: Flow, loads: Floats, order: int, stream: Stream, route_of: Ints, excess: Floats
) -> None:
    """Make the order's best shift or swap, unless each would add to the overload."""
    source, noise = route_of[order], _NOISE * loads[order]
    least, target, partner = 0.0, NONE, NONE
    if flow.options[order] == bit(source):
        return
    for other in range(-len(excess), len(loads)):  # first a shift to each route, then the swaps
        route = other + len(excess) if other < 0 else route_of[other]
        may_return = flow.options[other] & bit(source) if other >= 0 else bit(source)
        if (may_return != 0) & (flow.options[order] & bit(route) != 0) & (route != source):
            moved = loads[order] - (loads[other] if other >= 0 else 0.0)
            change = greatest(excess[source] - moved, 0.0) - greatest(excess[source], 0.0)
            change += greatest(excess[route] + moved, 0.0) - greatest(excess[route], 0.0)
            change -= tolerance(stream, noise)
            if change < least:
                least, target, partner = change, route, other
    if target != NONE:
        moved = loads[order] - (loads[partner] if partner >= 0 else 0.0)
        excess[source] -= moved
        excess[target] += moved
        route_of[order] = target
        if partner >= 0:
            route_of[partner] = source

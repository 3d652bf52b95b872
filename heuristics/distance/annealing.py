"""The kernel of `search`: annealing in which a cart may be overloaded at a price.

Good plans have nearly full carts, so a search that never overloads one gets stuck.
"""

from typing import NamedTuple

import numpy as np

from heuristics.local_search.loads import adapted_price
from heuristics.local_search.random_numbers import Stream, below, tolerance
from heuristics.local_search.state import (
    NONE,
    State,
    copy_into,
    empty_batch,
    exchange,
    fits_with,
    length_with,
    length_without,
    length_without_both,
    member,
    overload_with,
    relink,
)
from obp_core.jit.decorators import Flags, Floats, Ints, inline, inner, kernel
from obp_core.jit.intrinsics import halted
from obp_core.routing.lengths import tour_length
from obp_core.routing.picks import join

# Of a hundred moves, so many are shifts and two-for-one trades. The rest are swaps.
_SHIFTS, _TRADES = 15, 10
# The prices settle where this share of the sweeps has no overload.
_FEASIBLE_SHARE, _PRICE_STEP = 0.3, 0.002
_WEIGHT_GROWTH, _WEIGHT_DECAY = 1.01, 0.99


class Annealer(NamedTuple):
    state: State
    orders: Ints
    """The orders that this annealer may move; the others are in no batch of its state."""
    neighbours: Ints
    """Without columns, partners are drawn from all orders."""
    prices: Floats
    """Per limit, what a unit of overload costs."""
    penalty: Floats
    """Per batch, what its overload costs."""
    weight: Floats
    """Per batch, a factor on the prices that grows while it stays overloaded."""
    best: Ints
    stream: Stream


@kernel
def anneal(annealer: Annealer, temperature: float, sweeps: int, halt: Flags) -> float:
    """Leave the shortest feasible plan met in `best`; return its length, or infinity."""
    state, stream, orders = annealer.state, annealer.stream, annealer.orders
    shortest, length, overloaded = np.inf, 0.0, 0
    for batch in range(len(state.size)):
        length += state.length[batch]
        overloaded += not fits_with(state, batch, NONE, NONE)
        _reprice(annealer, batch)
    for sweep in range(sweeps):
        for i in orders:
            if overloaded == 0 and length < shortest - 1e-9:
                shortest = length
                copy_into(annealer.best, state.batch_of)
            p, j = state.batch_of[i], _partner(annealer, i)
            q = empty_batch(state) if j == i else state.batch_of[j]
            if q in (p, NONE):
                continue
            before, was_over = state.length[p] + state.length[q], _overloaded(annealer, p, q)
            allowed = before + annealer.penalty[p] + annealer.penalty[q]
            allowed += tolerance(stream, temperature)
            kind = below(stream, 100)
            if kind < _SHIFTS or j == i:
                may_leave = state.size[p] > 1 or _has_spare_cart(state)
                moved = may_leave and _try_exchange(annealer, i, q, NONE, allowed)
            elif kind < _SHIFTS + _TRADES:
                moved = _try_two_for_one(annealer, i, j, allowed)
            else:
                moved = _try_exchange(annealer, i, q, j, allowed)
            if moved:
                _reprice(annealer, p)
                _reprice(annealer, q)
                length += state.length[p] + state.length[q] - before
                overloaded += _overloaded(annealer, p, q) - was_over
        if sweep % 4 == 3:
            _adapt_prices(annealer, temperature)
        if halted(halt):
            break
    return shortest


@inline
def _overloaded(annealer: Annealer, p: int, q: int) -> int:
    return int(annealer.penalty[p] > 0) + int(annealer.penalty[q] > 0)


@inner
def _has_spare_cart(state: State) -> bool:
    """Whether one cart fewer could hold the load. If not, no price would restore feasibility."""
    for limit in range(len(state.packed.room)):
        spare = -state.packed.room[limit]
        for batch in range(len(state.size)):
            if state.size[batch]:
                spare += state.packed.room[limit] - state.load[batch, limit]
        if spare < 0:
            return False
    return True


@inline
def _partner(annealer: Annealer, order: int) -> int:
    """Any order, or on large instances mostly one from a neighbour's batch."""
    state, stream, listed = annealer.state, annealer.stream, annealer.neighbours.shape[1]
    if listed == 0 or below(stream, 8) == 0:
        return int(annealer.orders[below(stream, len(annealer.orders))])
    neighbour = annealer.neighbours[order, below(stream, listed)]
    batch = state.batch_of[neighbour]
    if batch == NONE or batch == state.batch_of[order]:
        return int(neighbour)
    return member(state, batch, below(stream, state.size[batch]))


@inline
def _try_exchange(annealer: Annealer, i: int, q: int, j: int, allowed: float) -> bool:
    """Order i goes to batch q and j, if any, comes back.

    Lengths only grow with orders, so most moves fail before their routes are computed.
    """
    state, p = annealer.state, annealer.state.batch_of[i]
    allowed -= annealer.weight[p] * overload_with(state, annealer.prices, p, i, j)
    allowed -= annealer.weight[q] * overload_with(state, annealer.prices, q, j, i)
    p_at_least = length_without(state, i)
    if p_at_least + (state.length[q] if j == NONE else length_without(state, j)) > allowed:
        return False
    allowed -= length_with(state, q, j, i)
    if p_at_least > allowed or (j != NONE and length_with(state, p, i, j) > allowed):
        return False
    exchange(state, i, q, j)
    return True


@inline
def _try_two_for_one(annealer: Annealer, i: int, j: int, allowed: float) -> bool:
    """Order i and another of its batch trade places with j."""
    state, packed = annealer.state, annealer.state.packed
    p, q = state.batch_of[i], state.batch_of[j]
    k = member(state, p, below(annealer.stream, state.size[p]))
    if k == i:
        return False
    for limit in range(len(packed.room)):
        flow = packed.loads[i, limit] + packed.loads[k, limit] - packed.loads[j, limit]
        excess = annealer.weight[p] * max(state.load[p, limit] - flow - packed.room[limit], 0.0)
        excess += annealer.weight[q] * max(state.load[q, limit] + flow - packed.room[limit], 0.0)
        allowed -= annealer.prices[limit] * excess
    if length_without(state, j) + 0.5 * length_without(state, i) > allowed:
        return False
    allowed -= length_without_both(state, i, k, j)
    if length_without(state, j) > allowed:
        return False
    join(state.scratch, packed.picks[i], packed.picks[k])
    if tour_length(packed.router, state.rest[j], state.scratch) > allowed:
        return False
    relink(state, k, q)
    exchange(state, i, q, j)
    return True


@inner
def _adapt_prices(annealer: Annealer, temperature: float) -> None:
    state = annealer.state
    for limit in range(len(annealer.prices)):
        overloaded = 0
        for batch in range(len(state.size)):
            overloaded += state.load[batch, limit] > state.packed.room[limit]
        step = _PRICE_STEP * (int(overloaded > 0) - 1 + _FEASIBLE_SHARE)
        room = state.packed.room[limit]
        annealer.prices[limit] = adapted_price(annealer.prices[limit], step, temperature, room)
    for batch in range(len(state.size)):
        if annealer.penalty[batch] > 0:
            annealer.weight[batch] = min(annealer.weight[batch] * _WEIGHT_GROWTH, 1e3)
        else:
            annealer.weight[batch] = 1 + (annealer.weight[batch] - 1) * _WEIGHT_DECAY
        _reprice(annealer, batch)


@inline
def _reprice(annealer: Annealer, batch: int) -> None:
    overload = overload_with(annealer.state, annealer.prices, batch, NONE, NONE)
    annealer.penalty[batch] = annealer.weight[batch] * overload


@kernel
def repair(state: State, neighbours: Ints) -> None:
    """Make a plan feasible. Orders leave overloaded carts for the cheapest cart with room.

    That is a neighbour's, or the one opened last, or a new one, which the state must have.
    """
    opened = empty_batch(state)
    for p in range(len(state.size)):
        while not fits_with(state, p, NONE, NONE):
            best, order = (np.inf, NONE, NONE), state.first[p]
            while order != NONE:
                change, q = _cheapest_insertion(state, neighbours[order], order, opened)
                if not fits_with(state, p, order, NONE):
                    change += state.length[p]
                if change < best[0]:
                    best = (change, order, q)
                order = state.following[order]
            opened = empty_batch(state) if best[2] == NONE else opened
            exchange(state, best[1], opened if best[2] == NONE else best[2], NONE)


@inner
def _cheapest_insertion(
    state: State, neighbours: Ints, order: int, opened: int
) -> tuple[float, int]:
    """The change in length and the batch; −1 for a new one."""
    packed, p = state.packed, state.batch_of[order]
    best = (tour_length(packed.router, packed.picks[order], packed.picks[order]), NONE)
    for at in range(len(neighbours) + 1):
        q = opened if at == len(neighbours) else state.batch_of[neighbours[at]]
        if q != p and fits_with(state, q, NONE, order):
            growth = length_with(state, q, NONE, order) - state.length[q]
            if growth < best[0]:
                best = (growth, q)
    return best[0] + length_without(state, order) - state.length[p], best[1]

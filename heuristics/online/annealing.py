"""The kernel of the online `search`: annealing that minds when each batch is complete."""

import numpy as np

from heuristics.local_search.random_numbers import Stream, below, tolerance
from heuristics.local_search.state import NONE, State, copy_into, empty_batch, member
from heuristics.online.timetable import Move, Timetable, attempt, fits, schedule
from obp_core.jit.decorators import Flags, Ints, inline, kernel
from obp_core.jit.intrinsics import halted

# Of a hundred moves, so many are shifts and two-for-one trades. The rest are swaps.
_SHIFTS, _TRADES = 20, 25


@kernel
def anneal(
    table: Timetable,
    temperature: float,
    sweeps: int,
    best: Ints,
    least: float,
    stream: Stream,
    halt: Flags,
) -> float:
    """Leave any plan that costs less than `least` in `best`, and return the least cost."""
    state, cost = table.state, schedule(table)
    for _ in range(sweeps):
        for order in range(len(best)):
            if halted(halt):
                return least
            move = _random_move(state, order, stream)
            if move.batch == state.batch_of[order] or not fits(state, move):
                continue
            change = attempt(table, move, tolerance(stream, temperature))
            if change < np.inf:
                cost += change
                if cost < least - 1e-9:
                    least = cost
                    copy_into(best, state.batch_of)
    return least


@inline
def _random_move(state: State, order: int, stream: Stream) -> Move:
    partner, kind = below(stream, len(state.batch_of)), below(stream, 100)
    if partner == order:
        return Move(order, NONE, empty_batch(state), NONE)
    source, target = state.batch_of[order], state.batch_of[partner]
    if kind < _SHIFTS:
        return Move(order, NONE, target, NONE)
    second = NONE
    if kind < _SHIFTS + _TRADES:
        second = member(state, source, below(stream, state.size[source]))
    return Move(order, NONE if second == order else second, target, partner)

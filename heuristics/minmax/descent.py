"""The two local searches of Menéndez et al. (2017), their VND, and their shake."""

from typing import NamedTuple

import numpy as np

from heuristics.local_search.durations import duration, duration_with
from heuristics.local_search.move_table import MoveTable, added, make_move, new_table, replaced
from heuristics.local_search.random_numbers import Stream, below
from heuristics.local_search.state import (
    IMPROVEMENT,
    NONE,
    State,
    fits_with,
    length_without,
    member,
    new_state,
)
from obp_core.jit.decorators import Flags, Ints, inline, inner, kernel
from obp_core.jit.intrinsics import halted
from obp_core.runs.timed import MinMaxProblem, Pace

SWAPS, DOUBLE_SWAPS = 1, 2
_CHAIN = 4


class Wave(NamedTuple):
    state: State
    table: MoveTable
    pace: Pace
    chain: Ints


def new_wave(problem: MinMaxProblem, batch_of: Ints) -> Wave:
    state = new_state(problem.packed, batch_of, problem.batches)
    return Wave(state, new_table(state), problem.pace, np.zeros(_CHAIN, np.int64))


@kernel
def descend(wave: Wave, neighbourhoods: int, halt: Flags) -> None:
    """To a local optimum of swaps, of double swaps, or of both."""
    while not halted(halt):
        if neighbourhoods & SWAPS and _best_swap(wave):
            continue
        if not (neighbourhoods & DOUBLE_SWAPS and _first_double_swap(wave, halt)):
            return


@inline
def longest_batch(wave: Wave) -> int:
    longest = 0
    for batch in range(1, len(wave.state.size)):
        if duration(wave.state, wave.pace, batch) > duration(wave.state, wave.pace, longest):
            longest = batch
    return longest


@inline
def _time_replaced(wave: Wave, leaving: int, joining: int) -> float:
    state = wave.state
    length = replaced(state, wave.table, leaving, joining)
    return duration_with(state, wave.pace, state.batch_of[leaving], leaving, joining, length)


@inline
def _gain(p_before: float, q_before: float, p_after: float, q_after: float) -> float:
    """The paper's rule: the longer of the two batches decides, and on a tie the shorter one."""
    in_longer = max(p_before, q_before) - max(p_after, q_after)
    if in_longer > IMPROVEMENT or in_longer < 0:
        return in_longer
    in_shorter = min(p_before, q_before) - min(p_after, q_after)
    return IMPROVEMENT * in_shorter / (1 + in_shorter) if in_shorter > IMPROVEMENT else 0.0


@inner
def _best_swap(wave: Wave) -> bool:
    """LS1. An order may also swap with a free place, which the paper's full batches never have."""
    state, pace, best = wave.state, wave.pace, (0.0, NONE, NONE, NONE)
    for i in range(len(state.batch_of)):
        p = state.batch_of[i]
        p_time = duration(state, pace, p)
        for j in range(i):
            q = state.batch_of[j]
            if p != q and fits_with(state, p, i, j) and fits_with(state, q, j, i):
                q_time, p_after = duration(state, pace, q), _time_replaced(wave, i, j)
                if p_after <= max(p_time, q_time):
                    gain = _gain(p_time, q_time, p_after, _time_replaced(wave, j, i))
                    best = (gain, i, q, j) if gain > best[0] else best
        for q in range(len(state.size)):
            if p != q and fits_with(state, q, NONE, i):
                p_after = duration_with(state, pace, p, i, NONE, length_without(state, i))
                q_after = duration_with(state, pace, q, NONE, i, added(state, wave.table, q, i))
                gain = _gain(p_time, duration(state, pace, q), p_after, q_after)
                best = (gain, i, q, NONE) if gain > best[0] else best
    if best[1] != NONE:
        make_move(state, wave.table, best[1], best[2], best[3])
    return best[1] != NONE


@inner
def _first_double_swap(wave: Wave, halt: Flags) -> bool:
    """LS2: a swap shortens the longest batch, and a second one mends the batch that it spoilt."""
    state, p = wave.state, longest_batch(wave)
    limit = duration(state, wave.pace, p) - IMPROVEMENT
    for i in range(len(state.batch_of)):
        for j in range(len(state.batch_of) if state.batch_of[i] == p else 0):
            q = state.batch_of[j]
            if q == p or not (fits_with(state, p, i, j) and fits_with(state, q, j, i)):
                continue
            if _time_replaced(wave, i, j) < limit and not halted(halt):
                make_move(state, wave.table, i, q, j)
                if _repair(wave, q, p, limit):
                    return True
                make_move(state, wave.table, i, p, j)
    return False


@inner
def _repair(wave: Wave, q: int, settled: int, limit: float) -> bool:
    state, k = wave.state, wave.state.first[q]
    while k != NONE:
        for other in range(len(state.batch_of)):
            r = state.batch_of[other]
            if r in (q, settled):
                continue
            fits = fits_with(state, q, k, other) and fits_with(state, r, other, k)
            if fits and _time_replaced(wave, other, k) < limit > _time_replaced(wave, k, other):
                make_move(state, wave.table, k, r, other)
                return True
        k = state.following[k]
    return False


@inner
def shake(wave: Wave, stream: Stream) -> None:
    """An ejection chain through the longest batch and up to three others.

    It is made of swaps, and leaves out those that the cart does not allow.
    """
    state, chain, p = wave.state, wave.chain, longest_batch(wave)
    chain[0], length = p, 1
    order = member(state, p, below(stream, state.size[p]))
    for _ in range(4 * _CHAIN):
        other = below(stream, len(state.batch_of))
        q, is_new = state.batch_of[other], length < _CHAIN
        for at in range(length):
            is_new &= chain[at] != q
        if is_new and fits_with(state, p, order, other) and fits_with(state, q, other, order):
            make_move(state, wave.table, order, q, other)
            chain[length], length, order = q, length + 1, other

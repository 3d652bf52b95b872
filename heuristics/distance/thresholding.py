"""LST, the inner search of ILST: descents alternate with walks among the best few moves."""

from typing import NamedTuple

import numpy as np

from heuristics.local_search.move_table import MoveTable, added, make_move, replaced
from heuristics.local_search.random_numbers import Stream, below, uniform
from heuristics.local_search.state import (
    IMPROVEMENT,
    NONE,
    State,
    copy_into,
    length_without,
    list_batches,
    overload_with,
)
from obp_core.jit.decorators import Flags, Floats, Ints, inline, inner, kernel
from obp_core.jit.intrinsics import halted


class Thresholding(NamedTuple):
    moves: int
    """θ"""
    best_few: int
    """α"""
    random_moves: int
    """iter(α)"""
    phi: float
    zeta: float


class Ranking(NamedTuple):
    """The best moves of a scan, best first, and its work space."""

    changes: Floats
    moves: Ints
    """The order, its new batch, and the order that it displaces or −1."""
    listed: Ints
    weights: Floats
    cost: Floats
    """Per batch, its length plus its penalty."""


def new_ranking(state: State, best_few: int) -> Ranking:
    best_few = min(best_few, 2 * len(state.size) ** 2)
    moves, weights = np.empty((best_few, 3), np.int64), np.empty_like(state.packed.room)
    return Ranking(np.empty(best_few), moves, state.size.copy(), weights, state.length.copy())


@kernel
def search_with_thresholding(
    state: State,
    table: MoveTable,
    ranking: Ranking,
    settings: Thresholding,
    best: Ints,
    stream: Stream,
    halt: Flags,
) -> float:
    """Leave the plan of least penalised length in `best`, and return that length."""
    for limit in range(len(ranking.weights)):
        ranking.weights[limit] = settings.zeta
    least, random_left = np.inf, 0
    for _ in range(settings.moves):
        wanted = 1 + below(stream, len(ranking.changes)) if random_left else 1
        found, total = _scan(state, table, ranking, settings.phi, wanted, stream)
        if total < least - IMPROVEMENT:
            least = total
            copy_into(best, state.batch_of)
        if halted(halt):
            break
        if random_left == 0 and (found == 0 or ranking.changes[0] > -IMPROVEMENT):
            random_left = settings.random_moves
        elif found:
            order, batch, other = ranking.moves[found - 1]
            make_move(state, table, order, batch, other)
            random_left = max(random_left - 1, 0)
    return least


@inner
def _scan(
    state: State, table: MoveTable, ranking: Ranking, phi: float, wanted: int, stream: Stream
) -> tuple[int, float]:
    """Rank the `wanted` best of a sample of the shifts and swaps.

    Returns how many there are, and the plan's own penalised length.
    """
    batches = ranking.listed[: list_batches(state, ranking.listed)]
    weights, cost, total = ranking.weights, ranking.cost, 0.0
    for batch in batches:
        cost[batch] = state.length[batch] + overload_with(state, weights, batch, NONE, NONE)
        total += cost[batch]
    found, worst = 0, np.inf
    for i in range(len(state.batch_of)):
        p = state.batch_of[i]
        relief = length_without(state, i) + overload_with(state, weights, p, i, NONE) - cost[p]
        for q in batches:
            change = relief + overload_with(state, weights, q, NONE, i) - cost[q]
            if q != p and state.size[q] + state.size[p] > 1 and change + state.length[q] < worst:
                change += added(state, table, q, i)
                if change < worst and uniform(stream) < phi:
                    found, worst = _rank(ranking, found, wanted, change, (i, q, NONE))
        for j in range(i):
            q = state.batch_of[j]
            if q != p and state.size[q] + state.size[p] > 2:
                change = replaced(state, table, i, j) + overload_with(state, weights, p, i, j)
                change += replaced(state, table, j, i) + overload_with(state, weights, q, j, i)
                change -= cost[p] + cost[q]
                if change < worst and uniform(stream) < phi:
                    found, worst = _rank(ranking, found, wanted, change, (i, q, j))
    return found, total


@inline
def _rank(
    ranking: Ranking, found: int, wanted: int, change: float, move: tuple[int, int, int]
) -> tuple[int, float]:
    """Insert the move. Returns the new count, and the change that a further move must beat."""
    at = min(found, wanted - 1)
    while at > 0 and ranking.changes[at - 1] > change:
        ranking.changes[at] = ranking.changes[at - 1]
        copy_into(ranking.moves[at], ranking.moves[at - 1])
        at -= 1
    ranking.changes[at] = change
    ranking.moves[at, 0], ranking.moves[at, 1], ranking.moves[at, 2] = move
    found = min(found + 1, wanted)
    return found, ranking.changes[wanted - 1] if found == wanted else np.inf

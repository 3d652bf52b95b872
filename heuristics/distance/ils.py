"""ILS-2, the iterated local search of Henn and Wäscher (2012), as Öncan (2015) describes it."""

import numpy as np

from heuristics.distance.savings import savings_2
from heuristics.local_search.plans import numbers_of, plan_of
from heuristics.local_search.random_numbers import Stream, below, new_stream
from heuristics.local_search.state import (
    IMPROVEMENT,
    NONE,
    State,
    assign,
    empty_batch,
    exchange,
    fits_with,
    length_with,
    length_without,
    member,
    new_state,
)
from obp_core.jit.decorators import Flags, Ints, inner, kernel
from obp_core.jit.intrinsics import halted
from obp_core.model.checks import non_negative, whole
from obp_core.runs.packed import Packed
from obp_core.runs.problem import Problem
from obp_core.runs.run import Run


def ils(
    problem: Problem,
    run: Run,
    *,
    patience: int = 750,
    rearrangement: float = 0.3,
    threshold: float = 0.05,
) -> None:
    """Iterated local search from savings. It ends after `patience` iterations without a gain."""
    whole("patience", patience)
    non_negative("rearrangement", rearrangement)
    non_negative("threshold", threshold)
    start = run.best or savings_2(problem, run)
    run.offer(start)
    search = IteratedSearch(problem.packed, numbers_of(start), run, rearrangement, threshold)
    run.offer(plan_of(search.best))
    while not run.done and run.idle_iterations < patience:
        run.count()
        if search.iterate(max(patience // 5, 1)):
            run.offer(plan_of(search.best))


class IteratedSearch:
    def __init__(
        self, packed: Packed, start: Ints, run: Run, rearrangement: float, threshold: float
    ) -> None:
        self.state, self.halt, self.stream = new_state(packed, start), run.halt, new_stream(run.rng)
        self.rearrangement, self.threshold = rearrangement, threshold
        self.changed = np.ones(len(self.state.size), np.bool_)
        descend(self.state, self.changed, self.halt)
        self.best = self.incumbent = self.state.batch_of.copy()
        self.best_length, self.waited = self.state.length.sum(), 0

    def iterate(self, wait: int) -> bool:
        """Perturb, descend, and say whether the result is the best plan so far.

        After `wait` iterations with one incumbent, a slightly worse plan may replace it.
        """
        state = self.state
        assign(state, self.incumbent)
        exchanges = int(self.rearrangement * np.count_nonzero(state.size)) + 1
        _perturb(state, exchanges, self.changed, np.empty_like(state.batch_of), self.stream)
        descend(state, self.changed, self.halt)
        length, self.waited = state.length.sum(), self.waited + 1
        is_best = bool(length < self.best_length - IMPROVEMENT)
        if is_best or (self.waited >= wait and length < (1 + self.threshold) * self.best_length):
            self.incumbent, self.waited = state.batch_of.copy(), 0
        if is_best:
            self.best, self.best_length = self.incumbent, length
        return is_best


@kernel
def _perturb(state: State, exchanges: int, changed: Flags, taken: Ints, stream: Stream) -> None:
    """Two random batches trade up to half their orders. What does not fit opens a batch."""
    for _ in range(exchanges):
        p = state.batch_of[below(stream, len(state.batch_of))]
        q = state.batch_of[below(stream, len(state.batch_of))]
        if p == q:
            continue
        count = 1 + below(stream, max(min(state.size[p], state.size[q]) // 2, 1))
        for at in range(2 * count):
            source = p if at < count else q
            taken[at] = member(state, source, below(stream, state.size[source]))
            exchange(state, taken[at], NONE, NONE)
        overflow = NONE
        for at in range(2 * count):
            target = q if at < count else p
            if not fits_with(state, target, NONE, taken[at]):
                if overflow == NONE or not fits_with(state, overflow, NONE, taken[at]):
                    overflow = empty_batch(state)
                target = overflow
            exchange(state, taken[at], target, NONE)
            changed[target] = True
        changed[p] = changed[q] = True


@kernel
def descend(state: State, changed: Flags, halt: Flags) -> None:
    """Swaps and shifts, the first that improves, until none does.

    Only pairs with a batch marked `changed` can have one. The marks are cleared.
    """
    batch = clean = 0
    while clean < len(changed) and not halted(halt):
        clean = 0 if changed[batch] else clean + 1
        while changed[batch]:
            partner = _improve(state, batch)
            changed[batch] = partner != NONE
            if partner != NONE:
                changed[partner] = True
        batch = (batch + 1) % len(changed)


@inner
def _improve(state: State, p: int) -> int:
    """Make an improving move between batch p and another, and return that one, or −1."""
    if state.size[p] == 0:
        return NONE
    for j in range(len(state.batch_of)):
        q, i = state.batch_of[j], state.first[p]
        while i != NONE and q != p:
            if fits_with(state, p, i, j) and fits_with(state, q, j, i):
                slack = state.length[p] + state.length[q] - IMPROVEMENT
                slack -= length_with(state, p, i, j)
                if length_without(state, j) < slack and length_with(state, q, j, i) < slack:
                    exchange(state, i, q, j)
                    return int(q)
            i = state.following[i]
    for j in range(len(state.batch_of)):
        q = state.batch_of[j]
        if q != p and _try_shift(state, j, p):
            return int(q)
        i = state.first[p] if q != p and state.first[q] == j else NONE
        while i != NONE:
            if _try_shift(state, i, q):
                return int(q)
            i = state.following[i]
    return NONE


@inner
def _try_shift(state: State, order: int, batch: int) -> bool:
    """Move the order into the batch if that shortens the plan."""
    if not fits_with(state, batch, NONE, order):
        return False
    before = state.length[state.batch_of[order]] + state.length[batch]
    after = length_without(state, order) + length_with(state, batch, NONE, order)
    if after < before - IMPROVEMENT:
        exchange(state, order, batch, NONE)
    return bool(after < before - IMPROVEMENT)

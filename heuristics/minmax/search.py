"""`search` for a wave: annealing towards a target just below the best plan.

The longest tour alone is too flat to guide a search. So every batch costs its duration, and on
top of that what it takes beyond the target, with a weight that grows while it stays there.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from heuristics.distance.fallback import simple_plan
from heuristics.distance.seed import seed
from heuristics.local_search.chance import Stream, below, new_stream, tolerance
from heuristics.local_search.cooling import rounds
from heuristics.local_search.durations import duration, duration_with
from heuristics.local_search.plans import numbers_of, plan_of
from heuristics.local_search.state import (
    NONE,
    State,
    assign,
    copy_into,
    exchange,
    fits_with,
    length_with,
    length_without,
    new_state,
    overload_with,
)
from heuristics.local_search.threads import apart, team
from obp_core.jit.decorators import Flags, Floats, Ints, inline, inner, kernel
from obp_core.jit.intrinsics import halted
from obp_core.routing.router import similarity_order
from obp_core.runs.run import Run
from obp_core.runs.timed import MinMaxProblem, Pace

# Temperatures are shares of the mean duration.
_HOT, _COOLING = 0.02, 40
_MILD, _FIERCE = 0.5, 30.0
"""The range of the least weight on a batch's excess."""
_LONGEST_SMALL_CYCLE = 1_500
_LARGEST_FOR_FRESH_STARTS = 400
_URGE_GROWTH, _URGE_DECAY = 1.02, 0.995
_MOVES_PER_ROUND = 250_000


class Annealer(NamedTuple):
    state: State
    pace: Pace
    prices: Floats
    """Per limit, what a unit of overload costs."""
    urge: Floats
    """Per batch, the weight of its excess."""
    best: Ints
    stream: Stream


def search(problem: MinMaxProblem, run: Run) -> None:
    """An iteration is a sweep on every thread: one move tried per order."""
    start = _first_plan(problem, run)
    if problem.batches == 1 or run.objective == 0:
        return
    scale = float(problem.durations(plan_of(start)).mean())
    prices = scale / np.maximum(problem.loads.mean(axis=0), 1e-9)
    annealers = [_new_annealer(problem, start, prices, run) for _ in range(run.threads)]
    longest_round = max(_MOVES_PER_ROUND // problem.size, 4)
    longest_cycle = _LONGEST_SMALL_CYCLE * max(problem.size / 100, 1) ** 2
    with team(run.threads) as together:
        for step in rounds(run, 500, longest_round, longest_cycle, per_cycle=3):
            if step.is_first:
                # Which balance of total and excess works varies, so each cycle draws its own.
                urge = _MILD * (_FIERCE / _MILD) ** run.rng.random()
                heat = _restart(problem, run, annealers) * (1 + urge) ** 0.6
                temperature = hot = scale * _HOT * heat
            goal = run.objective, problem.step or 1e-7 * scale
            cooled = hot / _COOLING**step.progress
            # Weights that grew while it is hot would quench the plan.
            urges = urge, 2 * urge * (hot / temperature) ** 2
            climate = temperature, (cooled / temperature) ** (1 / step.sweeps), *urges
            temperature = cooled
            found = together(
                [
                    partial(_anneal, annealer, *goal, step.sweeps, run.halt, *climate)
                    for annealer in annealers
                ]
            )
            if min(found) < run.objective:
                run.offer(plan_of(annealers[int(np.argmin(found))].best))


def _restart(problem: MinMaxProblem, run: Run, annealers: list[Annealer]) -> float:
    """Begin a cycle, and say how much heat its plans call for.

    Single moves hardly change which aisles a large batch visits. Fresh greedy plans do, and too
    much heat would melt them.
    """
    if problem.size <= _LARGEST_FOR_FRESH_STARTS and run.rng.random() < 0.6:
        for annealer in annealers:
            plan = seed(
                problem.untimed, run, seed_rule="random", addition_rule="least-added-length"
            )
            if len(plan) <= problem.batches:
                assign(annealer.state, numbers_of(plan))
        return run.rng.uniform(0.08, 0.3)
    if (best := run.best) is not None:
        assign(annealers[0].state, numbers_of(best))
    return run.rng.uniform(0.6, 2.0)


def _first_plan(problem: MinMaxProblem, run: Run) -> Ints:
    """Without a feasible one, similar orders share a batch, and the overload is annealed away."""
    similar = similarity_order(problem.packed.router, problem.packed.picks[:-1])
    dealt = [batch.tolist() for batch in np.array_split(similar, problem.batches)]
    if not run.offer(dealt) and run.best is None:
        run.offer(simple_plan(problem) or dealt)
    return numbers_of(run.best or dealt)


def _new_annealer(problem: MinMaxProblem, start: Ints, prices: Floats, run: Run) -> Annealer:
    state, urge = new_state(problem.packed, start, problem.batches), apart(np.ones(problem.batches))
    return Annealer(state, problem.pace, prices, urge, start.copy(), new_stream(run.rng))


@kernel
def _anneal(
    annealer: Annealer,
    best: float,
    step: float,
    sweeps: int,
    halt: Flags,
    temperature: float,
    cooling: float,
    least_urge: float,
    most_urge: float,
) -> float:
    """Returns the value of the plan left in `annealer.best`, or `best` if none was better."""
    state, stream, size = annealer.state, annealer.stream, len(annealer.best)
    failing = _failing(annealer, best - step)
    for _ in range(sweeps):
        for i in range(size):
            if failing == 0:
                best = _longest(annealer)
                copy_into(annealer.best, state.batch_of)
                failing = _failing(annealer, best - step)
            j = below(stream, size + size // 8 + 1)
            q, j = (state.batch_of[j], j) if j < size else (below(stream, len(state.size)), NONE)
            p, target = state.batch_of[i], best - step
            if p != q and _accepts(annealer, i, q, j, target, tolerance(stream, temperature)):
                failing -= _fails(annealer, p, target) + _fails(annealer, q, target)
                exchange(state, i, q, j)
                failing += _fails(annealer, p, target) + _fails(annealer, q, target)
        for batch in range(len(state.size)):
            factor = _URGE_GROWTH if _fails(annealer, batch, best - step) else _URGE_DECAY
            annealer.urge[batch] = min(max(annealer.urge[batch] * factor, least_urge), most_urge)
        temperature *= cooling
        if halted(halt):
            break
    return best


@inline
def _cost(annealer: Annealer, batch: int, time: float, target: float) -> float:
    return float(time + annealer.urge[batch] * max(time - target, 0.0))


@inline
def _accepts(annealer: Annealer, i: int, q: int, j: int, target: float, allowed: float) -> bool:
    """Whether order i may go to batch q, and j, if any, come back."""
    state, pace, prices, p = (
        annealer.state,
        annealer.pace,
        annealer.prices,
        annealer.state.batch_of[i],
    )
    for batch, leaving, joining in ((p, i, j), (q, j, i)):
        allowed += _cost(annealer, batch, duration(state, pace, batch), target)
        relief = overload_with(state, prices, batch, NONE, NONE)
        relief -= overload_with(state, prices, batch, leaving, joining)
        allowed += (1 + annealer.urge[batch]) * relief
    p_at_least = _cost(
        annealer, p, duration_with(state, pace, p, i, j, length_without(state, i)), target
    )
    if p_at_least > allowed:
        return False
    allowed -= _cost(
        annealer, q, duration_with(state, pace, q, j, i, length_with(state, q, j, i)), target
    )
    if p_at_least > allowed:
        return False
    return (
        _cost(annealer, p, duration_with(state, pace, p, i, j, length_with(state, p, i, j)), target)
        <= allowed
    )


@inline
def _fails(annealer: Annealer, batch: int, target: float) -> int:
    is_late = duration(annealer.state, annealer.pace, batch) > target * (1 + 1e-12)
    return int(is_late or not fits_with(annealer.state, batch, NONE, NONE))


@inner
def _failing(annealer: Annealer, target: float) -> int:
    count = 0
    for batch in range(len(annealer.state.size)):
        count += _fails(annealer, batch, target)
    return count


@inner
def _longest(annealer: Annealer) -> float:
    longest = 0.0
    for batch in range(len(annealer.state.size)):
        longest = max(longest, duration(annealer.state, annealer.pace, batch))
    return longest

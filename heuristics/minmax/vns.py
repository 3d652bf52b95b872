"""`vnd`, `gvns` and `rsvns` of Menéndez et al. (2017), and the 2-opt that they compare with."""

from copy import deepcopy
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from heuristics.local_search.durations import duration
from heuristics.local_search.move_table import forget_all, make_move
from heuristics.local_search.plans import numbers_of, plan_of
from heuristics.local_search.random_numbers import Stream, new_stream
from heuristics.local_search.state import IMPROVEMENT, NONE, assign, copy_into
from heuristics.local_search.threads import team
from heuristics.minmax.constructions import c1, c2
from heuristics.minmax.descent import DOUBLE_SWAPS, SWAPS, Wave, descend, new_wave, shake
from obp_core.jit.decorators import Flags, Floats, Ints, inner, kernel
from obp_core.jit.intrinsics import halted
from obp_core.model.checks import whole
from obp_core.runs.problem import Plan
from obp_core.runs.run import Run
from obp_core.runs.timed import MinMaxProblem

_NEIGHBOURHOODS = {"ls1": SWAPS, "ls2": DOUBLE_SWAPS, "both": SWAPS | DOUBLE_SWAPS}


class Incumbent(NamedTuple):
    batch_of: Ints
    durations: Floats
    """Longest first, so that the second longest breaks a tie, and so on."""
    trial: Floats


def vnd(
    problem: MinMaxProblem, run: Run, *, searches: Literal["both", "ls1", "ls2"] = "both"
) -> None:
    """From C2 or a warm start to a local optimum."""
    if (start := _start(problem, run)) is not None:
        wave = new_wave(problem, numbers_of(start))
        descend(wave, _NEIGHBOURHOODS[searches], run.halt)
        run.offer(plan_of(wave.state.batch_of))


def two_opt(problem: MinMaxProblem, run: Run, *, restarts: int = 10) -> None:
    """Swaps down to a local optimum: from C1, and then from random plans of the same shape."""
    whole("restarts", restarts, least=0)
    if (start := run.best or c1(problem, run)) is None:
        return
    batch_of = numbers_of(start)
    wave = new_wave(problem, batch_of)
    for _ in range(restarts + 1):
        if problem.is_feasible(plan_of(batch_of)):
            assign(wave.state, batch_of)
            forget_all(wave.table)
            descend(wave, SWAPS, run.halt)
            run.offer(plan_of(wave.state.batch_of))
        run.count()
        if run.done:
            return
        batch_of = run.rng.permutation(batch_of)


def gvns(problem: MinMaxProblem, run: Run, *, k_max: int = 5) -> None:
    """General VNS. An iteration is k shakes and a descent."""
    _vns(problem, run, whole("k_max", k_max), 1)


def rsvns(problem: MinMaxProblem, run: Run, *, k_max: int = 5) -> None:
    """Every thread shakes the same incumbent and descends; the best result replaces it."""
    _vns(problem, run, whole("k_max", k_max), run.threads)


def _start(problem: MinMaxProblem, run: Run) -> Plan | None:
    if (start := run.best or c2(problem, run)) is not None:
        run.offer(start)
    return start


def _vns(problem: MinMaxProblem, run: Run, k_max: int, threads: int) -> None:
    if (start := _start(problem, run)) is None:
        return
    waves = [new_wave(problem, numbers_of(start)) for _ in range(threads)]
    streams = [new_stream(run.rng) for _ in waves]
    best = Incumbent(numbers_of(start), np.full(problem.batches, np.inf), np.empty(problem.batches))
    # One descent is too short to be worth handing to a thread, so they take several at a time.
    burst, k = max(1_000_000 // problem.size**2, 1), 0
    with team(threads) as parallel:
        while not run.done:
            steps = int(min(burst, max(run.iterations_left // threads, 1)))
            own = [deepcopy(best) for _ in waves]
            work = partial(_shake_and_descend, k, k_max, steps, run.halt)
            ks = parallel([partial(work, *each) for each in zip(waves, own, streams, strict=True)])
            best, k = min(zip(own, ks, strict=True), key=lambda found: found[0].durations.tolist())
            if best.durations[0] < run.objective:
                run.offer(plan_of(best.batch_of))
            run.count(steps * threads)


@kernel
def _shake_and_descend(
    k: int, k_max: int, steps: int, halt: Flags, wave: Wave, best: Incumbent, stream: Stream
) -> int:
    """Make so many VNS steps from `best`, keep it up to date, and return the next k."""
    state = wave.state
    for _ in range(steps):
        for order in range(len(best.batch_of)):
            if state.batch_of[order] != best.batch_of[order]:
                make_move(state, wave.table, order, best.batch_of[order], NONE)
        for _ in range(k):
            shake(wave, stream)
        descend(wave, SWAPS | DOUBLE_SWAPS, halt)
        k = 1 if _accept_if_better(wave, best) else k % k_max + 1
        if halted(halt):
            break
    return k


@inner
def _accept_if_better(wave: Wave, best: Incumbent) -> bool:
    trial = best.trial
    for batch in range(len(trial)):
        at, time = batch, duration(wave.state, wave.pace, batch)
        while at and trial[at - 1] < time:
            trial[at], at = trial[at - 1], at - 1
        trial[at] = time
    for at in range(len(trial)):
        if trial[at] > best.durations[at] + IMPROVEMENT:
            break
        if trial[at] < best.durations[at] - IMPROVEMENT:
            copy_into(best.batch_of, wave.state.batch_of)
            for place in range(len(trial)):
                best.durations[place] = trial[place]
            return True
    return False

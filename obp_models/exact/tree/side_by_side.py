"""Runs a search and a prover side by side, sharing only the incumbent and the bound."""

import math
from collections.abc import Callable

from heuristics.local_search.threads import team
from obp_core.runs.problem import Problem
from obp_core.runs.run import Run

Work = Callable[[Run], None]

_PATIENCE = 0.4
"""The share of the time for which the prover may go without raising the bound."""


def brief_search(problem: Problem, run: Run, sweeps: int | None = None) -> Run:
    """A short phase of the run, in which a search finds a first plan."""
    usual = min(4 * min(problem.size, 100) ** 2 + 100, run.iteration_limit or 10**9)
    seconds = run.remaining * (0.15 if run.iteration_limit is None else 1)
    return run.phase(seconds=seconds, iterations=sweeps or usual)


def last_search(problem: Problem, run: Run) -> Run:
    """The phase for a search after the prover has given up: the rest of a run that has an end."""
    return brief_search(problem, run) if run.is_open_ended else run


def side_by_side(problem: Problem, run: Run, search: Work, prove: Work) -> None:
    """Search briefly; prove on one thread while the others search; then all search.

    Under an iteration limit, the two take turns, which makes the run repeatable.
    """
    if run.iteration_limit is not None:
        search(run.phase(iterations=run.iteration_limit))
        prove(run)
        return
    search(brief_search(problem, run))
    raised = [run.record.bound, run.elapsed]

    def is_stalled(_: object) -> bool:
        if run.record.bound != raised[0]:
            raised[:] = run.record.bound, run.elapsed
        return run.elapsed - (raised[1] or 0) > _PATIENCE * run.time_limit

    seconds = 0.7 * run.remaining if run.threads == 1 else math.inf
    together_until = run.phase(seconds=seconds, stop=[is_stalled], counts=True)

    def on(threads: int, work: Work) -> Callable[[], None]:
        own = together_until.phase(threads=threads, counts=True)

        def task() -> None:
            try:
                work(own)
            finally:
                if work is prove:
                    together_until.stop()

        return task

    with team(2) as together:
        together([on(1, prove), on(run.threads - 1, search)] if run.threads > 1 else [on(1, prove)])
    if not run.done:
        search(last_search(problem, run))

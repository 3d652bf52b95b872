"""Runs a search and a prover side by side, sharing only the incumbent and the bound."""

from collections.abc import Callable
from functools import partial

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
    """Search briefly; prove beside the search until the bound stalls; then all search.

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

    prove_beside_search(run.phase(stop=[is_stalled], counts=True), search, prove, 0.7)
    if not run.done:
        search(last_search(problem, run))


def prove_beside_search(run: Run, search: Work, prove: Work, share: float) -> None:
    """Prove on half the threads while the others search, until the prover returns.

    One thread only proves, for a share of the time left. So does a run that counts iterations.
    """
    if run.iteration_limit is not None:
        prove(run)
        return
    if run.threads == 1:
        prove(run.phase(seconds=share * run.remaining, counts=True))
        return
    both = run.phase(counts=True)

    def prove_and_stop(own: Run) -> None:
        try:
            prove(own)
        finally:
            both.stop()

    proving = both.phase(threads=run.threads // 2, counts=True)
    searching = both.phase(threads=run.threads - proving.threads, counts=True)
    with team(2) as parallel:
        parallel([partial(prove_and_stop, proving), partial(search, searching)])

"""The baseline of Gil-Borrás et al. (2020): Henn's ILS, afresh at each decision."""

from heuristics.distance.ils import IteratedSearch
from heuristics.local_search.plans import numbers_of, plan_of
from heuristics.online.backlog import Backlog
from heuristics.online.fcfs import fcfs
from obp_core.model.checks import non_negative
from obp_core.runs.problem import Plan
from obp_core.runs.run import Run

# After so many iterations with one incumbent, a slightly worse plan may replace it.
_WAIT = 20


def ils(problem: Backlog, run: Run, *, rearrangement: float = 0.3, threshold: float = 0.05) -> Plan:
    """Batch the waiting orders for the least total time of all tours, whatever the objective.

    The search starts from the `fcfs` plan. An iteration perturbs a plan and improves it.

    Args:
        problem: The waiting orders.
        run: Says when to stop.
        rearrangement: The number of trades in a perturbation, as a share of the batches.
        threshold: By what share a plan may be worse than the best and still be searched from.

    Returns:
        The best plan, with its batches in the sequence of their oldest orders.
    """
    non_negative("rearrangement", rearrangement)
    non_negative("threshold", threshold)
    start = numbers_of(fcfs(problem, run))
    search = IteratedSearch(problem.packed_with_setup, start, run, rearrangement, threshold)
    while not run.done:
        run.count()
        search.iterate(_WAIT)
    return plan_of(search.best)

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
    """ILS for the least work, whatever the objective. An iteration perturbs and descends."""
    non_negative("rearrangement", rearrangement)
    non_negative("threshold", threshold)
    start = numbers_of(fcfs(problem, run))
    search = IteratedSearch(problem.packed_with_setup, start, run, rearrangement, threshold)
    while not run.done:
        run.count()
        search.iterate(_WAIT)
    return plan_of(search.best)

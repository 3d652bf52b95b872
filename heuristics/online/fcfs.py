"""First come, first served."""

from heuristics.distance.fcfs import next_fit
from heuristics.online.backlog import Backlog
from obp_core.runs.problem import Plan
from obp_core.runs.run import Run


def fcfs(problem: Backlog, run: Run) -> Plan:
    """The oldest orders leave, up to the first that does not fit."""
    return next_fit(problem, range(problem.size))

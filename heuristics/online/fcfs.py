"""First come, first served."""

from heuristics.distance.fcfs import next_fit
from heuristics.online.backlog import Backlog
from obp_core.runs.problem import Plan
from obp_core.runs.run import Run


def fcfs(problem: Backlog, run: Run) -> Plan:
    """Fill carts with the waiting orders in the sequence of their arrival.

    Args:
        problem: The waiting orders.
        run: Not used.

    Returns:
        The plan. Its first batch has the oldest orders, up to the first that does not fit.
    """
    return next_fit(problem, range(problem.size))

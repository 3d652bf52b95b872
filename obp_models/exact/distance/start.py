"""What every exact method for the total distance begins with: a plan, a bound and columns."""

from collections import deque

from heuristics.distance.search import search_and_tell
from heuristics.local_search.plans import plan_of
from obp_core.jit.decorators import Ints
from obp_core.runs.problem import Plan, Problem
from obp_core.runs.run import Run
from obp_models.columns.sets import Columns
from obp_models.exact.tree.cuts import batch_count_row
from obp_models.exact.tree.node import Node
from obp_models.exact.tree.side_by_side import brief_search

MAX_ORDERS = 2_000
"""Beyond this, no root LP would finish, and its tables of pairs would fill the memory."""

_PLANS_KEPT = 40


class ShorterPlan:
    """The goal of beating the run's best plan."""

    def __init__(self, run: Run) -> None:
        self.run = run

    @property
    def cutoff(self) -> float:
        return self.run.record.cutoff

    def offer(self, plan: Plan) -> bool:
        return self.run.offer(plan)

    def prove(self, bound: float) -> None:
        self.run.prove(min(bound, self.run.objective))


def searched_root(problem: Problem, run: Run) -> Node:
    """Search briefly. The batches that the search met are the root's first columns."""
    met: deque[Ints] = deque(maxlen=_PLANS_KEPT)
    search_and_tell(problem, brief_search(problem, run, min(problem.size, 100) ** 2), met.append)
    plans = [[[order] for order in range(problem.size)], run.best or [], *map(plan_of, met)]
    batches = dict.fromkeys(tuple(batch) for plan in plans for batch in plan)
    columns = Columns.of(problem, [batch for batch in batches if problem.fits(batch)])
    return Node(columns, batch_count_row(problem))

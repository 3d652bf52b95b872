"""The rules that choose which batch of a plan leaves next. All but `planned` are Henn's."""

from collections.abc import Callable

import numpy as np

from heuristics.online.backlog import Backlog
from obp_core.runs.problem import Plan


def _savings(problem: Backlog, plan: Plan) -> int:
    """The batch that saves the most time over collecting its orders one by one."""
    apart = np.array([problem.single_durations[batch].sum() for batch in plan])
    return int((apart - problem.durations(plan)).argmax())


SELECTIONS: dict[str, Callable[[Backlog, Plan], int]] = {
    "planned": lambda problem, plan: 0,
    "oldest": lambda problem, plan: plan.index(min(plan, key=min)),
    "shortest": lambda problem, plan: int(problem.durations(plan).argmin()),
    "longest": lambda problem, plan: int(problem.durations(plan).argmax()),
    "savings": _savings,
}

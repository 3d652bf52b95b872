"""Plans that come from outside: a user's function, a solution, a saved file."""

import os
from collections.abc import Iterable
from typing import Any

from obp_core.formats.solution_json import read_result
from obp_core.model.errors import InputError, located
from obp_core.model.result import Result
from obp_core.model.solution import Solution, positions_of
from obp_core.runs.problem import Plan, Problem
from obp_core.runs.timed import MinMaxProblem
from obp_core.verification.verify import partition_faults

Batches = Result | Solution | Iterable[Iterable[Any]]
"""A plan in any form. Orders may be ids, positions or `Order` objects."""


def plan_from(problem: Problem, source: Batches | str | os.PathLike[str]) -> Plan:
    """The plan by positions. It must be a feasible one."""
    if isinstance(source, str | os.PathLike):
        saved = read_result(source)
        with located(source):
            return plan_from(problem, saved)
    if isinstance(source, Result):
        source = source.solution
    instance = problem.instance
    batches = source
    if isinstance(batches, Solution):
        batches = [b.orders for b in sorted(batches.batches, key=lambda b: b.start or 0.0)]
    try:
        plan = [positions_of(instance, batch) for batch in batches]
    except TypeError:
        raise InputError("a plan must be a list of batches, each a list of orders") from None
    plan = [batch for batch in plan if batch]
    named = [[instance.orders[order].id for order in batch] for batch in plan]
    if faults := list(partition_faults(instance, named)):
        raise InputError("; ".join(faults[:3]))
    if isinstance(problem, MinMaxProblem) and len(plan) > problem.pickers:
        raise InputError(f"{len(plan)} batches are too many for {problem.pickers} pickers")
    return plan

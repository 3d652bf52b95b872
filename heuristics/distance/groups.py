"""Splits a large instance into groups of similar orders, for constructions that need all pairs."""

from collections.abc import Callable

import numpy as np

from heuristics.distance.fcfs import next_fit
from heuristics.local_search.plans import plan_of
from obp_core.jit.decorators import Ints
from obp_core.routing.router import similarity_order
from obp_core.runs.packed import Packed
from obp_core.runs.problem import Plan, Problem
from obp_core.runs.run import Run


def in_groups(
    problem: Problem, run: Run, construct: Callable[[Packed, Ints], Ints], size: int = 2_000
) -> Plan:
    """Apply a construction to each group of at most `size` orders; 2,000 have 32 MB of pairs.

    Whatever is unfinished when the run ends is packed by next fit, so there is always a plan.
    """
    packed, plan = problem.packed, []
    similar = similarity_order(packed.router, packed.picks[:-1])
    for group in np.array_split(similar, -(-problem.size // size)):
        orders = np.sort(group)
        batch_of = orders if run.halt[0] else construct(packed.part(orders), orders)
        plan += next_fit(problem, group.tolist()) if run.halt[0] else plan_of(batch_of, orders)
    return plan

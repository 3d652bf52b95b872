"""Plans as lists of batches, and as one batch number per order."""

from collections.abc import Callable, Sequence

import numpy as np

from heuristics.distance.fcfs import next_fit
from obp_core.jit.decorators import Ints
from obp_core.routing.router import similarity_order
from obp_core.runs.packed import Packed
from obp_core.runs.problem import Plan, Problem
from obp_core.runs.run import Run

# A table of all pairs of this many orders takes 32 MB.
BLOCK_SIZE = 2_000


def plan_of(batch_of: Ints, orders: Ints | None = None) -> Plan:
    """The batches, given each order's batch number. `orders` renames the orders."""
    batches: dict[int, list[int]] = {}
    names = range(len(batch_of)) if orders is None else orders.tolist()
    for order, batch in zip(names, batch_of.tolist(), strict=True):
        batches.setdefault(batch, []).append(order)
    return list(batches.values())


def numbers_of(plan: Sequence[Sequence[int]]) -> Ints:
    """Each order's batch number."""
    batch_of = np.empty(sum(map(len, plan)), np.int64)
    batch_of[[order for batch in plan for order in batch]] = np.repeat(
        range(len(plan)), [len(batch) for batch in plan]
    )
    return batch_of


def in_blocks(
    problem: Problem, run: Run, construct: Callable[[Packed, Ints], Ints], size: int = BLOCK_SIZE
) -> Plan:
    """Apply a construction that looks at all pairs to blocks of similar orders.

    Up to `size` orders are one block. Whatever is unfinished when the run ends is packed by
    next fit, so there is always a plan.
    """
    packed = problem.packed
    similar = similarity_order(packed.router, packed.picks[:-1])
    plan: Plan = []
    for block in np.array_split(similar, -(-problem.size // size)):
        orders = np.sort(block)
        batch_of = None if run.halt[0] else construct(packed.part(orders), orders)
        if batch_of is None or run.halt[0]:
            plan += next_fit(problem, block.tolist())
        else:
            plan += plan_of(batch_of, orders)
    return plan

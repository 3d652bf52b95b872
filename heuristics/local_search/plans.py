"""Plans as lists of batches, and as one batch number per order."""

from collections.abc import Sequence

import numpy as np

from obp_core.jit.decorators import Ints
from obp_core.runs.problem import Plan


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

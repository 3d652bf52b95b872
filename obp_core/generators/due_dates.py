"""Henn's rule for due dates, after Elsayed and Lee (1996)."""

from dataclasses import replace

import numpy as np

from obp_core.model.checks import non_negative, whole
from obp_core.model.errors import InputError
from obp_core.model.instance import Instance
from obp_core.model.objectives import timing_for
from obp_core.routing.plain import plain_length
from obp_core.routing.policies import policy_named
from obp_core.routing.visits import visits_of


def with_due_dates(
    instance: Instance, pickers: int, mtcr: float, *, routing: str = "traversal", seed: int = 0
) -> Instance:
    """A copy with random due dates. A higher traffic congestion rate `mtcr` makes them tighter.

    With t the time of each order on its own, they are uniform between min t and
    (2 (1 − mtcr) Σ t + min t) / pickers.
    """
    if non_negative("--mtcr", mtcr) > 1:
        raise InputError(f"--mtcr is a rate between 0 and 1, not {mtcr:g}")
    timing = timing_for(instance, "tardiness")
    warehouse, policy = instance.warehouse, policy_named(routing)
    alone = [
        timing.duration(plain_length(warehouse, visits_of(warehouse, [order]), policy), order.units)
        for order in instance.orders
    ]
    latest = (2 * (1 - mtcr) * sum(alone) + min(alone)) / whole("--pickers", pickers)
    rng = np.random.default_rng(whole("the seed", seed, least=0))
    dues = rng.uniform(min(alone), max(latest, min(alone)), len(alone)).round(2).tolist()
    orders = [replace(order, due=due) for order, due in zip(instance.orders, dues, strict=True)]
    return replace(instance, orders=orders)

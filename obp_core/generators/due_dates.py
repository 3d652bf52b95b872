"""Henn's rule for due dates, after Elsayed and Lee (1996)."""

from dataclasses import replace

import numpy as np

from obp_core.model.checks import non_negative, whole
from obp_core.model.errors import InputError
from obp_core.model.instance import Instance
from obp_core.model.objectives import timing_for
from obp_core.routing.plain import plain_lengths
from obp_core.routing.visits import visits_of


def with_due_dates(
    instance: Instance, pickers: int, mtcr: float, *, routing: str = "traversal", seed: int = 0
) -> Instance:
    """Give an instance's orders random due dates by Henn's rule.

    With t the time of each order on its own, they are uniform between min t and
    (2 (1 − mtcr) Σ t + min t) / pickers.

    Args:
        instance: The instance, whose own due dates are replaced.
        pickers: How many pickers share the work.
        mtcr: The modified traffic congestion rate, from 0 to 1. A higher one is tighter.
        routing: The policy under which each order is timed.
        seed: The seed of the random numbers.

    Returns:
        A copy of the instance with the due dates.

    Raises:
        InputError: If an argument is out of range, or the policy cannot route in the warehouse.
    """
    if non_negative("--mtcr", mtcr) > 1:
        raise InputError(f"--mtcr is a rate between 0 and 1, not {mtcr:g}")
    timing = timing_for(instance, "tardiness")
    tours = [visits_of(instance.warehouse, [order]) for order in instance.orders]
    lengths = zip(plain_lengths(instance.warehouse, tours, routing), instance.orders, strict=True)
    alone = [timing.duration(length, order.units) for length, order in lengths]
    latest = (2 * (1 - mtcr) * sum(alone) + min(alone)) / whole("--pickers", pickers)
    rng = np.random.default_rng(whole("the seed", seed, least=0))
    dues = rng.uniform(min(alone), max(latest, min(alone)), len(alone)).round(2).tolist()
    orders = [replace(order, due=due) for order, due in zip(instance.orders, dues, strict=True)]
    return replace(instance, orders=orders)

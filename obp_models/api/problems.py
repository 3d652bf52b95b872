"""From an instance and a user's options to the problem that a method is given."""

import logging
from dataclasses import replace

from obp_core.model.checks import whole
from obp_core.model.errors import InputError, unknown
from obp_core.model.instance import Instance, Timing
from obp_core.model.objectives import OBJECTIVE, OBJECTIVES, as_wave
from obp_core.model.waves import one_wave
from obp_core.runs.problem import Problem
from obp_core.runs.timed import MinMaxProblem, TardinessProblem

logger = logging.getLogger("obp")


def make_problem(
    instance: Instance,
    *,
    objective: str = "distance",
    routing: str = "traversal",
    pickers: int | None = None,
    capacity: float | None = None,
    max_orders: int | None = None,
    max_volume: float | None = None,
    speed: float | None = None,
    pick_time: float | None = None,
    setup_time: float | None = None,
) -> Problem:
    """The problem that `solve` makes of these arguments. Bounds and methods take it."""
    if objective not in OBJECTIVES:
        raise unknown("objective", objective, OBJECTIVES)
    pickers = None if pickers is None else whole("--pickers", pickers)
    timing = Timing(speed, pick_time, setup_time)
    instance = one_wave(instance).with_limits(capacity, max_orders, max_volume)
    if not OBJECTIVE[objective].is_timed:
        if pickers is not None or timing != Timing():
            logger.warning("The total distance depends neither on pickers nor on their timing.")
        return Problem(instance, routing)
    if pickers is None:
        raise InputError(f"the objective {objective} needs the number of pickers; pass --pickers")
    if timing != Timing():
        instance = replace(instance, timing=timing.over(instance.timing))
    if any(order.release for order in instance.orders):
        logger.warning("Release times are ignored here; `obp simulate` honours them.")
    if OBJECTIVE[objective].has_due_dates:
        return TardinessProblem(instance, routing, pickers)
    return MinMaxProblem(as_wave(instance, pickers, capacity, max_orders), routing, pickers)

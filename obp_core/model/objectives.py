"""The objectives' names, their default clocks, and the limits of a wave."""

from dataclasses import replace

from obp_core.model.instance import Instance, Timing

OBJECTIVES = ("distance", "minmax", "tardiness")
ONLINE_OBJECTIVES = ("completion", "turnover")

# The values of the papers that introduced each problem.
_ONLINE = Timing(speed=48, pick_time=1 / 6, setup_time=3)
DEFAULT_TIMING = {
    "minmax": Timing(speed=1, pick_time=1, setup_time=0),
    "tardiness": Timing(speed=20, pick_time=1 / 6, setup_time=3),
    "completion": _ONLINE,
    "turnover": _ONLINE,
}


def timing_for(instance: Instance, objective: str) -> Timing:
    """The instance's timing, with the objective's defaults where it has none."""
    return instance.timing.over(DEFAULT_TIMING[objective])


def as_wave(
    instance: Instance, pickers: int, capacity: float | None = None, max_orders: int | None = None
) -> Instance:
    """The instance under min–max rules: no capacity and ⌈n/m⌉ orders a batch, unless given."""
    even_share = -(-len(instance.orders) // pickers)
    most = min(even_share, instance.max_orders or even_share) if max_orders is None else max_orders
    return replace(instance, capacity=capacity, max_orders=most)

"""`solve`: from an instance to a verified result."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from obp_core.model.instance import Instance
from obp_core.model.result import Progress, Result
from obp_core.runs.stopping import StoppingRule
from obp_models.api.methods import MethodFunction
from obp_models.api.request import Request
from obp_models.api.starts import WarmStart
from obp_models.api.waves import solve_waves


def solve(
    instance: Instance,
    *,
    objective: str = "distance",
    routing: str = "traversal",
    method: str | MethodFunction = "auto",
    params: Mapping[str, Any] | None = None,
    time_limit: float | None = 10.0,
    iterations: int | None = None,
    no_improvement: int | None = None,
    target: float | None = None,
    stop: Sequence[StoppingRule] = (),
    seed: int = 0,
    threads: int | None = None,
    capacity: float | None = None,
    max_orders: int | None = None,
    max_volume: float | None = None,
    pickers: int | None = None,
    speed: float | None = None,
    pick_time: float | None = None,
    setup_time: float | None = None,
    solver: str | None = None,
    formulation: str | None = None,
    warm_start: WarmStart = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Batch the orders. docs/python.md describes each argument."""
    setting = {
        "objective": objective,
        "pickers": pickers,
        "capacity": capacity,
        "max_orders": max_orders,
        "max_volume": max_volume,
        "speed": speed,
        "pick_time": pick_time,
        "setup_time": setup_time,
    }
    request = Request(
        setting=setting,
        routing=routing,
        method=method,
        params=params or {},
        model_options={"solver": solver, "formulation": formulation},
        warm_start=warm_start,
        time_limit=time_limit,
        iterations=iterations,
        no_improvement=no_improvement,
        target=target,
        stop=stop,
        seed=seed,
        threads=threads,
        on_progress=on_progress,
    )
    return solve_waves(instance, request) if instance.wave_of else request.solve(instance)

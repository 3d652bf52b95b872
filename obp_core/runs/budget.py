"""Makes a run from a user's limits on time, iterations and threads."""

import math
import os
from collections.abc import Callable, Sequence
from typing import TypeVar

from obp_core.model.checks import positive, whole
from obp_core.runs.problem import Problem
from obp_core.runs.run import Run
from obp_core.runs.stopping import StoppingRule
from obp_core.runs.supervisor import supervise

Value = TypeVar("Value")

_LEAST_SECONDS = 0.6


def new_run(
    problem: Problem,
    time_limit: float | None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    stop: Sequence[StoppingRule] = (),
) -> Run:
    """A run that ends early enough for its answer to be ready within the time limit."""
    is_open_ended = time_limit is None or time_limit == math.inf
    seconds = math.inf if is_open_ended else positive("the time limit", time_limit)
    return Run(
        problem,
        time_limit=max(seconds - seconds_to_answer(problem), seconds / 2),
        iterations=None if iterations is None else whole("iterations", iterations),
        stop=stop,
        seed=whole("the seed", seed, least=0),
        threads=all_cores() if threads is None else whole("threads", threads),
    )


def allow_for_loading(run: Run) -> None:
    """Lengthen a short time limit of which importing the method has left too little.

    Limits are kept to within a second, and a small instance is proven in a fraction of that.
    """
    least = min(run.time_limit, _LEAST_SECONDS)
    run.time_limit += max(least - run.remaining, 0.0)


def run_briefly(problem: Problem, time_limit: float | None, work: Callable[[Run], Value]) -> Value:
    """What `work` returns, on one thread and within the time limit. Ctrl-C is passed on."""
    run, values = new_run(problem, time_limit, threads=1), []
    supervise(run, lambda: values.append(work(run)))
    if run.statistics.get("interrupted"):
        raise KeyboardInterrupt
    return values[0]


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def seconds_to_answer(problem: Problem) -> float:
    """About how long routing and verifying a plan takes, which a time limit must leave free."""
    warehouse, batches = problem.instance.warehouse, problem.fewest_batches()
    lines = sum(len(order.lines) for order in problem.instance.orders)
    visits = min(lines, batches * len(warehouse.aisles))
    return 3e-6 * lines + 4e-5 * batches + visits * _seconds_per_visit(problem)


def _seconds_per_visit(problem: Problem) -> float:
    """What plain routing takes for each aisle of a tour, with a third to spare."""
    warehouse = problem.instance.warehouse
    if problem.routing == "optimal":
        has_more_states = bool(warehouse.depot_links) and warehouse.blocks > 2
        return (2e-5, 2.5e-5, 7e-5, 2.5e-4)[warehouse.blocks - 1] * (4 if has_more_states else 1)
    return 5e-6 if warehouse.is_basic and problem.routing in ("traversal", "return") else 1.5e-5

"""`solve`: from an instance to a verified result."""

import logging
import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from heuristics.distance.fallback import simple_plan
from obp_core.model.checks import finite, positive, whole
from obp_core.model.errors import InputError, NoPlanError, VerificationError, located, unknown
from obp_core.model.instance import Instance
from obp_core.model.result import Progress, Result
from obp_core.model.site_instance import rules_of
from obp_core.runs.problem import Plan, Problem
from obp_core.runs.run import Run
from obp_core.runs.stopping import NoImprovement, StoppingRule, TargetValue
from obp_core.runs.supervisor import supervise
from obp_models.api.answer import answer, seconds_to_answer
from obp_models.api.methods import Method, MethodFunction, find_method, methods_for
from obp_models.api.params import bind, parameters_of
from obp_models.api.problems import make_problem
from obp_models.api.starts import Batches, plan_from

logger = logging.getLogger("obp")

WarmStart = str | os.PathLike[str] | MethodFunction | Batches | None

Value = TypeVar("Value")

_WARM_START_SHARE = 0.25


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
    arguments = dict(locals())
    if "wave_of" in rules_of(instance):
        from obp_models.api.waves import solve_waves  # which calls this for each wave

        return solve_waves(**arguments)
    setting: dict[str, Any] = {
        "objective": objective,
        "pickers": pickers,
        "capacity": capacity,
        "max_orders": max_orders,
        "max_volume": max_volume,
        "speed": speed,
        "pick_time": pick_time,
        "setup_time": setup_time,
    }
    problem = make_problem(instance, routing=routing, **setting)
    lists_batches = str(formulation or (params or {}).get("formulation")).startswith("set-")
    chosen = find_method(method, objective, None if lists_batches else problem.routing)
    rules = [*stop, *_rules(no_improvement, target)]
    run = new_run(problem, time_limit, iterations, seed, threads, rules)
    function = chosen.load()
    model_options = _taken(chosen, function, {"solver": solver, "formulation": formulation})
    bound_params = bind(chosen.name, function, {**model_options, **(params or {})})
    if warm_start is not None and not _is_none(warm_start) and not chosen.improves:
        raise InputError(f"the method {chosen.name} builds its own plan and takes no warm start")
    start = chosen.warm_start if warm_start is None else warm_start

    def work() -> None:
        if (plan := starting_plan(problem, run, start)) is not None:
            run.offer(plan)
        _call(chosen, function, problem, run, bound_params)

    supervise(run, work, on_progress)
    if run.iterations:
        run.statistics.setdefault("iterations", run.iterations)
    if run.best is None and chosen not in methods_for(objective).values():
        raise VerificationError(f"the method {chosen.name} gave no feasible plan")
    if chosen.proves and bound_params.get("formulation") not in ("printed", "set-covering"):
        run.prove(0.0)
    options = {
        **setting,
        "params": bound_params,
        "time_limit": time_limit,
        "iterations": iterations,
        "no_improvement": no_improvement,
        "target": target,
        "seed": seed,
        "threads": run.threads,
        "warm_start": start,
    }
    fallback = simple_plan(problem) if run.best is None else None
    if run.best is None and fallback is None:
        raise NoPlanError(
            f"the method {chosen.name} found no way to fit the orders into {pickers} carts; "
            "add a picker, raise a limit, or give auto more time"
        )
    return answer(run.record, chosen.name, recordable(options), fallback)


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


def run_briefly(problem: Problem, time_limit: float | None, work: Callable[[Run], Value]) -> Value:
    """What `work` returns, on one thread and within the time limit. Ctrl-C is passed on."""
    run, values = new_run(problem, time_limit, threads=1), []
    supervise(run, lambda: values.append(work(run)))
    if run.statistics.get("interrupted"):
        raise KeyboardInterrupt
    return values[0]


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def starting_plan(problem: Problem, run: Run, start: WarmStart) -> Plan | None:
    """The plan of a warm start. A method gets a share of the run's time to find it."""
    if start is None or _is_none(start):
        return None
    known = methods_for(problem.objective)
    is_name = isinstance(start, str) and not Path(start).exists()
    if callable(start) or (isinstance(start, str) and _names_a_method(start, known)):
        chosen = find_method(start, problem.objective, problem.routing)
        own = run.aside(problem, _WARM_START_SHARE)
        if (plan := starting_plan(problem, own, chosen.warm_start)) is not None:
            own.offer(plan)
        _call(chosen, chosen.load(), problem, own, {})
        return own.best
    if is_name and not Path(str(start)).suffix:
        raise unknown("warm start", start, ["none", "a solution's file", *known])
    with located("the warm start"):
        return plan_from(problem, start)


def recordable(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were set, in a form that JSON can hold."""
    return {name: _plain(value) for name, value in options.items() if value not in (None, math.inf)}


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return recordable(value)
    if hasattr(value, "item") and not hasattr(value, "__len__"):
        return value.item()
    if isinstance(value, str | int | float | os.PathLike):
        return os.fspath(value) if isinstance(value, os.PathLike) else value
    return getattr(value, "__name__", f"a {type(value).__name__}")


def _names_a_method(text: str, known: Mapping[str, Method]) -> bool:
    return text in known or re.fullmatch(r"[\w.]+:\w+", text) is not None


def _is_none(start: WarmStart) -> bool:
    return isinstance(start, str) and start == "none"


def _call(
    method: Method, function: MethodFunction, problem: Problem, run: Run, params: dict[str, Any]
) -> None:
    batches = function(problem, run, **params)
    if batches is not None:
        try:
            run.offer(plan_from(problem, batches))
        except InputError as error:
            message = f"the method {method.name} gave a faulty plan: {error}"
            raise VerificationError(message) from None


def _rules(no_improvement: int | None, target: float | None) -> list[StoppingRule]:
    rules: list[StoppingRule] = []
    if no_improvement is not None:
        rules.append(NoImprovement(whole("no_improvement", no_improvement)))
    if target is not None:
        rules.append(TargetValue(finite("the target", target)))
    return rules


def _taken(method: Method, function: MethodFunction, given: dict[str, Any]) -> dict[str, Any]:
    """Those of the given options that the method has a use for."""
    taken = {}
    for name, value in given.items():
        if value is not None and name in parameters_of(function):
            taken[name] = value
        elif value is not None:
            logger.warning("The method %s has no use for a %s.", method.name, name)
    return taken

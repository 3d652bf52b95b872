"""Plans each day or wave on its own, side by side, and joins the plans into one result."""

import logging
import math
import os
import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
from pathlib import Path
from typing import Any

from heuristics.fallback import simple_plan
from obp_core.formats.solution_json import read_result
from obp_core.jit.clock import now
from obp_core.model.checks import positive, tidy, whole
from obp_core.model.errors import InputError, ObpError, VerificationError
from obp_core.model.instance import Instance
from obp_core.model.objectives import OBJECTIVE
from obp_core.model.result import Progress, Result
from obp_core.model.solution import Solution
from obp_core.model.waves import solutions_by_wave, waves_of
from obp_core.runs.budget import all_cores
from obp_core.runs.problem import Plan, Problem
from obp_core.runs.run import Run
from obp_core.runs.signals import INTERRUPTS
from obp_core.verification.verify import verify
from obp_models.api.answer import recordable
from obp_models.api.messages import each_message_once
from obp_models.api.request import Request

logger = logging.getLogger("obp")

_POLL_SECONDS, _LEAST_SECONDS = 0.05, 0.001


def solve_waves(instance: Instance, request: Request) -> Result:
    """`solve` for an instance that was read with `wave_by`.

    The time limit and the threads are those of all waves together. Each wave has the same
    pickers and a clock of its own. `statistics["waves"]` has each wave's figures.
    """
    waves = waves_of(instance)
    if request.target is not None:
        raise InputError("a target is for one plan; leave it out when planning waves")
    planner = _WavePlanner(instance, waves, request)
    with each_message_once(), ThreadPoolExecutor(planner.workers, "obp-wave") as pool:
        # Small waves first: the time that they do not need goes to the large ones.
        by_size = sorted(waves, key=lambda wave: len(waves[wave].orders))
        futures = {wave: pool.submit(planner.plan, wave) for wave in by_size}
        planner.watch(list(futures.values()))
        INTERRUPTS.defer()  # a signal must not lose the plans while they are joined
    result = planner.joined({wave: futures[wave].result() for wave in waves})
    limits = {name: request.setting[name] for name in ("capacity", "max_orders", "max_volume")}
    if faults := verify(instance.with_limits(**limits), result):
        raise VerificationError(f"the waves' plans do not join: {'; '.join(faults)}")
    return replace(result, runtime=round(now() - planner.started, 4))


class _WavePlanner:
    """Gives each wave its share of the time and the threads."""

    def __init__(self, instance: Instance, waves: Mapping[str, Instance], request: Request) -> None:
        self.started = now()
        self._waves, self._request = waves, request
        limit, threads = request.time_limit, request.threads
        self._seconds = math.inf if limit in (None, math.inf) else positive("the time limit", limit)
        self._threads = all_cores() if threads is None else whole("threads", threads)
        self.workers = min(self._threads, len(waves))
        self._starts = _warm_starts(instance, request.warm_start)
        objective = OBJECTIVE.get(request.setting["objective"])
        self._total = max if objective and objective.is_wave else math.fsum
        self._waiting = len(instance.orders)
        self._lock, self._halt = threading.Lock(), threading.Event()
        self._progress: dict[str, Progress] = {}

    def plan(self, wave: str) -> Result:
        size = len(self._waves[wave].orders)
        with self._lock:
            share = min(self.workers * size / self._waiting, 1.0)
            self._waiting -= size
        request = replace(
            self._request,
            time_limit=max((self.started + self._seconds - now()) * share, _LEAST_SECONDS),
            threads=self._threads // self.workers,
            stop=[*self._request.stop, lambda run: self._halt.is_set()],
            on_progress=lambda progress: self._progress.update({wave: progress}),
            warm_start=self._starts.get(wave, self._request.warm_start),
        )
        if self._halt.is_set():
            request = replace(
                request, method=_at_once, params={}, model_options={}, warm_start=None
            )
            request = replace(request, solver_options={}, solver_log=False)
        try:
            return request.solve(self._waves[wave])
        except ObpError as error:
            raise type(error)(f"wave {wave!r}: {error}") from None

    def watch(self, futures: Sequence[Future[Result]]) -> None:
        """Wait for all waves. After Ctrl-C each gives the plan that it has, or a simple one."""
        pending, on_progress = set(futures), self._request.on_progress
        while pending:
            try:
                done, pending = wait(pending, _POLL_SECONDS)
                for future in done:
                    future.result()
                if on_progress is not None:
                    on_progress(self._sum(list(self._progress.values())))
            except KeyboardInterrupt:
                logger.warning("Interrupted: returning the best plans so far.")
                self._halt.set()
            except BaseException:
                self._halt.set()
                for future in pending:
                    future.cancel()
                raise

    def _sum(self, parts: Sequence[Progress]) -> Progress:
        """The progress of all waves together. A wave without a bound counts with 0."""
        values = [part.objective for part in parts if part.objective is not None]
        bounds = [part.lower_bound for part in parts if part.lower_bound is not None]
        objective = tidy(self._total(values)) if len(values) == len(self._waves) else None
        bound = tidy(self._total(bounds)) if bounds else None
        return Progress(round(now() - self.started, 4), objective, bound)

    def joined(self, results: Mapping[str, Result]) -> Result:
        parts = results.values()
        first = min(parts, key=lambda part: part.method == _at_once.__name__)
        solution = replace(
            first.solution,
            batches=tuple(batch for part in parts for batch in part.solution.batches),
            orders=tuple(order for part in parts for order in part.solution.orders),
        )
        seconds, _, bound = self._sum([Progress(0, p.objective, p.lower_bound) for p in parts])
        is_optimal = all(part.status == "optimal" for part in parts)
        if is_optimal or (bound is not None and bound >= solution.value):
            is_optimal, bound = True, solution.value
        statistics: dict[str, Any] = {"waves": {w: _figures(r) for w, r in results.items()}}
        if self._halt.is_set():
            statistics["interrupted"] = True
        shared = {"time_limit": self._request.time_limit, "threads": self._threads}
        return replace(
            first,
            status="optimal" if is_optimal else "feasible",
            objective=solution.value,
            lower_bound=bound,
            solution=solution,
            trace=(Progress(seconds, solution.value, bound),),
            statistics=statistics,
            options=recordable({**first.options, **shared}),
        )


def _at_once(problem: Problem, run: Run) -> Plan | None:
    return simple_plan(problem)


def _figures(result: Result) -> dict[str, Any]:
    return {
        "status": result.status,
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "batches": len(result.solution.batches),
    }


def _warm_starts(instance: Instance, start: object) -> dict[str, Solution]:
    """Each wave's part of a given plan. A method's name needs no dividing."""
    if isinstance(start, str | os.PathLike) and Path(start).suffix and Path(start).is_file():
        start = read_result(start)
    if isinstance(start, Result):
        start = start.solution
    return solutions_by_wave(instance, start) if isinstance(start, Solution) else {}

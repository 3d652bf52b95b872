"""The jobs of a comparison: one run of a method, and the root bound of an instance."""

import contextlib
import gc
import importlib
import pkgutil
import random
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import msgspec
import numpy as np

import obp_models as obp
from obp_core.model.result import Status
from obp_models.api.methods import METHODS, MethodFunction, find_method
from obp_models.harness.execution.jobs import Job
from obp_models.harness.execution.payloads import Payload

_REHEARSAL_SECONDS = 0.1


class Found(msgspec.Struct):
    """What is kept of a run's result."""

    status: Status
    objective: float
    lower_bound: float | None
    runtime: float
    trace: list[tuple[float, float]]
    """The time and value of each better plan."""
    batches: list[tuple[str, ...]]


@dataclass(frozen=True)
class MethodRun(Job):
    instance: Payload
    setting: Mapping[str, Any]
    """The arguments of `make_problem`."""
    method: Payload
    """A name or a function, and its parameters."""
    time_limit: float
    iterations: int | None
    threads: int
    seed: int

    @property
    def seconds(self) -> float:
        return self.time_limit

    def warm_up(self) -> None:
        objective, routing = self.setting["objective"], self.setting["routing"]
        method = find_method(self.method.open()[0], objective, routing)
        method.load()
        warm_up(objective, routing, with_solvers=method.proves)
        if method in METHODS:  # a user's function is called for its runs alone
            with contextlib.suppress(obp.ObpError):  # which says nothing about the real instance
                _rehearse(objective, routing, method.name)

    def perform(self) -> Found:
        method, params = self.method.open()
        # For a user's function that draws from these instead of from `run.rng`.
        random.seed(self.seed)
        np.random.seed(self.seed % 2**32)
        result = obp.solve(
            self.instance.open(),
            method=method,
            params=params,
            time_limit=self.time_limit,
            iterations=self.iterations,
            threads=self.threads,
            seed=self.seed,
            **self.setting,
        )
        first_seen = {p.objective: p.seconds for p in reversed(result.trace)}
        first_seen.setdefault(result.objective, result.runtime)
        trace = sorted((at, value) for value, at in first_seen.items() if value is not None)
        batches = [batch.orders for batch in result.solution.batches]
        return Found(
            result.status, result.objective, result.lower_bound, result.runtime, trace, batches
        )


@dataclass(frozen=True)
class RootBound(Job):
    instance: Payload
    setting: Mapping[str, Any]
    time_limit: float

    @property
    def seconds(self) -> float:
        return self.time_limit

    def warm_up(self) -> None:
        warm_up(self.setting["objective"], self.setting["routing"], with_solvers=True)

    def perform(self) -> float:
        problem = obp.make_problem(self.instance.open(), **self.setting)
        return float(obp.root_bound(problem, time_limit=self.time_limit))


@cache
def warm_up(objective: str, routing: str, *, with_solvers: bool) -> None:
    """Import what methods import late, and go once through what every run goes through."""
    packages = [f"heuristics.{objective}", "obp_models.exact", "obp_models.milp"]
    for name in packages if with_solvers else ():
        for module in pkgutil.walk_packages(importlib.import_module(name).__path__, f"{name}."):
            importlib.import_module(module.name)
    _rehearse(objective, routing, _in_pairs)


@cache
def _rehearse(objective: str, routing: str, method: str | MethodFunction) -> None:
    obp.solve(
        obp.generate("henn", 10, capacity=60, pickers=5, mtcr=0.7),
        objective=objective,
        routing=routing,
        method=method,
        pickers=None if objective == "distance" else 5,
        time_limit=_REHEARSAL_SECONDS,
        threads=1,
    )
    gc.freeze()  # or some run would pay for a walk through all of Numba's objects


def _in_pairs(problem: obp.Problem, run: obp.Run) -> list[list[int]]:
    return [[order, order + 1] for order in range(0, problem.size, 2)]

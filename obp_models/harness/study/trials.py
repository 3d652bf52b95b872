"""The jobs of a study: relax a model, solve it, and compute the min–max bounds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import msgspec

import obp_models as obp
from obp_core.jit.clock import now
from obp_core.model.checks import tidy
from obp_core.model.errors import InputError
from obp_core.runs.problem import Plan
from obp_core.runs.run import Run
from obp_core.runs.supervisor import supervise
from obp_models.api.answer import answer
from obp_models.api.solving import new_run
from obp_models.api.starts import plan_from
from obp_models.harness.compare.runs import RootBound, warm_up
from obp_models.harness.execution.jobs import Job
from obp_models.harness.execution.payloads import Payload
from obp_models.solvers.matrix import Outcome

TrialStatus = Literal["optimal", "feasible", "no-plan", "infeasible", "skipped", "failed"]

_BUILD_SECONDS = 120.0  # more than the largest model takes that is not refused
LEAST_LP_SECONDS = 10.0


class Measured(msgspec.Struct, kw_only=True):
    """What a trial shows. `StudyRow` has the same fields."""

    status: TrialStatus
    variables: int | None = None
    rows: int | None = None
    nonzeros: int | None = None
    build_seconds: float | None = None
    final_bound: float | None = None
    lower_bound: float | None = None
    objective: float | None = None
    model_objective: float | None = None
    nodes: int | None = None
    runtime: float | None = None
    finished: bool = False
    warm_start_accepted: bool | None = None
    is_exact: bool | None = None
    note: str | None = None


@dataclass(frozen=True)
class _ModelJob(Job):
    instance: Payload
    setting: Mapping[str, Any]
    """The arguments of `build_model`."""
    solver: str
    time_limit: float

    @property
    def seconds(self) -> float:
        return self.time_limit + _BUILD_SECONDS

    def warm_up(self) -> None:
        import obp_models.api.modelling  # noqa: F401

        warm_up(self.setting["objective"], self.setting["routing"], with_solvers=True)


@dataclass(frozen=True)
class Relaxation(_ModelJob):
    def perform(self) -> float | None:
        """None if the model is refused, its LP is infeasible, or time runs out."""
        try:
            model = obp.build_model(self.instance.open(), **self.setting)
        except InputError:
            return None
        seconds = max(self.time_limit, LEAST_LP_SECONDS)
        return _finite(obp.lp_bound(model, solver=self.solver, time_limit=seconds))


@dataclass(frozen=True)
class Trial(_ModelJob):
    start: Sequence[Sequence[str]] | None
    seed: int

    def perform(self) -> Measured:
        instance, started = self.instance.open(), now()
        try:
            model = obp.build_model(instance, **self.setting)
        except InputError as refusal:
            return Measured(status="skipped", note=str(refusal))
        build_seconds, problem = now() - started, model.specification.problem
        start = None if self.start is None else plan_from(problem, self.start)
        run, outcome = self._solve(model, start)
        counted = run.statistics
        measured = Measured(
            status="infeasible" if outcome.status == "infeasible" else "no-plan",
            variables=counted["variables"],
            rows=counted["rows"],
            nonzeros=counted["nonzeros"],
            build_seconds=round(build_seconds, 4),
            final_bound=_finite(outcome.bound),
            lower_bound=_finite(run.record.bound),
            model_objective=_finite(counted.get("model_objective")),
            nodes=outcome.nodes,
            runtime=round(run.elapsed, 4),
            finished=outcome.status != "stopped" or run.record.is_closed,
            warm_start_accepted=outcome.start_accepted,
            is_exact=model.specification.bounds_the_problem(model),
        )
        if run.best is not None:
            result = answer(run.record, "milp", model.specification.setting)
            measured.status, measured.objective = result.status, result.objective
            measured.lower_bound = result.lower_bound
            if self.setting["formulation"] == "printed" and not measured.finished:
                measured.model_objective = self._least_value_of_its_plan(model)
        return measured

    def _solve(
        self, model: Any, start: Plan | None, least_seconds: float = 0
    ) -> tuple[Run, Outcome]:
        """Unlike `solve_model`, this tells the size and the bound of a run that finds no plan."""
        from obp_models.milp.specification import optimise

        seconds, outcomes = max(self.time_limit, least_seconds), []
        run = new_run(model.specification.problem, seconds, seed=self.seed, threads=1)
        supervise(run, lambda: outcomes.append(optimise(model, run, self.solver, start)))
        return run, outcomes[0]

    def _least_value_of_its_plan(self, model: Any) -> float | None:
        """An unfinished solve may leave slack in the routing rows, which is no fault of theirs."""
        model.x.fix()
        run, outcome = self._solve(model, None, LEAST_LP_SECONDS)
        return _finite(run.statistics["model_objective"]) if outcome.status == "optimal" else None


@dataclass(frozen=True)
class MinMaxBounds(RootBound):
    def perform(self) -> Any:
        problem = obp.make_problem(self.instance.open(), **self.setting)
        bounds = obp.minmax_bounds(problem, time_limit=self.time_limit)
        return {name: _finite(value) for name, value in bounds.items()}


def _finite(value: float | None) -> float | None:
    """Without a solver's dust."""
    return None if value is None or not math.isfinite(value) else tidy(round(float(value), 6)) + 0.0

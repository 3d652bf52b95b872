"""The Pyomo models in users' hands: build one, change it, solve it or write it out."""

import importlib
import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from obp_core.formats.files import FilePath, replacing
from obp_core.model.errors import InputError, NoPlanError
from obp_core.model.instance import Instance
from obp_core.model.result import Progress, Result
from obp_core.model.solution import positions_of
from obp_core.runs.budget import new_run, run_briefly
from obp_core.runs.run import Run
from obp_core.runs.supervisor import supervise
from obp_models.api.answer import answer
from obp_models.api.problems import make_problem
from obp_models.api.starts import WarmStart, starting_plan
from obp_models.milp.changed_models import record_solution
from obp_models.milp.changes import Snapshot
from obp_models.milp.formulations import specification_for
from obp_models.milp.linear import LinearModel, linear_form
from obp_models.milp.solving import optimise, relax, solve_linear
from obp_models.milp.specification import Model, ModelSpecification
from obp_models.solvers.choice import check_solver
from obp_models.solvers.matrix import Outcome

# Registers the writers and solvers that a model in users' hands is expected to have.
importlib.import_module("pyomo.environ")

logger = logging.getLogger("obp")


def build_model(
    instance: Instance,
    *,
    objective: str = "distance",
    routing: str = "traversal",
    formulation: str | None = None,
    batches: Iterable[Iterable[Any]] | None = None,
    longest: float | None = None,
    step: float | None = None,
    **setting: Any,
) -> Model:
    """A Pyomo `ConcreteModel`. docs/formulations.md lists the formulations and their components.

    `batches` is for set partitioning, `longest` for set covering, and `step` for the time-indexed
    model. `setting` takes `pickers`, the cart's limits and the timing, as `solve` does.
    """
    problem = make_problem(instance, objective=objective, routing=routing, **setting)
    given = None if batches is None else [positions_of(instance, batch) for batch in batches]
    specification = specification_for(
        problem, formulation, batches=given, longest=longest, step=step
    )
    specification.setting = {"objective": objective, **setting}
    model = specification.build()
    specification.as_built = Snapshot(model)
    return model


def lp_bound(
    model: Model, *, solver: str = "highs", time_limit: float | None = 10.0
) -> float | None:
    """The LP relaxation's value: infinite if infeasible or unbounded, None if time ran out."""
    return run_briefly(
        _specification_of(model).problem, time_limit, lambda run: relax(model, run, solver)
    )


def _specification_of(model: Model) -> ModelSpecification:
    specification = getattr(model, "specification", None)
    if not isinstance(specification, ModelSpecification):
        raise InputError("this needs a model from build_model")
    return specification


def solve_model(
    model: Model,
    *,
    solver: str = "highs",
    time_limit: float | None = 10.0,
    warm_start: WarmStart = None,
    seed: int = 0,
) -> Result:
    """Solve a model from `build_model`, as it stands after any linear changes to it.

    The plan meets the model's rows, the bound is the model's, and the variables are left at the
    plan's values. Where the real routes or times would break a row, the plan is returned without
    a bound, and `statistics["retimed"]` is true. `NoPlanError` says why there is no plan.
    """
    ended = run_model(model, solver, time_limit, warm_start, seed)
    if ended.result is None:
        raise NoPlanError(_NO_PLAN[ended.outcome.status])
    return ended.result


_NO_PLAN = {
    "infeasible": "the model is infeasible: no plan meets all its constraints",
    "unbounded": "the model is unbounded: its objective can be improved without limit",
    "stopped": "the solver found no plan for the model before it was stopped",
    "optimal": "the solver's solution of the model is no plan; it may have ignored integrality",
}


@dataclass
class ModelRun:
    """A solve of a model, which may end without a plan."""

    run: Run
    outcome: Outcome
    result: Result | None = None
    changed: LinearModel | None = None
    """The arrays of a model that the user has changed."""


def run_model(
    model: Model, solver: str, time_limit: float | None, warm_start: WarmStart, seed: int
) -> ModelRun:
    """`solve_model`, but a solve that gives no plan is no error."""
    specification = _specification_of(model)
    check_solver(solver)
    run = new_run(specification.problem, time_limit, seed=seed)
    ended = ModelRun(run, Outcome())

    def work() -> None:
        start = starting_plan(run, warm_start)
        if specification.as_built is None or specification.as_built.matches(model):
            ended.outcome = optimise(model, run, solver, start)
        else:
            ended.changed = linear_form(model)
            ended.outcome = solve_linear(model, ended.changed, run, solver, start)

    supervise(run, work)
    given = {"solver": solver, "time_limit": time_limit, "seed": seed, "warm_start": warm_start}
    options = specification.setting | given
    if run.best is not None:
        ended.result = answer(run.record, "milp", options)
    elif ended.outcome.values is not None and ended.outcome.status != "unbounded":
        ended.result = _answer_for_changed(model, ended, options)
    return ended


def _answer_for_changed(model: Model, ended: ModelRun, options: Mapping[str, Any]) -> Result | None:
    if ended.changed is None:
        return None
    record, meets_rows = record_solution(model, ended.changed, ended.outcome)
    record.started, record.statistics = ended.run.record.started, ended.run.statistics
    record.statistics["retimed"] = not meets_rows
    result = answer(record, "milp", options)
    if not meets_rows:
        logger.warning(
            "The plan is re-timed and re-routed: it has the solver's batches, but with their real "
            "lengths and times it is not the model's solution and may break your rows."
        )
        result = replace(result, method="milp, re-timed")
    if not meets_rows or not model.specification.as_built.has_objective_of(model):
        result = replace(result, status="feasible", lower_bound=None)
    return replace(result, trace=(Progress(result.runtime, result.objective, result.lower_bound),))


def write_model(model: Model, path: FilePath) -> None:
    """Write the model as an LP or MPS file, by the path's ending."""
    kind = model_format(path)
    options = {"symbolic_solver_labels": True}
    if kind == "mps":
        options["skip_objective_sense"] = True  # not every reader knows that section
    with replacing(path) as draft:
        # Without the markers, some readers take integer variables for continuous ones.
        model.write(str(draft), format=kind, io_options=options, int_marker=kind == "mps")


def model_format(path: FilePath) -> str:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in ("lp", "mps"):
        raise InputError(f"{path}: a model's file must end in .lp or .mps")
    return kind

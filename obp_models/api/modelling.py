"""The Pyomo models in users' hands: build one, change it, solve it or write it out."""

import importlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from obp_core.formats.files import FilePath, replacing
from obp_core.model.errors import InputError, NoPlanError
from obp_core.model.instance import Instance
from obp_core.model.result import Result
from obp_core.model.solution import positions_of
from obp_core.runs.budget import new_run, run_briefly
from obp_core.runs.run import Run
from obp_core.runs.supervisor import supervise
from obp_models.api.answer import answer
from obp_models.api.problems import make_problem
from obp_models.api.starts import WarmStart, starting_plan
from obp_models.milp.formulations import specification_for
from obp_models.milp.solving import optimise, relax
from obp_models.milp.specification import Model, ModelSpecification
from obp_models.solvers.matrix import Outcome
from obp_models.solvers.process import check_solver

# Registers the writers and solvers that a model in users' hands is expected to have.
importlib.import_module("pyomo.environ")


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
    return specification.build()


def lp_bound(
    model: Model, *, solver: str = "highs", time_limit: float | None = 10.0
) -> float | None:
    """The LP relaxation's value: infinite if it is infeasible, None if time ran out."""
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
    """Solve a model from `build_model`, with whatever linear rows were added to it.

    The status and the bound refer to the model as it stands. Its variables are left at the
    values of the returned plan.
    """
    ended = run_model(model, solver, time_limit, warm_start, seed)
    if ended.result is not None:
        return ended.result
    if ended.outcome.status == "infeasible":
        raise NoPlanError("the model is infeasible: no plan meets all its constraints")
    raise NoPlanError("the solver found no plan for the model before it was stopped")


@dataclass(frozen=True)
class ModelRun:
    """How a solve of a model ended, with a plan or without."""

    run: Run
    outcome: Outcome
    result: Result | None


def run_model(
    model: Model, solver: str, time_limit: float | None, warm_start: WarmStart, seed: int
) -> ModelRun:
    """`solve_model`, but a solve that gives no plan is no error."""
    specification = _specification_of(model)
    check_solver(solver)
    run, outcomes = new_run(specification.problem, time_limit, seed=seed), [Outcome()]
    supervise(
        run, lambda: outcomes.append(optimise(model, run, solver, starting_plan(run, warm_start)))
    )
    given = {"solver": solver, "time_limit": time_limit, "seed": seed, "warm_start": warm_start}
    options = specification.setting | given
    result = None if run.best is None else answer(run.record, "milp", options)
    return ModelRun(run, outcomes[-1], result)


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

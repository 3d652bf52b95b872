"""The methods that build a model and hand it to a solver."""

import logging
from typing import Literal

from obp_core.model.errors import InputError, NoPlanError
from obp_core.model.objectives import OBJECTIVE
from obp_core.runs.imports import IMPORT_LOCK
from obp_core.runs.problem import Plan, Problem
from obp_core.runs.run import Run
from obp_core.runs.timed import TardinessProblem
from obp_models.api.bounds import simple_bound
from obp_models.milp.formulations import default_formulation, specification_for
from obp_models.milp.solving import optimise
from obp_models.milp.specification import ModelSpecification, OutOfTime
from obp_models.milp.tardiness.time_indexed import TimeIndexed
from obp_models.solvers.process import check_solver

logger = logging.getLogger("obp")


def milp(
    problem: Problem, run: Run, *, solver: str = "highs", formulation: str | None = None
) -> None:
    """Solve one of the objective's models: by default `strengthened` if it applies, else `flow`."""
    check_solver(solver)
    run.statistics["formulation"] = formulation = formulation or default_formulation(problem)
    specification = specification_for(problem, formulation)
    start = run.best
    if not specification.is_exact:
        run.record.forget()  # a study wants the model's own plan, even if the start is better
    _build_and_solve(specification, run, solver, start)
    if specification.is_exact:
        run.prove(simple_bound(problem))
    if run.best is None and start is not None:
        run.offer(start)


def milp_position(
    problem: TardinessProblem,
    run: Run,
    *,
    solver: str = "highs",
    formulation: Literal["position", "position-strengthened"] = "position-strengthened",
) -> None:
    """Solve Henn's model of pickers and positions, or our strengthened form of it."""
    check_solver(solver)
    run.statistics["formulation"] = formulation
    specification = specification_for(problem, formulation)
    run.prove(simple_bound(problem))
    if not run.done:
        _build_and_solve(specification, run, solver, run.best)


def milp_time_indexed(
    problem: TardinessProblem, run: Run, *, step: float | None = None, solver: str = "highs"
) -> None:
    """From `step`, in minutes, the grid is refined until bound and plan meet.

    On finer grids, duals from column generation keep the model small.
    """
    with IMPORT_LOCK:
        from obp_models.exact.tardiness.column_generation import order_prizes  # slow to import

    check_solver(solver)
    run.prove(simple_bound(problem))
    specification, duals = TimeIndexed(problem, step, run.objective), None
    while not run.done:
        run.statistics["step"] = specification.step
        _build_and_solve(specification, run, solver, run.best)
        if specification.step <= problem.duration_step or run.best is None or run.done:
            return
        if duals is None:
            aside = run.aside(problem, 0.5)
            aside.offer(run.best)
            duals = order_prizes(problem, aside)
        finer = (
            specification.step / 4
            if specification.step > 8 * problem.duration_step
            else problem.duration_step
        )
        try:
            specification = TimeIndexed(problem, finer, run.objective, duals)
        except InputError:
            return


def _build_and_solve(
    specification: ModelSpecification, run: Run, solver: str, start: Plan | None
) -> None:
    # Turning a model into a matrix cannot be interrupted, and takes about as long as building it.
    building = run.phase(seconds=run.remaining / 2 + 0.2)
    try:
        model = specification.build(lambda: building.done and not run.record.is_closed)
    except OutOfTime:
        logger.warning("The run ended before its model was built.")
        return
    run.statistics["build_seconds"] = building.elapsed
    if optimise(model, run, solver, start).status != "infeasible":
        return
    is_wave = OBJECTIVE[specification.problem.objective].is_wave
    if start is None and is_wave and specification.proves:
        raise NoPlanError("no plan exists: the orders cannot be packed into the pickers' carts")
    logger.warning("The model has no solution, although the problem may have one.")

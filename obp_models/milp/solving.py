"""Solves a model of ours, or its LP relaxation, within a run."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from obp_core.runs.problem import Plan
from obp_core.runs.run import Run
from obp_models.milp.linear import to_matrix
from obp_models.milp.specification import Model, ModelSpecification
from obp_models.milp.specification import relax as relax
from obp_models.solvers.matrix import Outcome, Values
from obp_models.solvers.process import run_solver


def optimise(model: Model, run: Run, solver: str, start: Plan | None) -> Outcome:
    """Solve a model of ours, passing its plans and its valid bounds on to the run.

    The start is offered only if the model accepts it: a user's own rows may rule it out.
    """
    specification: ModelSpecification = model.specification
    matrix, variables = to_matrix(model)
    proves = specification.bounds_the_problem(model)
    best_values: Values | None = None

    def load(values: Values) -> None:
        for variable, value in zip(variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def offer(values: Values) -> None:
        nonlocal best_values
        values = np.where(matrix.is_integer, values.round(), values)
        if not proves:  # the model's own measure decides which plan is best
            best_values = values
            return
        load(values)
        if run.offer(specification.get_plan(model)):
            best_values = values

    def on_change(outcome: Outcome) -> None:
        if outcome.values is not None:
            offer(outcome.values)
        if proves and outcome.status != "infeasible":
            run.prove(outcome.bound - 1e-10 * specification.scale)

    values = None if start is None else _start_values(model, variables, start)
    if values is not None and matrix.accepts(values):
        offer(values)
    run.statistics.update(
        variables=len(matrix.cost), rows=len(matrix.row_lower), nonzeros=len(matrix.rows)
    )
    outcome = run_solver(matrix, run, solver, values, on_change)
    run.statistics.update(nodes=outcome.nodes, warm_start_accepted=outcome.start_accepted)
    if best_values is not None:
        load(best_values)
        if not proves:
            run.offer(specification.get_plan(model))
    if outcome.values is not None:
        run.statistics["model_objective"] = float(matrix.cost @ outcome.values + matrix.offset)
    return outcome


def _start_values(model: Model, variables: list[Any], start: Plan) -> Values:
    """The plan as a vector. Variables that the user added are NaN; fixed ones stay as they are."""
    fixed = [(var, var.value) for var in model.component_data_objects(pyo.Var) if var.fixed]
    for variable in variables:
        variable.set_value(None)
    model.specification.set_plan(model, start)
    for variable, value in fixed:
        variable.set_value(value, skip_validation=True)
    return np.array([variable.value for variable in variables], float)

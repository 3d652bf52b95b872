"""What obp knows about a Pyomo model that it built, and how it solves any such model."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.core as pyo

from obp_core.model.errors import InputError
from obp_core.runs.problem import Plan, Problem
from obp_core.runs.run import Run
from obp_core.runs.timed import TimedProblem
from obp_models.milp.linear import to_matrix
from obp_models.solvers.matrix import Outcome, Values
from obp_models.solvers.process import run_solver

Model = Any
"""A Pyomo model or block. Pyomo adds components as attributes, which no type can describe."""

MAX_MODEL_TERMS = 5_000_000
_SMALLEST_SCALE = 0.05

logger = logging.getLogger("obp")


class OutOfTime(Exception):
    """The run ended while its model was being built."""


class ModelSpecification(ABC):
    """Translates between plans and a model's variables. It is kept as `model.specification`."""

    is_exact = True
    """Whether the model's bounds hold for the real problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.setting: dict[str, Any] = {}
        """The options that made the problem, which a result records."""

    def attach(self, model: Model, objective: Any) -> Model:
        model.objective = pyo.Objective(expr=objective)
        self.objective = model.objective.expr
        model.specification = self
        return model

    @abstractmethod
    def build(self, is_late: Callable[[], bool] = lambda: False) -> Model:
        """The model. A long build raises `OutOfTime` once it is late."""

    @abstractmethod
    def set_plan(self, model: Model, plan: Plan) -> None:
        """Give every variable the value that it has in this plan."""

    @abstractmethod
    def get_plan(self, model: Model) -> Plan:
        """The plan that the variables' values stand for."""

    def bounds_the_problem(self, model: Model) -> bool:
        """False for an inexact model, and for one whose objective the user has changed."""
        objective = model.component("objective")
        is_ours = objective is not None and objective.active and objective.expr is self.objective
        return self.is_exact and self.suits_solvers and is_ours and objective.is_minimizing()

    @cached_property
    def scale(self) -> float:
        """The size of a typical length or duration, whichever is smaller."""
        problem, warehouse = self.problem, self.problem.instance.warehouse
        length = warehouse.length + warehouse.aisles[-1].x - warehouse.aisles[0].x
        return (
            min(length, problem.duration_of(length, 1))
            if isinstance(problem, TimedProblem)
            else length
        )

    @cached_property
    def suits_solvers(self) -> bool:
        """Their tolerances are absolute, so in tiny units they prove nothing."""
        if self.scale < _SMALLEST_SCALE:
            logger.warning(
                "Lengths or times are too small for a solver's bounds; use larger units."
            )
        return self.scale >= _SMALLEST_SCALE


def refuse_if_large(terms: float, model: str, instead: str) -> None:
    if terms > MAX_MODEL_TERMS:
        raise InputError(
            f"{model} would have about {terms:,.0f} non-zeros, and the limit is "
            f"{MAX_MODEL_TERMS:,}; use the method {instead} instead"
        )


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


def relax(model: Model, run: Run, solver: str) -> float | None:
    """The LP relaxation's value: infinite if it is infeasible, None if the run ends first."""
    matrix = to_matrix(model)[0]
    outcome = run_solver(replace(matrix, is_integer=np.zeros_like(matrix.is_integer)), run, solver)
    return {"optimal": outcome.bound, "infeasible": np.inf, "stopped": None}[outcome.status]


def _start_values(model: Model, variables: list[Any], start: Plan) -> Values:
    """The plan as a vector. Variables that the user added are NaN; fixed ones stay as they are."""
    fixed = [(var, var.value) for var in model.component_data_objects(pyo.Var) if var.fixed]
    for variable in variables:
        variable.set_value(None)
    model.specification.set_plan(model, start)
    for variable, value in fixed:
        variable.set_value(value, skip_validation=True)
    return np.array([variable.value for variable in variables], float)

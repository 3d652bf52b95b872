"""What obp knows about a Pyomo model that it built."""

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
        """Whether the units are large enough for the solvers' absolute tolerances."""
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


def relax(model: Model, run: Run, solver: str) -> float | None:
    """The LP relaxation's value: infinite if it is infeasible, None if the run ends first."""
    matrix = to_matrix(model)[0]
    outcome = run_solver(replace(matrix, is_integer=np.zeros_like(matrix.is_integer)), run, solver)
    return {"optimal": outcome.bound, "infeasible": np.inf, "stopped": None}[outcome.status]

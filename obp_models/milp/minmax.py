"""The min–max model, on the routing blocks of the assignment model."""

from typing import Any

import pyomo.core as pyo

from obp_core.runs.problem import Plan
from obp_core.runs.timed import MinMaxProblem
from obp_models.milp.assignment import Assignment
from obp_models.milp.specification import Model


class MinMaxAssignment(Assignment):
    problem: MinMaxProblem

    def add_objective(self, model: Model) -> Any:
        problem, x = self.problem, model.x
        per_length, per_unit, setup = problem.pace
        units: dict[int, list[Any]] = {j: [] for j in model.orders}
        for i, j in x:
            units[j].append(float(problem.units[i]) * x[i, j])
        model.longest = pyo.Var(within=pyo.NonNegativeReals)

        @model.Expression(model.orders)
        def duration(_: Any, j: int) -> Any:
            walking, picking = per_length * model.tour[j].length, per_unit * pyo.quicksum(units[j])
            return setup * x[j, j] + walking + picking

        @model.Constraint()
        def one_batch_per_picker(_: Any) -> Any:
            return pyo.quicksum(x[j, j] for j in model.orders) <= problem.batches

        @model.Constraint(model.orders)
        def longest_tour(_: Any, j: int) -> Any:
            return model.longest >= model.duration[j]

        if self.is_tight:
            # Without this row, the LP spreads the work over n fractional batches instead of m.
            total = pyo.quicksum(model.duration.values())
            model.average_tour = pyo.Constraint(expr=problem.batches * model.longest >= total)
        return model.longest

    def set_plan(self, model: Model, plan: Plan) -> None:
        super().set_plan(model, plan)
        model.longest.value = max(pyo.value(duration) for duration in model.duration.values())

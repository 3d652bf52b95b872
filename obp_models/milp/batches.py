"""The list of all feasible batches, and the base of the models that choose from it."""

from collections.abc import Sequence

import numpy as np
import pyomo.core as pyo

from obp_core.model.errors import InputError
from obp_core.runs.problem import Plan, Problem
from obp_core.runs.timed import TimedProblem
from obp_models.columns.pricer import feasible_batches
from obp_models.columns.pricing import PricingLimits
from obp_models.columns.sets import batches_of
from obp_models.milp.specification import MAX_MODEL_TERMS, Model, ModelSpecification

MAX_BATCHES = 200_000
_MAX_ORDERS = 2_000


def all_batches(problem: Problem, model: str, instead: str, longest: float = np.inf) -> Plan:
    """Every batch that fits the cart and takes no longer than `longest`, or a refusal."""
    most = min(MAX_BATCHES, MAX_MODEL_TERMS // (problem.most_orders + 1))
    limits = (
        PricingLimits(*problem.pace, longest)
        if isinstance(problem, TimedProblem)
        else PricingLimits()
    )
    is_small = problem.size <= _MAX_ORDERS
    columns = feasible_batches(problem, limits, most, np.zeros(1, np.bool_)) if is_small else None
    if columns is None:
        size = f"more than {most:,} feasible batches" if is_small else f"{problem.size:,} orders"
        raise InputError(
            f"{model} would be too large, with {size}; use the method {instead} instead"
        )
    return sorted(batches_of(columns.sets, problem.size))


def batches_with_each(size: int, batches: Sequence[Sequence[int]]) -> list[list[int]]:
    """Per order, the numbers of the batches that hold it."""
    holding: list[list[int]] = [[] for _ in range(size)]
    for number, batch in enumerate(batches):
        for order in batch:
            holding[order].append(number)
    return holding


class ChosenBatches(ModelSpecification):
    """use[b] chooses the batch `model.members[b]`."""

    decisions = "use"

    def __init__(self, problem: Problem, batches: Plan) -> None:
        super().__init__(problem)
        self.batches = list(dict.fromkeys(tuple(sorted(batch)) for batch in batches))
        self.holding = batches_with_each(problem.size, self.batches)

    def new_model(self) -> Model:
        model = pyo.ConcreteModel(name="obp")
        model.members = self.batches
        model.orders = pyo.RangeSet(0, self.problem.size - 1)
        model.use = pyo.Var(range(len(self.batches)), within=pyo.Binary)
        return model

    def set_plan(self, model: Model, plan: Plan) -> None:
        chosen = {tuple(sorted(batch)) for batch in plan}
        for number, batch in enumerate(self.batches):
            model.use[number].value = int(batch in chosen)

    def get_plan(self, model: Model) -> Plan:
        return [list(batch) for b, batch in enumerate(self.batches) if model.use[b].value > 0.5]

"""The set-partitioning model: one variable per batch."""

from collections.abc import Callable, Sequence
from typing import Any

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
    tariff = (
        PricingLimits(*problem.pace, longest)
        if isinstance(problem, TimedProblem)
        else PricingLimits()
    )
    is_small = problem.size <= _MAX_ORDERS
    columns = feasible_batches(problem, tariff, most, np.zeros(1, np.bool_)) if is_small else None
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


class SetPartitioning(ChosenBatches):
    def __init__(self, problem: Problem, batches: Plan | None = None) -> None:
        self.is_exact = batches is None  # a bound over some batches says nothing about the rest
        if batches is None:
            batches = all_batches(problem, "the set-partitioning model", "exact")
        super().__init__(problem, batches)
        self._check()

    def build(self, is_late: Callable[[], bool] = lambda: False) -> Model:
        model = self.new_model()
        use = model.use

        @model.Constraint(model.orders)
        def one_batch_per_order(_: Any, i: int) -> Any:
            return pyo.quicksum(use[b] for b in self.holding[i]) == 1

        @model.Constraint()
        def enough_batches(_: Any) -> Any:
            """Whole plans meet this anyway; fractional ones often do not."""
            return pyo.quicksum(use.values()) >= self.problem.fewest_batches()

        lengths = self.problem.lengths(self.batches).tolist()
        return self.attach(model, pyo.quicksum(lengths[b] * use[b] for b in use))

    def _check(self) -> None:
        orders = self.problem.instance.orders
        for batch in () if self.is_exact else self.batches:
            if len(set(batch)) < len(batch) or not batch or not self.problem.fits(batch):
                names = [orders[order].id for order in batch]
                raise InputError(
                    f"the batch {names} is empty, repeats an order or exceeds the cart"
                )
        for order, holders in zip(orders, self.holding, strict=True):
            if not holders:
                raise InputError(f"order {order.id!r} is in none of the batches")

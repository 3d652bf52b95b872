"""The assignment model that all of Öncan's MILPs share, with a routing block per batch."""

import logging
import math
from collections.abc import Callable, Sequence
from typing import Any

import pyomo.core as pyo

from obp_core.model.errors import InputError
from obp_core.model.instance import Limit
from obp_core.runs.problem import Plan, Problem
from obp_models.milp import oncan, strengthened
from obp_models.milp.geometry import Geometry, RoutingBlock
from obp_models.milp.specification import Model, ModelSpecification, OutOfTime, refuse_if_large

logger = logging.getLogger("obp")


class Assignment(ModelSpecification):
    """x[i, j] puts order i into the batch that order j stands for; x[j, j] opens that batch."""

    def __init__(self, problem: Problem, formulation: str) -> None:
        super().__init__(problem)
        if problem.routing not in oncan.BLOCKS:
            raise InputError(
                f"the {formulation} formulation has no block for {problem.routing} routing, only "
                f"for {', '.join(oncan.BLOCKS)}; those over whole batches take every policy"
            )
        self.is_exact, self.is_tight = formulation != "printed", formulation == "strengthened"
        self.geometry = Geometry(problem.instance)
        visits = sum(map(len, self.geometry.deepest))
        terms = 4 * visits + 8 * problem.size + len(self.geometry.aisles) ** 2 * (not self.is_tight)
        refuse_if_large(problem.size * terms, f"the {formulation} model", "auto")
        self.sequence = list(range(problem.size))
        if self.is_tight:
            self.sequence = strengthened.outermost_first(problem, self.geometry)
        self.blocks: list[RoutingBlock] = []
        if not self.is_exact:
            logger.warning(
                "The printed formulation has known errors, so its values can be wrong. "
                "It is for study, and proves nothing."
            )

    def build(self, is_late: Callable[[], bool] = lambda: False) -> Model:
        model = pyo.ConcreteModel(name="obp")
        members = self._members()
        _add_assignment(model, self.problem, members, self.is_tight)
        model.tour = pyo.Block(model.orders)
        measures = strengthened.BLOCKS[self.problem.routing].measures(self.geometry)
        for j in model.orders:
            if is_late():
                raise OutOfTime
            self._add_tour(model.tour[j], j, {i: model.x[i, j] for i in members[j]}, measures)
        if self.is_tight:
            strengthened.add_counting_rows(model, self.problem, self.blocks, measures)  # type: ignore[arg-type]
        return self.attach(model, self.add_objective(model))

    def add_objective(self, model: Model) -> Any:
        return pyo.quicksum(model.tour[j].length for j in model.orders)

    def set_plan(self, model: Model, plan: Plan) -> None:
        rank = {order: place for place, order in enumerate(self.sequence)}
        batches = {min(batch, key=rank.__getitem__): batch for batch in plan}
        chosen = {(i, j) for j, batch in batches.items() for i in batch}
        for pair, variable in model.x.items():
            variable.value = int(pair in chosen)
        for block in self.blocks:
            block.start(batches.get(block.j, []))

    def get_plan(self, model: Model) -> Plan:
        batches: dict[int, list[int]] = {}
        for (i, j), variable in model.x.items():
            if variable.value > 0.5:
                batches.setdefault(j, []).append(i)
        return list(batches.values())

    def _members(self) -> dict[int, list[int]]:
        """The orders that may join each batch."""
        if not self.is_tight:
            return dict.fromkeys(self.sequence, self.sequence)
        loads, members = self.problem.loads, {}
        for place, j in enumerate(self.sequence):
            later = self.sequence[place + 1 :]
            fits = (loads[later] + loads[j] <= self.problem.room).all(axis=1)
            members[j] = [j, *(i for i, fit in zip(later, fits, strict=True) if fit)]
        return members

    def _add_tour(
        self, tour: Model, j: int, x: dict[int, Any], measures: dict[str, dict[int, float]]
    ) -> None:
        block: strengthened.TightBlock | oncan.PaperBlock
        if self.is_tight:
            block = strengthened.BLOCKS[self.problem.routing](tour, self.geometry, j, x)
            block.add_ladders(measures)
        else:
            block = oncan.BLOCKS[self.problem.routing](tour, self.geometry, j, x)
            block.corrected = self.is_exact
        tour.length = pyo.Expression(expr=block.build() + 2 * self.geometry.stub * x[j])
        self.blocks.append(block)


def _for_a_solver(limit: Limit) -> tuple[Sequence[float], float]:
    """The loads and the size. Unless they are small whole numbers, as shares of the cart."""
    if limit.size < 1e6 and all(float(load).is_integer() for load in limit.loads):
        return limit.loads, math.floor(limit.room)
    return [load / limit.room for load in limit.loads], 1.0


def _add_assignment(
    model: Model, problem: Problem, members: dict[int, list[int]], is_tight: bool
) -> None:
    limits = {limit.name: _for_a_solver(limit) for limit in problem.instance.limits}
    pairs = [(i, j) for j in sorted(members) for i in members[j]]
    hosts: dict[int, list[int]] = {}
    for i, j in pairs:
        hosts.setdefault(i, []).append(j)
    model.orders = pyo.RangeSet(0, problem.size - 1)
    model.x = x = pyo.Var(pairs, within=pyo.Binary)

    @model.Constraint(model.orders)
    def one_batch_per_order(_: Any, i: int) -> Any:
        """(1)"""
        return pyo.quicksum(x[i, j] for j in hosts[i]) == 1

    @model.Constraint([(i, j) for i, j in pairs if i != j])
    def join_open_batches(_: Any, i: int, j: int) -> Any:
        """(2)"""
        return x[i, j] <= x[j, j]

    @model.Constraint(model.orders, list(limits))
    def fit_the_cart(_: Any, j: int, name: str) -> Any:
        """(3), once per limit. Strengthened, a closed batch has no room at all."""
        loads, size = limits[name]
        load = pyo.quicksum(loads[i] * x[i, j] for i in members[j])
        row = load <= (size * x[j, j] if is_tight else size)
        return pyo.Constraint.Skip if row is True else row

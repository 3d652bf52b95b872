"""Henn's model (2.1) to (2.11): batches at the positions of each picker's sequence."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, NamedTuple

import pyomo.core as pyo

from obp_core.runs.problem import Plan
from obp_core.runs.timed import TardinessProblem
from obp_models.milp.batches import all_batches, batches_with_each
from obp_models.milp.specification import (
    Model,
    ModelSpecification,
    OutOfTime,
    Reading,
    refuse_if_large,
)


class Tour(NamedTuple):
    """A batch at its place in a picker's sequence."""

    start: float
    duration: float
    batch: int
    picker: int
    position: int


class Positions(ModelSpecification):
    """x[b, p, k]: batch `model.members[b]` is picker p's k-th. y[j, p, k]: order j is in it."""

    problem: TardinessProblem

    def __init__(self, problem: TardinessProblem) -> None:
        super().__init__(problem)
        self.batches = all_batches(problem, "the position model", "auto")
        self.pickers = min(problem.pickers, problem.size)
        self.positions = problem.size - self.pickers + 1  # every picker can be given a batch
        terms = 2 * sum(len(batch) + 1 for batch in self.batches) * self.pickers * self.positions
        refuse_if_large(terms, "the position model", "auto")
        self.durations = problem.durations(self.batches).tolist()

    def build(self, is_late: Callable[[], bool] = lambda: False) -> Model:
        problem, durations = self.problem, self.durations
        batches, holding = range(len(durations)), batches_with_each(problem.size, self.batches)
        model = pyo.ConcreteModel(name="obp")
        model.members = self.batches
        model.orders = orders = pyo.RangeSet(0, problem.size - 1)
        model.places = places = pyo.Set(
            initialize=[(p, k) for p in range(self.pickers) for k in range(self.positions)]
        )
        model.x = x = pyo.Var(batches, places, within=pyo.Binary)
        model.y = y = pyo.Var(orders, places, within=pyo.Binary)
        model.completion = completion = pyo.Var(places, within=pyo.NonNegativeReals)
        model.tardiness = tardiness = pyo.Var(orders, within=pyo.NonNegativeReals)

        def total(terms: Any) -> Any:
            if is_late():
                raise OutOfTime
            return pyo.quicksum(terms)

        @model.Constraint(places)
        def one_batch_per_position(_: Any, p: int, k: int) -> Any:
            """(2.2)"""
            return total(x[b, p, k] for b in batches) <= 1

        @model.Constraint(orders)
        def one_batch_per_order(_: Any, j: int) -> Any:
            """(2.3)"""
            return total(x[b, p, k] for b in holding[j] for p, k in places) == 1

        @model.Constraint(orders, places)
        def order_follows_batch(_: Any, j: int, p: int, k: int) -> Any:
            """(2.4)"""
            return total(x[b, p, k] for b in holding[j]) == y[j, p, k]

        @model.Constraint(places)
        def one_after_another(_: Any, p: int, k: int) -> Any:
            """(2.5), and for the first position (2.6)"""
            before = completion[p, k - 1] if k else 0
            return before + total(durations[b] * x[b, p, k] for b in batches) <= completion[p, k]

        longest = max(durations)

        @model.Constraint(orders, places)
        def late_by(_: Any, j: int, p: int, k: int) -> Any:
            """(2.7), with the smallest M that cuts off no plan."""
            due = float(problem.due[j])
            big = max((k + 1) * longest - due, 0.0)
            return completion[p, k] - tardiness[j] <= due + big * (1 - y[j, p, k])

        return self.attach(model, pyo.quicksum(tardiness.values()))  # (2.1)

    def set_plan(self, model: Model, plan: Plan) -> None:
        number = {tuple(batch): b for b, batch in enumerate(self.batches)}
        batches = [number[tuple(sorted(batch))] for batch in plan]
        self._set(model, self._first_free(batches))

    def get_plan(self, model: Model) -> Plan:
        return self._reading(self._own(model)).plan

    def readings(self, model: Model) -> Iterator[Reading]:
        """The model's pickers and positions, first without waiting and then with its times."""
        for tours in (self._own(model), self._own(model, waits=True)):
            self._set(model, tours)
            yield self._reading(tours)

    def _first_free(self, batches: list[int]) -> list[Tour]:
        timetable = self.problem.timetable([self.durations[b] for b in batches])
        taken = [count() for _ in range(self.pickers)]
        return [
            Tour(start, self.durations[b], b, p, min(next(taken[p]), self.positions - 1))
            for b, (p, start) in zip(batches, timetable, strict=True)
        ]

    def _own(self, model: Model, waits: bool = False) -> list[Tour]:
        """The chosen batches, in the sequence in which they start."""
        free, tours = [0.0] * self.pickers, []
        for k, p, b in sorted((k, p, b) for (b, p, k), x in model.x.items() if x.value > 0.5):
            duration = self.durations[b]
            start = max(free[p], model.completion[p, k].value - duration) if waits else free[p]
            tours.append(Tour(start, duration, b, p, k))
            free[p] = start + duration
        return sorted(tours)

    def _reading(self, tours: list[Tour]) -> Reading:
        plan = [self.batches[tour.batch] for tour in tours]
        return Reading(plan, [(tour.picker, tour.start) for tour in tours])

    def _set(self, model: Model, tours: list[Tour]) -> None:
        for variable in (*model.x.values(), *model.y.values(), *model.completion.values()):
            variable.value = 0
        for start, duration, b, p, k in tours:
            model.x[b, p, k].value = 1
            for later in range(k, self.positions):
                model.completion[p, later].set_value(start + duration, skip_validation=True)
            for j in self.batches[b]:
                model.y[j, p, k].value = 1
                late = max(start + duration - float(self.problem.due[j]), 0.0)
                model.tardiness[j].set_value(late, skip_validation=True)

"""The time-indexed model: batches start on a grid, and at most P run at once.

Durations are rounded down, so its optimum is a lower bound. Its plans are timed anew, exactly.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo

from obp_core.jit.decorators import Floats
from obp_core.model.checks import positive
from obp_core.model.errors import InputError
from obp_core.runs.problem import Plan
from obp_core.runs.timed import TardinessProblem
from obp_models.columns.time_network import Network
from obp_models.milp.batches import ListedBatches, all_batches
from obp_models.milp.specification import Model, OutOfTime, Reading, Timetable
from obp_models.milp.tardiness.horizon import work_shares

MAX_VARIABLES = 300_000
_MAX_SLOTS, _MAX_CANDIDATES = 50_000, 10**8
_STEPS_PER_TOUR = 10


def default_step(problem: TardinessProblem) -> float:
    return (
        max(float(problem.single_durations.mean()) / _STEPS_PER_TOUR, problem.duration_step) or 1.0
    )


class TimeIndexed(ListedBatches):
    """start[b, t]: batch `model.members[b]` starts at t × `model.step`."""

    problem: TardinessProblem
    decisions = "start"

    def __init__(
        self,
        problem: TardinessProblem,
        step: float | None = None,
        ceiling: float = np.inf,
        duals: Floats | None = None,
    ) -> None:
        """Starts that no plan within the ceiling can have are left out; duals expose more."""
        self.step = default_step(problem) if step is None else positive("step", step)
        super().__init__(
            problem, all_batches(problem, "the time-indexed model", "column-generation")
        )
        last_start = problem.last_start(ceiling)
        if np.isinf(ceiling):  # the model must hold every plan, as a user's rules may force any
            work = work_shares(problem, self.batches, problem.durations(self.batches)).sum()
            last_start = float(work) / problem.pickers * (1 + 1e-9)
        slots, starts = last_start / self.step + 1, None
        if slots <= min(_MAX_SLOTS, _MAX_CANDIDATES / len(self.batches)):
            self.network = Network(problem, self.batches, self.step, ceiling, last_start)
            if duals is not None:
                self.network.price(duals)
            starts = self.network.starts(MAX_VARIABLES)
        if starts is None:
            raise InputError(
                f"the time-indexed model would be too large, with {len(self.batches):,} batches at "
                f"{slots:,.0f} times; use a larger step, or the method column-generation instead"
            )
        self.costs = {(b, t): cost for b, t, cost in starts}
        self.lengths = self.network.lengths.tolist()

    def build(self, is_late: Callable[[], bool] = lambda: False) -> Model:
        model = self.listing_model()
        model.step = self.step
        model.start = start = pyo.Var(list(self.costs), within=pyo.Binary)
        holding, starting, ending = (defaultdict(list) for _ in range(3))
        for count, ((b, t), variable) in enumerate(start.items()):
            if count % 10_000 == 0 and is_late():
                raise OutOfTime
            starting[t].append(variable)
            ending[t + self.lengths[b]].append(variable)
            for order in self.batches[b]:
                holding[order].append(variable)
        times = sorted(starting)
        before = dict(zip(times[1:], times, strict=False))
        model.running = running = pyo.Var(times, bounds=(0, self.problem.pickers))

        @model.Constraint(model.orders)
        def one_batch_per_order(_: Any, i: int) -> Any:
            return pyo.quicksum(holding[i]) == 1

        @model.Constraint(times)
        def count_running_batches(_: Any, t: int) -> Any:
            """As a difference from the time before, a start is in two rows instead of many."""
            ended = (
                v for since in range(before.get(t, -1) + 1, t + 1) for v in ending.get(since, ())
            )
            earlier = running[before[t]] if t in before else 0
            return running[t] == earlier + pyo.quicksum(starting[t]) - pyo.quicksum(ended)

        return self.attach(model, pyo.quicksum(cost * start[at] for at, cost in self.costs.items()))

    def set_plan(self, model: Model, plan: Plan) -> None:
        slots = self.problem.timetable(self.problem.durations(plan).tolist())
        free, chosen = [0] * len(plan), set()
        for b, (picker, _) in zip(self.numbers_of(plan), slots, strict=True):
            chosen.add((b, free[picker]))
            free[picker] += self.lengths[b]
        self._set(model, chosen)

    def get_plan(self, model: Model) -> Plan:
        return [self.batches[b] for b, _ in self._chosen(model)]

    def readings(self, model: Model) -> Iterator[Reading]:
        """The batches as early as possible, and then no earlier than the model starts them.

        A real start counts as the last point of the grid that is not after it.
        """
        chosen = self._chosen(model)
        plan = [self.batches[b] for b, _ in chosen]
        earliest = self.problem.timetable([float(self.network.durations[b]) for b, _ in chosen])
        for timetable in (earliest, self._waiting_timetable(chosen)):
            slots = (int(start / self.step + 1e-10) for _, start in timetable)
            self._set(model, {(b, slot) for (b, _), slot in zip(chosen, slots, strict=True)})
            yield Reading(plan, timetable)

    def _waiting_timetable(self, chosen: list[tuple[int, int]]) -> Timetable:
        """A batch follows the one that ended last on the grid, so no others overlap."""
        pickers = range(min(self.problem.pickers, len(chosen)))
        free_slot, free, timetable = [0 for _ in pickers], [0.0 for _ in pickers], []
        for b, t in chosen:
            p = max(pickers, key=lambda p: (free_slot[p] <= t, free_slot[p]))
            start = max(t * self.step, free[p])
            timetable.append((p, start))
            free_slot[p], free[p] = t + self.lengths[b], start + float(self.network.durations[b])
        return timetable

    def _chosen(self, model: Model) -> list[tuple[int, int]]:
        """Batch and slot, in the sequence of the starts."""
        chosen = [at for at, variable in model.start.items() if variable.value > 0.5]
        return sorted(chosen, key=lambda at: (at[1], self.network.durations[at[0]], at[0]))

    def _set(self, model: Model, chosen: set[tuple[int, int]]) -> None:
        for at, variable in model.start.items():
            variable.value = int(at in chosen)
        for now, variable in model.running.items():
            running = sum(t <= now < t + self.lengths[b] for b, t in chosen)
            variable.set_value(running, skip_validation=True)

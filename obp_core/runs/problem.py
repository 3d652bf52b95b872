"""An instance under one routing policy: what every method is given."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from obp_core.model.instance import Instance
from obp_core.model.solution import Solution
from obp_core.routing.batches import route_batches
from obp_core.routing.floors import length_step
from obp_core.routing.policies import policy_for, policy_named

if TYPE_CHECKING:
    from obp_core.jit.decorators import Floats
    from obp_core.runs.packed import Packed

Plan = list[list[int]]
"""Batches of orders, each order by its position in the instance."""


class Problem:
    """Answers what a method asks: does this batch fit, and how long is its tour?"""

    objective = "distance"

    def __init__(self, instance: Instance, routing: str = "traversal") -> None:
        self.instance = instance
        self.routing = policy_named(routing)
        self.policy = policy_for(instance.warehouse, self.routing)
        self.is_monotone = self.policy.is_monotone(instance.warehouse)
        """Whether adding an order can never shorten a tour."""
        self.size = len(instance.orders)
        limits = instance.limits
        # One column per limit. A cart without limits gets one that holds every order.
        self.loads = np.column_stack([limit.loads for limit in limits] or [(1.0,) * self.size])
        self.room = np.array([limit.room for limit in limits] or [self.size], dtype=float)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.instance, self.routing)

    @cached_property
    def packed(self) -> Packed:
        """The arrays for compiled code."""
        from obp_core.runs.packed import Packed  # Numba is slow to import, and models do without it

        return Packed.of(self.instance, self.routing, self.loads, self.room)

    @cached_property
    def relaxed(self) -> Self:
        """A monotone problem in which no tour is longer than here; this one, if it is monotone.

        A batch's length there is a lower bound on the tour of every batch that contains it. It is
        for bounds alone: `solution` and pickling still give the true lengths.
        """
        if self.is_monotone:
            return self
        relaxed = copy.copy(self)  # `__reduce__` builds it anew, so no true length is cached in it
        relaxed.is_monotone, relaxed.packed = True, self.packed.relaxed()
        return relaxed

    @cached_property
    def length_step(self) -> float:
        """A step of which every length is a multiple, or 0."""
        return length_step(self.instance)

    @cached_property
    def step(self) -> float:
        """A step of which every objective value is a multiple, or 0."""
        return self.length_step

    @cached_property
    def single_lengths(self) -> Floats:
        """The tour of each order on its own."""
        return self.lengths([[order] for order in range(self.size)])

    def lengths(self, batches: Sequence[Sequence[int]]) -> Floats:
        """The tour length of each batch."""
        members = np.fromiter(chain.from_iterable(batches), np.int64)
        if len(members) and not 0 <= members.min() <= members.max() < self.size:
            raise IndexError(f"orders are numbered from 0 to {self.size - 1}")
        ends = np.cumsum([len(batch) for batch in batches], dtype=np.int64)
        return self.packed.lengths(members, ends)

    def length(self, batch: Iterable[int]) -> float:
        """The tour length of one batch."""
        return float(self.lengths([list(batch)])[0])

    def value(self, plan: Sequence[Sequence[int]]) -> float:
        """The plan's objective value."""
        return math.fsum(self.lengths(plan))

    def arranged(self, plan: Plan) -> Plan:
        """The plan's batches in the sequence in which they are reported."""
        return sorted(plan)

    def solution(self, plan: Plan) -> Solution:
        """The plan with its routes, computed without the kernels."""
        return Solution(tuple(route_batches(self.instance, plan, self.routing)), self.routing)

    def fits(self, batch: Iterable[int]) -> bool:
        """Whether one cart holds these orders."""
        return bool((self.loads[list(batch)].sum(axis=0) <= self.room).all())

    def is_feasible(self, plan: Sequence[Sequence[int]]) -> bool:
        """Whether the plan has every order once and overloads no cart."""
        members = np.fromiter(chain.from_iterable(plan), np.int64)
        if not np.array_equal(np.sort(members), np.arange(self.size)):
            return False
        carts = np.repeat(np.arange(len(plan)), [len(batch) for batch in plan])
        return all(
            np.bincount(carts, self.loads[members, limit]).max() <= room
            for limit, room in enumerate(self.room)
        )

    def fewest_batches(self, orders: Iterable[int] | None = None) -> int:
        """A lower bound on the number of carts that these orders need; all by default."""
        loads = self.loads if orders is None else self.loads[list(orders)]
        return int(self.carts_for(loads.sum(axis=0))) if len(loads) else 0

    def carts_for(self, total_loads: Floats) -> Floats:
        """The fewest carts for each vector of summed loads, and at least one."""
        carts: Floats = np.maximum(np.ceil(total_loads / self.room - 1e-12).max(axis=-1), 1)
        return carts

    @cached_property
    def most_orders(self) -> int:
        """An upper bound on the number of orders in one cart."""
        lightest_first = np.sort(self.loads, axis=0).cumsum(axis=0)
        return int((lightest_first <= self.room).all(axis=1).sum())

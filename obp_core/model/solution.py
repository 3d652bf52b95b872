"""Batches with their routes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from obp_core.model.checks import tidy
from obp_core.model.errors import InputError
from obp_core.model.instance import Instance, Timing
from obp_core.model.objectives import OBJECTIVE


@dataclass(frozen=True)
class Batch:
    """The orders of one tour."""

    orders: tuple[str, ...]
    load: float
    """The summed weight."""
    distance: float
    route: tuple[tuple[float, float], ...] = field(repr=False)
    """The corners and turning points, from the depot back to the depot."""
    picks: tuple[tuple[str, int], ...] = field(default=(), repr=False)
    """In walking order: an order's id and the position of one of its lines."""
    picker: int | None = None
    """Numbered from 0. It and the times, in minutes, are None without a timetable."""
    start: float | None = None
    end: float | None = None


@dataclass(frozen=True)
class Completion:
    """When an order is complete, and what that means for it."""

    id: str
    completion: float
    due: float | None = None
    release: float | None = None

    @property
    def lateness(self) -> float | None:
        """Negative for an early order; None without a due time."""
        return (
            None if self.due is None else _difference(self.completion - self.due, self.completion)
        )

    @property
    def tardiness(self) -> float:
        return max(self.lateness or 0.0, 0.0)

    @property
    def turnover(self) -> float:
        """The time from its release until it is complete."""
        return tidy(self.completion - (self.release or 0.0))


@dataclass(frozen=True)
class Solution:
    """A plan, the policy that routed it, and what it was made for."""

    batches: tuple[Batch, ...]
    routing: str
    objective: str = "distance"
    pickers: int | None = None
    timing: Timing | None = None
    orders: tuple[Completion, ...] = field(default=(), repr=False)
    """For tardiness and for a simulated shift."""

    @property
    def value(self) -> float:
        """The objective's value."""
        return float(getattr(self, OBJECTIVE[self.objective].measure))

    @property
    def tardiness(self) -> float:
        """The total over all orders."""
        late = [order for order in self.orders if order.tardiness]
        total = math.fsum(order.completion - (order.due or 0) for order in late)
        return _difference(total, max((order.completion for order in late), default=0.0))

    @property
    def distance(self) -> float:
        return tidy(math.fsum(batch.distance for batch in self.batches))

    @property
    def completion_time(self) -> float:
        """When the last batch ends; 0 without a timetable."""
        return max((batch.end or 0.0 for batch in self.batches), default=0.0)

    @property
    def late_orders(self) -> int:
        return sum(order.tardiness > 0 for order in self.orders)

    @property
    def max_turnover(self) -> float:
        return max((order.turnover for order in self.orders), default=0.0)

    @property
    def mean_turnover(self) -> float:
        return tidy(math.fsum(order.turnover for order in self.orders) / (len(self.orders) or 1))


def _difference(value: float, time: float) -> float:
    """A difference of times, without the digits that only their rounding has put there."""
    return round(value, 11 - math.floor(math.log10(time))) + 0.0 if time > 0 else value


def completions_of(instance: Instance, batches: Iterable[Batch]) -> tuple[Completion, ...]:
    """One per order, in the instance's sequence."""
    ends = {name: batch.end or 0.0 for batch in batches for name in batch.orders}
    return tuple(Completion(o.id, ends[o.id], o.due, o.release) for o in instance.orders)


def positions_of(instance: Instance, orders: Iterable[object]) -> list[int]:
    """Positions in the instance, for orders given by id, by position or as themselves."""
    positions = []
    for order in orders:
        name = getattr(order, "id", order)
        if isinstance(name, str) and name in instance.position:
            positions.append(instance.position[name])
        elif hasattr(name, "__index__") and 0 <= name.__index__() < len(instance.orders):
            positions.append(name.__index__())
        else:
            raise InputError(f"the instance has no order {name!r}")
    return positions

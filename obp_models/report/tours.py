"""A plan's batches as a picker meets them: stop by stop."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from obp_core.model.errors import InputError
from obp_core.model.instance import Instance
from obp_core.model.orders import Line
from obp_core.model.result import Result
from obp_core.model.solution import Batch, Solution, positions_of
from obp_core.routing.walks import picks_along


class Pick(NamedTuple):
    line: Line
    order: str
    """The customer's order, also where this is a part of it."""
    tote: int

    @property
    def location(self) -> str:
        return self.line.location or f"{self.line.aisle} at {self.line.depth:g}"


class Stop(NamedTuple):
    number: int
    x: float
    depth: float
    picks: list[Pick]


class Tour(NamedTuple):
    number: int
    """The batch's position in the solution, from 0. Stops and totes count from 1."""
    batch: Batch
    wave: str
    stops: list[Stop]

    @property
    def units(self) -> int:
        return sum(pick.line.quantity for stop in self.stops for pick in stop.picks)


def solution_of(answer: Result | Solution) -> Solution:
    return answer.solution if isinstance(answer, Result) else answer


def tours_of(instance: Instance, answer: Result | Solution) -> list[Tour]:
    batches = solution_of(answer).batches
    batched = sorted(name for batch in batches for name in batch.orders)
    if batched != sorted(instance.position):
        raise InputError("the plan is not for this instance: it does not have each order once")
    wave_of = instance.wave_of
    return [
        Tour(number, batch, wave_of.get(batch.orders[0], ""), list(stops_of(instance, batch)))
        for number, batch in enumerate(batches)
    ]


def stops_of(instance: Instance, batch: Batch) -> Iterator[Stop]:
    """The batch's stops along its route. A saved solution need not list its picks."""
    orders = {
        instance.orders[at].id: instance.orders[at] for at in positions_of(instance, batch.orders)
    }
    walked = picks_along(instance.warehouse, orders.values(), batch.route)
    lines = [(order.id, at) for order in orders.values() for at in range(len(order.lines))]
    if len(walked) < len(lines):  # another program may have rounded the route
        walked = batch.picks
    if sorted(walked) != sorted(lines):
        raise InputError("the plan is not for this instance: a route misses some of its picks")
    totes = {name: tote for tote, name in enumerate(orders, 1)}
    part_of = instance.part_of
    picks = (
        Pick(orders[name].lines[at], part_of.get(name, name), totes[name]) for name, at in walked
    )
    places = groupby(picks, key=lambda pick: (pick.line.aisle, pick.line.depth))
    for number, ((aisle, depth), own) in enumerate(places, 1):
        by_shelf = sorted(own, key=lambda pick: (pick.location, pick.line.sku or "", pick.tote))
        yield Stop(number, instance.warehouse.x_of[aisle], depth, by_shelf)

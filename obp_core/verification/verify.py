"""Checks a plan against its instance in plain Python, without the kernels."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from obp_core.model.checks import agree
from obp_core.model.errors import some
from obp_core.model.instance import Instance
from obp_core.model.objectives import OBJECTIVE, as_wave
from obp_core.model.orders import Order
from obp_core.model.result import Result
from obp_core.model.solution import Batch, Solution
from obp_core.model.warehouse import Warehouse
from obp_core.model.waves import solutions_by_wave, waves_of
from obp_core.routing.plain import plain_length
from obp_core.routing.policies import policy_named
from obp_core.routing.visits import Point, visits_of
from obp_core.verification.timetables import timetable_faults

_NEAR = 1e-6  # routes that another program wrote may have rounded coordinates


def verify(instance: Instance, answer: Result | Solution) -> list[str]:
    """Every fault of a solution, or of a result and its claims. An empty list means none."""
    solution = answer.solution if isinstance(answer, Result) else answer
    options = answer.options if isinstance(answer, Result) else None
    wave_of, faults = instance.wave_of, []
    for number, batch in enumerate(solution.batches if wave_of else ()):
        if len(waves := sorted({wave_of[name] for name in batch.orders if name in wave_of})) > 1:
            faults.append(f"batch {number} mixes the waves {some(waves)}")
    if wave_of and OBJECTIVE[solution.objective].is_timed:  # each wave has a clock of its own
        instances = waves_of(instance)
        for wave, own in solutions_by_wave(instance, solution).items():
            faults += (f"wave {wave!r}: {f}" for f in _plan_faults(instances[wave], own, options))
    else:
        faults += _plan_faults(instance, solution, options)
    return [*faults, *_claim_faults(answer)] if isinstance(answer, Result) else faults


def _plan_faults(
    instance: Instance, solution: Solution, options: Mapping[str, Any] | None
) -> list[str]:
    policy = policy_named(solution.routing)
    if OBJECTIVE[solution.objective].is_wave:
        instance = _with_wave_limits(instance, solution.pickers or 1, options)
    faults = list(partition_faults(instance, [batch.orders for batch in solution.batches]))
    if OBJECTIVE[solution.objective].is_timed and not faults:
        faults += timetable_faults(instance, solution)
    for number, batch in enumerate(solution.batches):
        if batch.orders and all(name in instance.position for name in batch.orders):
            faults += (f"batch {number} {fault}" for fault in _tour_faults(instance, batch, policy))
    return faults


def _with_wave_limits(
    instance: Instance, pickers: int, options: Mapping[str, Any] | None
) -> Instance:
    """The instance under the limits of a wave. They depend on options that only a result has."""
    if options is None:
        return as_wave(instance, pickers, None, instance.max_orders or len(instance.orders))
    return as_wave(instance, pickers, options.get("capacity"), options.get("max_orders"))


def partition_faults(instance: Instance, batches: Sequence[Sequence[str]]) -> Iterator[str]:
    """Check that every order is in one batch, and that every batch fits the cart."""
    counts = Counter(name for batch in batches for name in batch)
    if strangers := [name for name in counts if name not in instance.position]:
        yield f"orders that the instance does not have: {some(strangers)}"
    if missing := [name for name in instance.position if name not in counts]:
        yield f"orders missing from every batch: {some(missing)}"
    if repeated := [name for name, count in counts.items() if count > 1]:
        yield f"orders batched more than once: {some(repeated)}"
    for number, batch in enumerate(batches):
        if not batch:
            yield f"batch {number} is empty"
        positions = [instance.position[name] for name in batch if name in instance.position]
        for limit in instance.limits:
            load = math.fsum(limit.loads[position] for position in positions)
            if load > limit.room * (1 + 1e-14):  # the methods sum in another order
                yield f"batch {number} exceeds {limit.name} {limit.size:.12g} with {load:.12g}"


def _tour_faults(instance: Instance, batch: Batch, policy: str) -> Iterator[str]:
    warehouse = instance.warehouse
    orders = [instance.orders[instance.position[name]] for name in batch.orders]
    weight = math.fsum(order.weight for order in orders)
    if not agree(batch.load, weight):
        yield f"states load {batch.load:.12g}, but its orders weigh {weight:.12g}"
    length = plain_length(warehouse, visits_of(warehouse, orders), policy)
    if not agree(batch.distance, length):
        yield f"states distance {batch.distance:.12g}, but its {policy} tour is {length:.12g} long"
    walked = math.fsum(map(math.dist, batch.route, batch.route[1:]))
    if not agree(walked, length):
        yield f"has a route of length {walked:.12g}, but its {policy} tour is {length:.12g} long"
    yield from _route_faults(warehouse, batch.route)
    yield from _pick_faults(warehouse, orders, batch)


def _route_faults(warehouse: Warehouse, route: Sequence[Point]) -> Iterator[str]:
    depot = (warehouse.depot_x, -warehouse.stub)
    if not route or not all(math.dist(end, depot) <= _NEAR for end in (route[0], route[-1])):
        yield "has a route that does not start and end at the depot"
    for start, end in pairwise(route):
        if not _is_walkable(warehouse, start, end):
            yield f"has a route that leaves the aisles between {start} and {end}"
            return


def _is_walkable(warehouse: Warehouse, start: Point, end: Point) -> bool:
    (x1, y1), (x2, y2) = start, end
    if abs(y1 - y2) <= _NEAR and min(abs(y1), abs(y1 - warehouse.length)) <= _NEAR:
        left = min(warehouse.aisles[0].x, warehouse.depot_x) - _NEAR
        right = max(warehouse.aisles[-1].x, warehouse.depot_x) + _NEAR
        return left <= min(x1, x2) and max(x1, x2) <= right
    lowest = -warehouse.stub if abs(x1 - warehouse.depot_x) <= _NEAR else 0.0
    highest = warehouse.length if warehouse.has_aisle_at(x1, _NEAR) else 0.0
    return abs(x1 - x2) <= _NEAR and lowest - _NEAR <= min(y1, y2) <= max(y1, y2) <= highest + _NEAR


def _pick_faults(warehouse: Warehouse, orders: Sequence[Order], batch: Batch) -> Iterator[str]:
    places = {
        (order.id, number): (warehouse.x_of[line.aisle], line.depth)
        for order in orders
        for number, line in enumerate(order.lines)
    }
    if batch.picks and sorted(batch.picks) != sorted(places):
        yield "has picks that are not its orders' lines, each once"
    elif not batch.picks or not _passes(batch.route, [places[pick] for pick in batch.picks]):
        missed = {name for (name, _), place in places.items() if not _passes(batch.route, [place])}
        if missed:
            yield f"has a route that misses picks of orders {some(sorted(missed))}"
        elif batch.picks:
            yield "has picks that are not in walking order"


def _passes(route: Sequence[Point], places: Sequence[Point]) -> bool:
    """Whether the route passes the places in this order."""
    reached = 0
    for here, end in pairwise(route):
        while reached < len(places):
            place = places[reached]
            if not math.dist(here, place) + math.dist(place, end) <= math.dist(here, end) + _NEAR:
                break
            if min(abs(place[0] - end[0]), abs(place[1] - end[1])) > _NEAR:
                break  # beside a long leg, a detour is too small to show
            here, reached = place, reached + 1
    return reached == len(places)


def _claim_faults(result: Result) -> Iterator[str]:
    objective, bound, total = result.objective, result.lower_bound, result.solution.value
    if not agree(objective, total):
        yield f"the objective is stated as {objective:.12g}, but the batches give {total:.12g}"
    if bound is not None and not (bound <= objective or agree(bound, objective)):
        yield f"the lower bound {bound:.12g} exceeds the objective {objective:.12g}"
    if result.status == "optimal" and (bound is None or not agree(bound, objective)):
        yield "the status is optimal, but no lower bound meets the objective"

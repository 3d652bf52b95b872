"""Draws an instance of a family."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from obp_core.generators.due_dates import with_due_dates
from obp_core.generators.families import FAMILIES, ONCAN_3_LENGTHS, Family, Zones
from obp_core.model.checks import positive, whole
from obp_core.model.errors import InputError, unknown
from obp_core.model.instance import Instance, check_order_count
from obp_core.model.orders import Line, Order
from obp_core.model.warehouse import Warehouse


def generate(
    family: str = "henn",
    orders: int = 40,
    *,
    capacity: float | None = None,
    storage: str = "random",
    depot: str | None = None,
    aisles: int | None = None,
    pickers: int | None = None,
    mtcr: float | None = None,
    routing: str = "traversal",
    seed: int = 0,
) -> Instance:
    """An instance of one of the papers' classes; the same arguments give the same instance.

    `storage` is "random" or "abc", and `depot` is "corner" or "centre". With `pickers` and
    `mtcr`, orders get due dates, for which they are timed under `routing`.
    """
    spec = _specification(family, capacity, depot, aisles)
    if storage not in ("random", "abc"):
        raise unknown("storage", storage, ("random", "abc"))
    check_order_count(count := whole("the number of orders", orders))
    if (pickers is None) != (mtcr is None):
        raise InputError("due dates need both --pickers and --mtcr")
    rng = np.random.default_rng(whole("the seed", seed, least=0))
    depot_x = (spec.aisles - 1) * spec.spacing / 2 if spec.depot == "centre" else 0.0
    warehouse = Warehouse.regular(spec.aisles, spec.length, spec.spacing, depot_x, spec.stub)
    places = _places(spec, warehouse, rng)
    demand = _demand(len(places), spec.zones if storage == "abc" else ((1, 1),)).cumsum()

    def draw_order(number: int) -> Order:
        draws = rng.random(rng.integers(spec.lines[0], spec.lines[1] + 1)) * demand[-1]
        order = Order(str(number), [places[at] for at in demand.searchsorted(draws)])
        return order if order.weight <= spec.capacity else draw_order(number)

    drawn = [draw_order(number) for number in range(count)]
    instance = Instance(warehouse, drawn, spec.capacity, name=f"{family}-{count}-{storage}-{seed}")
    if pickers is None or mtcr is None:
        return instance
    return with_due_dates(instance, pickers, mtcr, routing=routing, seed=int(rng.integers(2**32)))


def _specification(
    family: str, capacity: float | None, depot: str | None, aisles: int | None
) -> Family:
    if family not in FAMILIES:
        raise unknown("family", family, FAMILIES)
    spec = FAMILIES[family]
    if depot is not None:
        if depot not in ("corner", "centre", "center"):
            raise unknown("depot", depot, ("corner", "centre"))
        spec = replace(spec, depot=depot.replace("center", "centre"))
    if aisles is not None:
        lengths = ONCAN_3_LENGTHS if family == "oncan-3" else {}
        spec = replace(
            spec, aisles=whole("aisles", aisles), length=lengths.get(aisles, spec.length)
        )
    if capacity is not None:
        # A weighed order is drawn again if it is too heavy. That must stay the exception.
        if positive("capacity", capacity) < spec.lines[1]:
            raise InputError(
                f"orders of {family} have up to {spec.lines[1]} units, so the capacity must be at "
                f"least that, not {capacity:g}"
            )
        spec = replace(spec, capacity=capacity)
    return spec


def _places(spec: Family, warehouse: Warehouse, rng: np.random.Generator) -> list[Line]:
    """One unit of each slot's article, from the aisle nearest the depot outwards."""
    slot_length = (spec.length - 2 * spec.margin) / spec.slots
    return [
        Line(
            aisle.name,
            round(spec.margin + (slot + 0.5) * slot_length, 2),
            weight=None if spec.weights is None else round(rng.uniform(*spec.weights), 3),
        )
        for aisle in sorted(warehouse.aisles, key=lambda aisle: abs(aisle.x - warehouse.depot_x))
        for slot in range(spec.slots)
    ]


def _demand(slots: int, zones: Zones) -> NDArray[np.float64]:
    space, demand = np.array(zones).T
    sizes = np.diff((space.cumsum() * slots).round().astype(int), prepend=0)
    return np.repeat(demand / sizes, sizes)

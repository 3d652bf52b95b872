"""Draws an instance of a family."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from obp_core.generators.due_dates import with_due_dates
from obp_core.generators.families import FAMILIES, ONCAN_3_LENGTHS, Family, Zones
from obp_core.model.checks import positive, tidy, whole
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
    blocks: int = 1,
    pickers: int | None = None,
    mtcr: float | None = None,
    routing: str = "traversal",
    seed: int = 0,
) -> Instance:
    """Draw an instance of one of the papers' classes. The same arguments give the same instance.

    Args:
        family: The class: "henn", "oncan-1" to "oncan-3", or "albareda-w1" to "albareda-w4".
        orders: How many orders to draw.
        capacity: The cart's capacity; by default, the family's.
        storage: "random", or "abc" to keep the most wanted articles nearest the depot.
        depot: "corner" or "centre"; by default, the family's.
        aisles: The number of aisles; by default, the family's.
        blocks: How many blocks share each aisle's slots. A middle cross aisle is as wide as the
            outer ones, and makes the aisles so much longer.
        pickers: With `mtcr`, gives the orders due dates for so many pickers.
        mtcr: How tight the due dates are, from 0 to 1; see `with_due_dates`.
        routing: The policy under which orders are timed for their due dates.
        seed: The seed of the random numbers.

    Returns:
        The instance.

    Raises:
        InputError: If an argument is unknown or out of range.

    Examples:
        >>> obp.generate("henn", 20, blocks=2).warehouse.cross_aisles
        (25.0,)
    """
    spec = _specification(family, capacity, depot, aisles)
    if storage not in ("random", "abc"):
        raise unknown("storage", storage, ("random", "abc"))
    check_order_count(count := whole("the number of orders", orders))
    if (pickers is None) != (mtcr is None):
        raise InputError("due dates need both --pickers and --mtcr")
    rng = np.random.default_rng(whole("the seed", seed, least=0))
    depot_x = (spec.aisles - 1) * spec.spacing / 2 if spec.depot == "centre" else 0.0
    depths, cross_aisles = _depths(spec, whole("--blocks", blocks))
    length = tidy(spec.length + 2 * spec.margin * len(cross_aisles))
    warehouse = Warehouse.regular(
        spec.aisles, length, spec.spacing, depot_x, spec.stub, cross_aisles
    )
    places = _places(spec, warehouse, depths, rng)
    demand = _demand(len(places), spec.zones if storage == "abc" else ((1, 1),)).cumsum()

    def draw_order(number: int) -> Order:
        draws = rng.random(rng.integers(spec.lines[0], spec.lines[1] + 1)) * demand[-1]
        order = Order(str(number), [places[at] for at in demand.searchsorted(draws)])
        return order if order.weight <= spec.capacity else draw_order(number)

    drawn = [draw_order(number) for number in range(count)]
    suffix = f"-{warehouse.blocks}-blocks" if cross_aisles else ""
    name = f"{family}-{count}-{storage}-{seed}{suffix}"
    instance = Instance(warehouse, drawn, spec.capacity, name=name)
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


def _depths(spec: Family, blocks: int) -> tuple[list[float], list[float]]:
    """The depths of the slots, and those of the middle cross aisles."""
    if blocks > spec.slots:
        raise InputError(f"aisles of {spec.slots} slots cannot be cut into {blocks} blocks")
    slot_length, width = (spec.length - 2 * spec.margin) / spec.slots, 2 * spec.margin
    depths: list[float] = []
    fronts = []
    for block, slots in enumerate(np.array_split(np.arange(spec.slots), blocks)):
        fronts.append(round(len(depths) * slot_length + block * width, 2))
        start = spec.margin + block * width
        depths += (round(start + (slot + 0.5) * slot_length, 2) for slot in slots.tolist())
    return depths, fronts[1:]


def _places(
    spec: Family, warehouse: Warehouse, depths: list[float], rng: np.random.Generator
) -> list[Line]:
    """One unit of each slot's article, from the aisle nearest the depot outwards."""
    return [
        Line(
            aisle.name,
            depth,
            weight=None if spec.weights is None else round(rng.uniform(*spec.weights), 3),
        )
        for aisle in sorted(warehouse.aisles, key=lambda aisle: abs(aisle.x - warehouse.depot_x))
        for depth in depths
    ]


def _demand(slots: int, zones: Zones) -> NDArray[np.float64]:
    space, demand = np.array(zones).T
    sizes = np.diff((space.cumsum() * slots).round().astype(int), prepend=0)
    return np.repeat(demand / sizes, sizes)

"""An instance as the routing blocks see it: aisles by number, and each order's depths in them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any

from obp_core.model.instance import Instance
from obp_core.routing.plain import middle_gap, visits_of


class Geometry:
    """Each table has one entry per order, which maps the aisles it concerns to a distance."""

    def __init__(self, instance: Instance) -> None:
        warehouse = instance.warehouse
        self.length, self.stub = warehouse.length, warehouse.stub
        self.aisles = range(len(warehouse.aisles))
        self.offset = [aisle.x - warehouse.depot_x for aisle in warehouse.aisles]
        """How far each aisle lies to the right of the depot."""
        self.deepest: list[dict[int, float]] = []
        self.from_front: list[dict[int, float]] = []
        """The walk to the last pick in the front half."""
        self.from_back: list[dict[int, float]] = []
        number_of = {aisle.x: number for number, aisle in enumerate(warehouse.aisles)}
        half = self.length / 2
        for order in instance.orders:
            visits = {number_of[x]: at for x, at in visits_of(warehouse, [order]).items()}
            gaps = {k: middle_gap(at, self.length) for k, at in visits.items()}
            self.deepest.append({k: at[-1] for k, at in visits.items()})
            self.from_front.append({k: gaps[k][0] for k in visits if visits[k][0] <= half})
            self.from_back.append(
                {k: self.length - gaps[k][1] for k in visits if visits[k][-1] > half}
            )


def farthest(table: list[dict[int, float]], orders: Iterable[int]) -> dict[int, float]:
    """Per aisle, the largest entry of these orders."""
    merged: dict[int, float] = {}
    for order in orders:
        for aisle, distance in table[order].items():
            merged[aisle] = max(distance, merged.get(aisle, 0.0))
    return merged


class RoutingBlock(ABC):
    """Gives `tour.length` for batch j from its assignment variables x[i]."""

    def __init__(self, tour: Any, geometry: Geometry, j: int, x: Mapping[int, Any]) -> None:
        self.tour, self.geometry, self.j, self.x = tour, geometry, j, x

    @abstractmethod
    def build(self) -> Any:
        """Add variables and rows to `tour`, and return the length without the stub."""

    @abstractmethod
    def start(self, orders: list[int]) -> None:
        """Set every variable of `tour` for a batch of these orders; x is already set."""

"""The heuristic policies in plain Python. They share no code with the kernels, which they check.

Each policy is a choice of how to serve each aisle. `Sweep` and `Circuit` turn that choice into
a length and into a walk, both without the stub.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from obp_core.model.warehouse import Warehouse
from obp_core.routing.visits import Point, Visits


class Sweep(NamedTuple):
    """From left to right, each aisle traversed, or entered and left on the current side."""

    traversed: Callable[[Visits, float], list[bool]]

    def length(self, warehouse: Warehouse, visits: Visits) -> float:
        total, side, length = _across(warehouse, visits), 0.0, warehouse.length
        for depths, through in zip(visits.values(), self.traversed(visits, length), strict=True):
            total += length if through else 2 * (side - depths[0] if side else depths[-1])
            side = length - side if through else side
        return total

    def walk(self, warehouse: Warehouse, visits: Visits) -> Iterator[Point]:
        side, length = 0.0, warehouse.length
        for x, through in zip(visits, self.traversed(visits, length), strict=True):
            turn = length - side if through else visits[x][0 if side else -1]
            yield from [(x, side), (x, turn), (x, side := turn if through else side)]


class Circuit(NamedTuple):
    """Clockwise through both outer aisles. The others are entered from both ends, up to a gap."""

    gap: Callable[[Sequence[float], float], tuple[float, float]]

    def length(self, warehouse: Warehouse, visits: Visits) -> float:
        if len(visits) == 1:
            return Sweep(no_aisle).length(warehouse, visits)
        length = warehouse.length
        gaps = (self.gap(depths, length) for depths in list(visits.values())[1:-1])
        return _across(warehouse, visits) + 2 * sum((length + a - b for a, b in gaps), length)

    def walk(self, warehouse: Warehouse, visits: Visits) -> Iterator[Point]:
        if len(visits) == 1:
            return Sweep(no_aisle).walk(warehouse, visits)
        length, (first, *inner, last) = warehouse.length, visits
        gaps = {x: self.gap(visits[x], length) for x in inner}
        outward = [(x, y) for x in inner[::-1] if x < warehouse.depot_x for y in (0, gaps[x][0], 0)]
        back = [(x, y) for x in inner for y in (length, gaps[x][1], length)]
        home = [(x, y) for x in inner[::-1] if x >= warehouse.depot_x for y in (0, gaps[x][0], 0)]
        points = [*outward, (first, 0), (first, length), *back, (last, length), (last, 0), *home]
        return ((x, float(y)) for x, y in points)


def every_aisle(visits: Visits, length: float) -> list[bool]:
    """Traverse every aisle, except an odd last one."""
    return [True] * (len(visits) - 1) + [len(visits) % 2 == 0]


def no_aisle(visits: Visits, length: float) -> list[bool]:
    return [False] * len(visits)


def best_aisles(visits: Visits, length: float) -> list[bool]:
    """Traverse those aisles that make the sweep shortest."""
    front: tuple[float, list[bool]] = (0.0, [])
    back: tuple[float, list[bool]] = (math.inf, [])
    for depths in visits.values():
        stay_front = (front[0] + 2 * depths[-1], [*front[1], False])
        stay_back = (back[0] + 2 * (length - depths[0]), [*back[1], False])
        front, back = (
            min(stay_front, (back[0] + length, [*back[1], True])),
            min(stay_back, (front[0] + length, [*front[1], True])),
        )
    return front[1]


def _across(warehouse: Warehouse, visits: Visits) -> float:
    return 2 * (max(*visits, warehouse.depot_x) - min(*visits, warehouse.depot_x))

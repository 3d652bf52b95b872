"""The shortest tour (Ratliff and Rosenthal, 1983) as a table of transitions, with its edges."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from obp_core.model.warehouse import Warehouse
from obp_core.routing.visits import Point, Visits, largest_gap

Stretches = list[tuple[float, float]]

# How often the tour runs along the front and the back cross aisle, in each state.
_CROSSINGS = {
    "start": (0, 0),
    "odd": (1, 1),
    "front": (2, 0),
    "back": (0, 2),
    "joined": (2, 2),
    "split": (2, 2),
}
_LINKED = ("front", "back", "joined")
# The states that may follow each state and each way to walk an aisle.
_TRANSITIONS: dict[str, dict[str, tuple[str, ...]]] = {
    "start": {
        "through": ("odd",),
        "front": ("front",),
        "back": ("back",),
        "both": ("split",),
        "twice": _LINKED,
    },
    "odd": {"through": _LINKED, "both": ("odd",)},
    "front": {"through": ("odd",), "front": ("front",), "both": ("split",), "twice": _LINKED},
    "back": {"through": ("odd",), "back": ("back",), "both": ("split",), "twice": _LINKED},
    "joined": {"through": ("odd",), "both": _LINKED},
    "split": {"through": ("odd",), "both": ("split",), "twice": _LINKED},
}


class Step(NamedTuple):
    """One stop of a tour: the state in which it is reached and what is walked in its aisle."""

    x: float
    state: str
    stretches: Stretches
    previous: "Step | None"


def length(warehouse: Warehouse, visits: Visits) -> float:
    return _shortest_tour(warehouse, visits)[0]


def walk(warehouse: Warehouse, visits: Visits) -> Iterator[Point]:
    import networkx as nx  # slow to import, and only this policy needs it

    tour = nx.MultiGraph(list(_edges(_shortest_tour(warehouse, visits)[1], warehouse.length)))
    return (end for _, end in (nx.eulerian_circuit(tour, (warehouse.depot_x, 0.0)) if tour else ()))


def _shortest_tour(warehouse: Warehouse, visits: Visits) -> tuple[float, Step]:
    """The length without the stub, and the last step."""
    aisles = _useful_aisles(warehouse, visits)
    stops = sorted({*aisles, warehouse.depot_x})
    best: dict[str, tuple[float, tuple[float, str, Stretches, Step | None] | None]]
    best = {"start": (0.0, None)}
    for before, x in pairwise([stops[0], *stops]):
        ways = _ways(visits.get(x, ()), warehouse.length, x in aisles, x == warehouse.depot_x)
        costs = {way: sum(high - low for low, high in walked) for way, walked in ways.items()}
        reached, best = best, {}
        for state, (so_far, fields) in reached.items():
            step = None if fields is None else Step(*fields)
            arrival = so_far + sum(_CROSSINGS[state]) * (x - before)
            for way, following in _TRANSITIONS[state].items():
                total = arrival + costs.get(way, math.inf)
                for after in following:
                    if total < (best[after][0] if after in best else math.inf):
                        best[after] = (total, (x, state, ways[way], step))
    ends = (best[state] for state in ("front", "back") if state in best)
    total, last = min(ends, key=lambda end: end[0])
    assert last is not None
    return total, Step(*last)


def _edges(last: Step, length: float) -> Iterator[tuple[Point, Point]]:
    """The tour's edges, each as often as it is walked."""
    step: Step | None = last
    while step is not None:
        for low, high in step.stretches:
            if low < high:
                yield (step.x, low), (step.x, high)
        if step.previous is not None:
            for y, times in zip((0.0, length), _CROSSINGS[step.state], strict=True):
                yield from [((step.previous.x, y), (step.x, y))] * times
        step = step.previous


def _useful_aisles(warehouse: Warehouse, visits: Visits) -> set[float]:
    """The aisles with picks and, within the tour's span, those at or beside the depot."""
    left, right = min(*visits, warehouse.depot_x), max(*visits, warehouse.depot_x)
    at = bisect_left(warehouse.aisles, warehouse.depot_x, key=lambda aisle: aisle.x)
    near_depot = warehouse.aisles[max(at - 1, 0) : at + 1]
    return {*visits, *(aisle.x for aisle in near_depot if left <= aisle.x <= right)}


def _ways(
    depths: Sequence[float], length: float, is_aisle: bool, is_depot: bool
) -> dict[str, Stretches]:
    front, back = largest_gap(depths, length)
    ways = {
        "front": [(0.0, max(depths, default=0.0))] * 2,
        "both": [(0.0, front), (back, length)] * 2,
    }
    if not is_depot:  # a tour that stays at the back would miss the depot
        ways["back"] = [(min(depths, default=length), length)] * 2
    if is_aisle:
        ways |= {"through": [(0.0, length)], "twice": [(0.0, length)] * 2}
    return ways

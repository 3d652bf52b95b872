"""The shortest tour of all."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from obp_core.model.warehouse import Warehouse
from obp_core.routing.tours.base import PlainRouting
from obp_core.routing.visits import Point, Visits

_TOURS_AT_ONCE = 2_000


class ShortestTour(PlainRouting):
    """The recursion is imported late, as NumPy would slow the start of every command."""

    def lengths(self, warehouse: Warehouse, tours: Sequence[Visits]) -> Iterator[float]:
        from obp_core.routing.tours.recursion import shortest_lengths

        for part in _parts(tours):
            yield from shortest_lengths(warehouse, part).tolist()

    def walks(self, warehouse: Warehouse, tours: Sequence[Visits]) -> Iterable[list[Point]]:
        from obp_core.routing.tours.recursion import shortest_edges

        for part in _parts(tours):
            yield from (_euler_path(*tour) for tour in shortest_edges(warehouse, part))


def _parts(tours: Sequence[Visits]) -> Iterator[Sequence[Visits]]:
    return (tours[at : at + _TOURS_AT_ONCE] for at in range(0, len(tours), _TOURS_AT_ONCE))


def _euler_path(end: Point, edges: list[list[float]]) -> list[Point]:
    """Hierholzer's algorithm. Building a NetworkX graph for each tour would take longer."""
    neighbours: dict[Point, list[Point]] = defaultdict(list)
    for x1, y1, x2, y2 in edges:
        first, second = (x1, y1), (x2, y2)
        neighbours[first].append(second)
        neighbours[second].append(first)
    trail, path = [end], []
    while trail:
        here = trail.pop()
        while unused := neighbours[here]:
            trail.append(here)
            here = unused.pop()
            neighbours[here].remove(trail[-1])
        path.append(here)
    return path

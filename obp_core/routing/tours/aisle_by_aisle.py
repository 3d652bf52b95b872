"""The aisle-by-aisle policy of Vaughan and Petersen (1999)."""

from collections.abc import Iterable, Sequence

from obp_core.model.warehouse import Warehouse
from obp_core.routing.tours.base import PlainRouting
from obp_core.routing.visits import Point, Visits


class AisleByAisle(PlainRouting):
    """Each aisle with picks is entered once, from left to right, by the best cross aisles."""

    def walks(self, warehouse: Warehouse, tours: Sequence[Visits]) -> Iterable[list[Point]]:
        return (_walk(warehouse.cross_aisle_depths, visits) for visits in tours)


def _walk(cross_aisles: Sequence[float], visits: Visits) -> list[Point]:
    """A recursion over the cross aisle on which the picker leaves each aisle."""
    best: dict[float, tuple[float, list[Point]]] = {0.0: (0.0, [])}
    for x, depths in visits.items():
        low, high, ways = depths[0], depths[-1], []
        for begin, end in ((low, high), (high, low)):
            cost, entrance = min([(cost + abs(y - begin), y) for y, (cost, _) in best.items()])
            ways.append(
                (cost + high - low, [*best[entrance][1], (x, entrance), (x, begin), (x, end)])
            )
        (up, upward), (down, downward) = ways
        for y in cross_aisles:
            after_up, after_down = up + abs(y - high), down + abs(y - low)
            cost, walk = (after_up, upward) if after_up <= after_down else (after_down, downward)
            best[y] = cost, [*walk, (x, y)]
    return best[0.0][1]

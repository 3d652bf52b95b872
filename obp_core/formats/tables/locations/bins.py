"""Chooses among the bins of a SKU that is stored in several."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from obp_core.formats.tables.places.placing import Place
from obp_core.model.warehouse import Warehouse


@dataclass(eq=False)
class Bin:
    """One place of a SKU."""

    place: Place
    stock: float
    is_reserve: bool


class Demand(NamedTuple):
    """An order line, and the bins that it may be taken from."""

    order: str
    quantity: float
    bins: Sequence[Bin]


Shares = list[tuple[Place | None, float]]
"""How much a line takes from each place. What no bin holds has the place None."""


def choose_bins(demands: Sequence[Demand], warehouse: Warehouse) -> list[Shares]:
    """Serve each line from the bin that adds least to its order's walk.

    A bin that holds enough comes first, and among those a pick face before a reserve. A line that
    no single bin can serve is split. Lines are served in the sequence of the file, or the largest
    first if all can be served and that splits fewer.
    """
    chosen = _serve(demands, range(len(demands)), warehouse)
    if any(len(shares) > 1 for shares in chosen) and all(shares[-1][0] for shares in chosen):
        largest_first = sorted(range(len(demands)), key=lambda at: -demands[at].quantity)
        other = _serve(demands, largest_first, warehouse)
        if all(shares[-1][0] for shares in other):
            return min(chosen, other, key=lambda own: sum(map(len, own)))
    return chosen


def _serve(demands: Sequence[Demand], turns: Iterable[int], warehouse: Warehouse) -> list[Shares]:
    walks = _Walks(warehouse)
    for order, _, bins in demands:
        if len(bins) == 1:
            walks.add(order, bins[0].place)
    left = {own: own.stock for demand in demands for own in demand.bins}
    chosen: list[Shares] = [[] for _ in demands]
    for turn in turns:
        order, quantity, bins = demands[turn]
        while quantity > 0 and (stocked := [own for own in bins if left[own] > 0]):
            best = walks.best(order, [own for own in stocked if left[own] >= quantity] or stocked)
            taken = min(quantity, left[best])
            left[best], quantity = round(left[best] - taken, 9), round(quantity - taken, 9)
            walks.add(order, best.place)
            chosen[turn].append((best.place, taken))
        if quantity > 0:
            chosen[turn].append((None, quantity))
    return chosen


class _Walks:
    """Where each order goes so far, to estimate what one more place adds."""

    def __init__(self, warehouse: Warehouse) -> None:
        self._warehouse = warehouse
        self._deepest: dict[str, dict[str, float]] = {}
        self._visitors: Counter[str] = Counter()

    def add(self, order: str, place: Place) -> None:
        deepest = self._deepest.setdefault(order, {})
        self._visitors[place.aisle] += place.aisle not in deepest
        deepest[place.aisle] = max(deepest.get(place.aisle, 0.0), place.depth)

    def best(self, order: str, bins: Sequence[Bin]) -> Bin:
        if len(bins) == 1:
            return bins[0]
        return min(bins, key=lambda own: (own.is_reserve, self._detour(order, own.place)))

    def _detour(self, order: str, place: Place) -> float:
        """A new aisle costs less the more orders go there, as one of them may share the cart."""
        warehouse, deepest = self._warehouse, self._deepest.get(order, {})
        if place.aisle in deepest:
            return max(place.depth - deepest[place.aisle], 0.0)
        xs = [warehouse.depot_x, *(warehouse.x_of[aisle] for aisle in deepest)]
        x = warehouse.x_of[place.aisle]
        share = self._visitors[place.aisle] / max(len(self._deepest), 1)
        return 2 * max(min(xs) - x, x - max(xs), 0.0) + place.depth + warehouse.length * (1 - share)

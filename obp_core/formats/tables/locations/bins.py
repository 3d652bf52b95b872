"""Chooses among the bins of a SKU that is stored in several."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from obp_core.formats.tables.places.placing import Place
from obp_core.model.checks import tidy
from obp_core.model.warehouse import Warehouse


@dataclass
class Bin:
    place: Place
    stock: float
    """What is left in it."""
    is_reserve: bool


class Demand(NamedTuple):
    order: str
    quantity: float
    bins: Sequence[Bin]


Shares = list[tuple[Place | None, float]]
"""How much a line takes from each place. What no bin holds has the place None."""


def choose_bins(demands: Sequence[Demand], warehouse: Warehouse) -> list[Shares]:
    """Serve the lines one after another, each from the bin that adds least to its order's walk.

    A bin that holds enough comes first, and among those a pick face before a reserve. A line that
    no single bin can serve is split.
    """
    walks = _Walks(warehouse)
    for order, _, bins in demands:
        if len(bins) == 1:
            walks.add(order, bins[0].place)
    chosen = []
    for order, quantity, bins in demands:
        shares: Shares = []
        while quantity > 0 and (stocked := [own for own in bins if own.stock > 0]):
            enough = [own for own in stocked if own.stock >= quantity]
            best = stocked[0]
            if len(stocked) > 1:
                best = min(
                    enough or stocked, key=lambda b: (b.is_reserve, walks.detour(order, b.place))
                )
            taken = min(quantity, best.stock)
            best.stock, quantity = tidy(best.stock - taken), round(quantity - taken, 9)
            walks.add(order, best.place)
            shares.append((best.place, taken))
        chosen.append([*shares, (None, quantity)] if quantity > 0 else shares)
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

    def detour(self, order: str, place: Place) -> float:
        """A new aisle costs less the more orders go there, as one of them may share the cart."""
        warehouse, deepest = self._warehouse, self._deepest.get(order, {})
        if place.aisle in deepest:
            return max(place.depth - deepest[place.aisle], 0.0)
        xs = [warehouse.depot_x, *(warehouse.x_of[aisle] for aisle in deepest)]
        x = warehouse.x_of[place.aisle]
        share = self._visitors[place.aisle] / max(len(self._deepest), 1)
        return 2 * max(min(xs) - x, x - max(xs), 0.0) + place.depth + warehouse.length * (1 - share)

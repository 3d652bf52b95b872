"""The subaisles that many tours visit, as arrays. A subaisle is an aisle within one block."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from obp_core.model.instance import Instance
from obp_core.model.orders import Order
from obp_core.model.warehouse import Warehouse
from obp_core.routing.visits import Visits

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Subaisles:
    """One entry per tour and subaisle with picks, sorted by tour, x and block.

    The properties give the walk within the subaisle, for each way to collect its picks.
    """

    def __init__(self, warehouse: Warehouse, tours: Ints, xs: Floats, depths: Floats) -> None:
        """The picks must be sorted by tour, x and depth."""
        blocks = np.searchsorted(warehouse.cross_aisles, depths)
        differs = (np.diff(tours) != 0) | (np.diff(xs) != 0) | (np.diff(blocks) != 0)
        begins = np.append(True, differs)
        self._warehouse, self._depths = warehouse, depths
        self._first, self._entry = np.flatnonzero(begins), begins.cumsum() - 1
        self.tour, self.x, self.block = tours[begins], xs[begins], blocks[begins]
        ends = np.array(warehouse.cross_aisle_depths)
        self.front: Floats = ends[self.block]
        self.back: Floats = ends[self.block + 1]
        self.nearest: Floats = depths[begins]
        self.deepest: Floats = depths[np.append(differs, True)]

    @cached_property
    def number(self) -> Ints:
        """The same for the entries of one subaisle, and counted from 0 without gaps."""
        aisles = np.unique(self.x).searchsorted(self.x)
        return np.unique(aisles * self._warehouse.blocks + self.block, return_inverse=True)[1]

    @cached_property
    def largest_gap(self) -> tuple[Floats, Floats]:
        """The ends of the longest stretch without picks."""
        previous = np.roll(self._depths, 1)
        previous[self._first] = self.front
        gaps = self._depths - previous
        longest = np.maximum.reduceat(gaps, self._first)
        at = np.maximum.reduceat(np.arange(len(gaps)) * (gaps == longest[self._entry]), self._first)
        is_last = self.back - self.deepest > longest
        low = np.where(is_last, self.deepest, previous[at])
        return low, np.where(is_last, self.back, self._depths[at])

    @property
    def through(self) -> Floats:
        return self.back - self.front

    @property
    def from_front(self) -> Floats:
        return 2 * (self.deepest - self.front)

    @property
    def from_back(self) -> Floats:
        return 2 * (self.back - self.nearest)

    @property
    def around_largest_gap(self) -> Floats:
        return self._around(*self.largest_gap)

    @property
    def around_middle(self) -> Floats:
        front, back = self.front[self._entry], self.back[self._entry]
        is_front = self._depths <= (front + back) / 2
        return self._around(
            np.maximum.reduceat(np.where(is_front, self._depths, front), self._first),
            np.minimum.reduceat(np.where(is_front, back, self._depths), self._first),
        )

    @property
    def from_front_if_last(self) -> Floats:
        """`from_front` where a sweep of the block may end, and infinity elsewhere.

        It ends at the rightmost subaisle. Before the back block, it may also run leftwards and end
        at the leftmost, or at the second if the first was walked on the way up.
        """
        by_block = np.lexsort((self.block, self.tour))
        sweep = (self.tour * self._warehouse.blocks + self.block)[by_block]
        at = np.arange(len(sweep))
        is_left = (at - sweep.searchsorted(sweep) < 2) & (
            self.back[by_block] < self._warehouse.length
        )
        may_end = np.empty(len(sweep), bool)
        may_end[by_block] = is_left | (sweep.searchsorted(sweep, "right") == at + 1)
        return np.where(may_end, self.from_front, np.inf)

    def _around(self, low: Floats, high: Floats) -> Floats:
        return 2 * ((low - self.front) + (self.back - high))


def places_of(warehouse: Warehouse, orders: Sequence[Order]) -> tuple[Ints, Floats, Floats]:
    """For every line, the position of its order, its x and its depth."""
    x_of = warehouse.x_of
    return (
        np.repeat(np.arange(len(orders)), [len(order.lines) for order in orders]),
        np.array([x_of[line.aisle] for order in orders for line in order.lines]),
        np.array([line.depth for order in orders for line in order.lines]),
    )


def of_orders(instance: Instance) -> Subaisles:
    """Each order is a tour of its own."""
    orders, xs, depths = places_of(instance.warehouse, instance.orders)
    sequence = np.lexsort((depths, xs, orders))
    return Subaisles(instance.warehouse, orders[sequence], xs[sequence], depths[sequence])


def of_tours(warehouse: Warehouse, tours: Sequence[Visits]) -> Subaisles:
    aisles = list(chain.from_iterable(visits.values() for visits in tours))
    picks = np.fromiter(map(len, aisles), np.int64)
    owners = np.repeat(np.arange(len(tours)), [len(visits) for visits in tours])
    xs, depths = (np.fromiter(chain.from_iterable(part), float) for part in (tours, aisles))
    return Subaisles(warehouse, owners.repeat(picks), xs.repeat(picks), depths)

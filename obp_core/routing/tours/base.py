"""What a policy provides without compiled code."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence

from obp_core.model.warehouse import Warehouse
from obp_core.routing.visits import Point, Visits


class PlainRouting(ABC):
    """Routes many tours in one call. Every tour has at least one pick."""

    @abstractmethod
    def walks(self, warehouse: Warehouse, tours: Sequence[Visits]) -> Iterable[list[Point]]:
        """Each tour's points, without the ways from and to the depot.

        A walk begins and ends on the front cross aisle. Points may repeat, or lie on a straight.
        """

    def lengths(self, warehouse: Warehouse, tours: Sequence[Visits]) -> Iterator[float]:
        """Each tour's length, from the depot back to it."""
        for walk in self.walks(warehouse, tours):
            ends = warehouse.from_depot[walk[0][0]] + warehouse.from_depot[walk[-1][0]]
            yield ends + sum(map(math.dist, walk, walk[1:]))

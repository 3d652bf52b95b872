"""One block of parallel aisles between a front and a back cross aisle."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

from obp_core.model.checks import finite, label, non_negative, positive, settle, tidy, whole
from obp_core.model.errors import InputError, some

MAX_AISLES = 2_000


@dataclass(frozen=True, slots=True)
class Aisle:
    """An aisle's name and the x of its centre line."""

    name: str
    x: float

    def __post_init__(self) -> None:
        settle(
            self,
            name=label("an aisle's name", self.name),
            x=finite(f"x of aisle {self.name!r}", self.x),
        )


@dataclass(frozen=True)
class Warehouse:
    """The aisles, kept from left to right, and the depot.

    `length` is the distance between the centre lines of the cross aisles. The depot lies at
    `depot_x`, `stub` in front of the front cross aisle.
    """

    aisles: Sequence[Aisle]
    length: float
    depot_x: float = 0.0
    stub: float = 0.0

    def __post_init__(self) -> None:
        settle(
            self,
            aisles=tuple(sorted(self.aisles, key=lambda aisle: aisle.x)),
            length=positive("the aisle length", self.length),
            depot_x=finite("depot_x", self.depot_x),
            stub=non_negative("the depot's stub", self.stub),
        )
        _check_aisle_count(len(self.aisles))
        names = Counter(aisle.name for aisle in self.aisles)
        if repeated := [name for name, count in names.items() if count > 1]:
            raise InputError(f"aisle names must differ, but {some(repeated)} repeats")
        for left, right in pairwise(self.aisles):
            if left.x == right.x:
                raise InputError(f"aisles {left.name!r} and {right.name!r} share x = {left.x:g}")

    @classmethod
    def regular(
        cls, aisles: int, length: float, spacing: float, depot_x: float = 0.0, stub: float = 0.0
    ) -> Self:
        """Evenly spaced aisles named "0", "1", ..., the first at x = 0."""
        count = whole("the number of aisles", aisles)
        _check_aisle_count(count)
        step = positive("the aisle spacing", spacing)
        places = [Aisle(str(k), tidy(k * step)) for k in range(count)]
        return cls(places, length, tidy(finite("depot_x", depot_x)), stub)

    @cached_property
    def x_of(self) -> dict[str, float]:
        """Each aisle's x by its name."""
        return {aisle.name: aisle.x for aisle in self.aisles}

    def has_aisle_at(self, x: float, tolerance: float = 0.0) -> bool:
        at = bisect_left(self.aisles, x - tolerance, key=lambda aisle: aisle.x)
        return at < len(self.aisles) and self.aisles[at].x <= x + tolerance


def _check_aisle_count(count: int) -> None:
    if not 1 <= count <= MAX_AISLES:
        raise InputError(f"a warehouse needs 1 to {MAX_AISLES} aisles, not {count}")

"""Parallel aisles between a front and a back cross aisle, cut into blocks by any middle ones."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

from obp_core.model.checks import finite, label, non_negative, positive, settle, tidy, whole
from obp_core.model.errors import InputError, some

MAX_AISLES = 2_000
MAX_BLOCKS = 100


@dataclass(frozen=True, slots=True)
class Aisle:
    """A picking aisle. Both of its sides are picked from its centre line.

    Args:
        name: What order lines call it. A number is turned into text.
        x: Where its centre line meets the front cross aisle.
    """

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
    """Parallel aisles, the cross aisles that join them, and the depot.

    A depth is measured along an aisle, from the centre line of the front cross aisle.

    Args:
        aisles: The aisles, in any order. They are kept from left to right.
        length: The distance between the centre lines of the front and the back cross aisle.
        depot_x: Where the depot lies along the front cross aisle.
        stub: How far the depot stands back from the front cross aisle.
        cross_aisles: The depths of the middle cross aisles, which cut the aisles into blocks.
        depot_links: For a depot with open floor around it: the length of the straight way to each
            aisle's front end, from left to right. Tours then begin and end with these links, and
            not with the stub.

    Raises:
        InputError: If a measure is out of range, or two aisles share a name or a place.

    Examples:
        >>> aisles = [obp.Aisle("A", 0), obp.Aisle("B", 4.5)]
        >>> obp.Warehouse(aisles, length=40, cross_aisles=[20]).blocks
        2
    """

    aisles: Sequence[Aisle]
    length: float
    depot_x: float = 0.0
    stub: float = 0.0
    cross_aisles: Sequence[float] = ()
    depot_links: Sequence[float] = ()

    def __post_init__(self) -> None:
        settle(
            self,
            aisles=tuple(sorted(self.aisles, key=lambda aisle: aisle.x)),
            length=positive("the aisle length", self.length),
            depot_x=finite("depot_x", self.depot_x),
            stub=non_negative("the depot's stub", self.stub),
            cross_aisles=tuple(sorted(_numbers("cross_aisles", self.cross_aisles))),
            depot_links=_numbers("depot_links", self.depot_links),
        )
        _check_aisle_count(len(self.aisles))
        names = Counter(aisle.name for aisle in self.aisles)
        if repeated := [name for name, count in names.items() if count > 1]:
            raise InputError(f"aisle names must differ, but {some(repeated)} repeats")
        for left, right in pairwise(self.aisles):
            if left.x == right.x:
                raise InputError(f"aisles {left.name!r} and {right.name!r} share x = {left.x:g}")
        self._check_cross_aisles()
        if self.depot_links:
            self._check_depot_links()

    @classmethod
    def regular(
        cls,
        aisles: int,
        length: float,
        spacing: float,
        depot_x: float = 0.0,
        stub: float = 0.0,
        cross_aisles: Sequence[float] = (),
    ) -> Self:
        """Make a warehouse of evenly spaced aisles named "0", "1", ..., the first at x = 0.

        Args:
            aisles: How many aisles there are.
            length: The distance between the front and the back cross aisle.
            spacing: The distance between the centre lines of neighbouring aisles.
            depot_x: Where the depot lies along the front cross aisle.
            stub: How far the depot stands back from the front cross aisle.
            cross_aisles: The depths of the middle cross aisles.

        Returns:
            The warehouse.
        """
        count = whole("the number of aisles", aisles)
        _check_aisle_count(count)
        step = positive("the aisle spacing", spacing)
        places = [Aisle(str(k), tidy(k * step)) for k in range(count)]
        return cls(places, length, tidy(finite("depot_x", depot_x)), stub, cross_aisles)

    @cached_property
    def x_of(self) -> dict[str, float]:
        """Each aisle's x by its name."""
        return {aisle.name: aisle.x for aisle in self.aisles}

    @property
    def blocks(self) -> int:
        """The number of blocks: one more than the middle cross aisles."""
        return len(self.cross_aisles) + 1

    @property
    def is_basic(self) -> bool:
        """Whether this is the literature's basic layout: one block, and no depot links."""
        return not self.cross_aisles and not self.depot_links

    @cached_property
    def cross_aisle_depths(self) -> tuple[float, ...]:
        """The depths of all cross aisles. Block b, counted from 0, lies between b and b + 1."""
        return (0.0, *self.cross_aisles, self.length)

    @cached_property
    def from_depot(self) -> dict[float, float]:
        """The distance from the depot to each aisle's front end, by the aisle's x."""
        xs = [aisle.x for aisle in self.aisles]
        ways = self.depot_links or [self.stub + abs(x - self.depot_x) for x in xs]
        return dict(zip(xs, ways, strict=True))

    def block_of(self, depth: float) -> int:
        """Find the block at a depth. A cross aisle belongs to the block in front of it.

        Args:
            depth: The distance from the front cross aisle.

        Returns:
            The block's number, from 0 at the front.
        """
        return bisect_left(self.cross_aisles, depth)

    def set_back(self, distance: float) -> Self:
        """Move the depot away from the aisles.

        Args:
            distance: How much farther it is to be from every aisle.

        Returns:
            A copy of the warehouse with that depot.
        """
        links = [link + distance for link in self.depot_links]
        return replace(self, stub=self.stub + distance, depot_links=links)

    def has_aisle_at(self, x: float, tolerance: float = 0.0) -> bool:
        """Check for an aisle at a position along the cross aisle.

        Args:
            x: The position.
            tolerance: How far from it the aisle's centre line may lie.

        Returns:
            Whether there is such an aisle.
        """
        at = bisect_left(self.aisles, x - tolerance, key=lambda aisle: aisle.x)
        return at < len(self.aisles) and self.aisles[at].x <= x + tolerance

    def _check_cross_aisles(self) -> None:
        if self.blocks > MAX_BLOCKS:
            raise InputError(f"a warehouse may have {MAX_BLOCKS} blocks, not {self.blocks}")
        if self.cross_aisles and self.cross_aisles[-1] >= self.length:
            raise InputError(
                f"cross_aisles lists only the middle cross aisles, so {self.cross_aisles[-1]:g} "
                f"must be less than the aisle length, {self.length:g}"
            )
        for front, back in pairwise(self.cross_aisles):
            if front == back:
                raise InputError(f"cross_aisles has the depth {front:g} twice")

    def _check_depot_links(self) -> None:
        """Routing and its bounds rely on the triangle inequality."""
        if len(self.depot_links) != len(self.aisles):
            raise InputError(
                f"depot_links needs one length for each of the {len(self.aisles)} aisles, "
                f"not {len(self.depot_links)}"
            )
        if self.stub == 0:
            raise InputError("depot_links need a depot that stands back: give a stub above 0")
        ways = self.from_depot.items()
        dust = 1e-13 * max(link + abs(x) for x, link in ways)
        for (left, first), (right, second) in pairwise(ways):
            if abs(first - second) > right - left + dust:
                raise InputError(
                    f"the depot_links {first:g} and {second:g} differ by more than the "
                    f"{right - left:g} between their aisles"
                )
        if max(x - link for x, link in ways) > min(x + link for x, link in ways) + dust:
            raise InputError("depot_links are too short: two of them undercut the cross aisle")


def _numbers(name: str, values: object) -> tuple[float, ...]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of numbers, not {values!r}")
    return tuple(positive(f"each of {name}", value) for value in values)


def _check_aisle_count(count: int) -> None:
    if not 1 <= count <= MAX_AISLES:
        raise InputError(f"a warehouse needs 1 to {MAX_AISLES} aisles, not {count}")

"""Orders and their lines."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from obp_core.model.checks import LARGEST, finite, label, non_negative, positive, settle
from obp_core.model.errors import InputError


@dataclass(frozen=True, slots=True)
class Line:
    """Units to pick at one place, `depth` from the front cross aisle.

    `weight` and `volume` are those of the whole line. Without a weight, each unit weighs 1.
    A quantity may be a fraction, such as 2.5 of the `unit` "m". A whole one is kept as an `int`.
    """

    aisle: str
    depth: float
    quantity: float = 1
    weight: float | None = None
    volume: float = 0.0
    sku: str | None = None
    location: str | None = None
    unit: str | None = None

    def __post_init__(self) -> None:
        if not (_is_name(self.aisle) and _is_measure(self.depth)):
            aisle, depth = label("the aisle", self.aisle), non_negative("the depth", self.depth)
            settle(self, aisle=aisle, depth=depth)
        _settle_goods(self)


@dataclass(frozen=True, slots=True)
class UnplacedLine:
    """A line without a place in the aisles. It takes room and picking time, but no walking."""

    quantity: float = 1
    weight: float | None = None
    volume: float = 0.0
    sku: str | None = None
    location: str | None = None
    unit: str | None = None

    def __post_init__(self) -> None:
        _settle_goods(self)


@dataclass(frozen=True, slots=True)
class Order:
    """Lines that one picker collects on one tour. `due` and `release` are in minutes."""

    id: str
    lines: Sequence[Line]
    due: float | None = None
    release: float | None = None
    unplaced: Sequence[UnplacedLine] = ()

    def __post_init__(self) -> None:
        name = label("an order's id", self.id)
        settle(self, id=name, lines=tuple(self.lines), unplaced=tuple(self.unplaced))
        if not self.lines:
            raise InputError(f"order {self.id!r} has no lines")
        if self.due is not None:
            settle(self, due=finite(f"the due time of order {self.id!r}", self.due))
        if self.release is not None:
            settle(self, release=non_negative(f"the release of order {self.id!r}", self.release))

    @property
    def all_lines(self) -> Sequence[Line | UnplacedLine]:
        return (*self.lines, *self.unplaced) if self.unplaced else self.lines

    @property
    def units(self) -> int:
        """The units that take picking time. A fraction of a unit counts as a whole one."""
        return sum([math.ceil(line.quantity) for line in self.all_lines])

    @property
    def weight(self) -> float:
        return math.fsum([x.quantity if x.weight is None else x.weight for x in self.all_lines])

    @property
    def volume(self) -> float:
        return math.fsum([line.volume for line in self.all_lines])


@dataclass(frozen=True, slots=True)
class LeftOut:
    """A row of a table that is on no route, and why. The cells are given as they were read."""

    row: int
    reason: str
    order: str | None = None
    sku: str | None = None
    location: str | None = None
    quantity: float | None = None
    unit: str | None = None
    ends_pick_list: bool = False
    """Whether the row is to be picked although no batch has it, and so ends the pick list."""


def _settle_goods(line: Line | UnplacedLine) -> None:
    """Check what a line takes. Values of the exact type pass quickly, as there may be millions."""
    if type(line.quantity) is not int or not 0 < line.quantity <= LARGEST:
        quantity = positive("the quantity", line.quantity)
        settle(line, quantity=int(quantity) if quantity.is_integer() else quantity)
    if line.weight is not None and not _is_measure(line.weight):
        settle(line, weight=non_negative("the weight", line.weight))
    if not _is_measure(line.volume):
        settle(line, volume=non_negative("the volume", line.volume))
    if line.sku is not None and not _is_name(line.sku):
        settle(line, sku=label("the SKU", line.sku))
    if line.location is not None and not _is_name(line.location):
        settle(line, location=label("the location", line.location))
    if line.unit is not None:
        settle(line, unit=label("the unit", line.unit))


def _is_name(value: Any) -> bool:
    return type(value) is str and value != ""


def _is_measure(value: Any) -> bool:
    return type(value) is float and 0 <= value <= LARGEST

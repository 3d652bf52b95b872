"""Orders and their lines."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from obp_core.model.checks import finite, label, non_negative, settle, whole
from obp_core.model.errors import InputError


@dataclass(frozen=True, slots=True)
class Line:
    """Units to pick at one place, `depth` from the front cross aisle.

    `weight` and `volume` are those of the whole line. Without a weight, each unit weighs 1.
    """

    aisle: str
    depth: float
    quantity: int = 1
    weight: float | None = None
    volume: float = 0.0
    sku: str | None = None
    location: str | None = None

    def __post_init__(self) -> None:
        settle(
            self,
            aisle=label("the aisle", self.aisle),
            depth=non_negative("the depth", self.depth),
            quantity=whole("the quantity", self.quantity),
            weight=None if self.weight is None else non_negative("the weight", self.weight),
            volume=non_negative("the volume", self.volume),
            sku=None if self.sku is None else label("the SKU", self.sku),
            location=None if self.location is None else label("the location", self.location),
        )


@dataclass(frozen=True, slots=True)
class Order:
    """Lines that one picker collects on one tour. `due` and `release` are in minutes."""

    id: str
    lines: Sequence[Line]
    due: float | None = None
    release: float | None = None

    def __post_init__(self) -> None:
        settle(self, id=label("an order's id", self.id), lines=tuple(self.lines))
        if not self.lines:
            raise InputError(f"order {self.id!r} has no lines")
        if self.due is not None:
            settle(self, due=finite(f"the due time of order {self.id!r}", self.due))
        if self.release is not None:
            settle(self, release=non_negative(f"the release of order {self.id!r}", self.release))

    @property
    def units(self) -> int:
        return sum(line.quantity for line in self.lines)

    @property
    def weight(self) -> float:
        return math.fsum(
            line.quantity if line.weight is None else line.weight for line in self.lines
        )

    @property
    def volume(self) -> float:
        return math.fsum(line.volume for line in self.lines)

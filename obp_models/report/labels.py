"""Finds room for the stops' numbers on a map, so that none covers another or a stop."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

Point = tuple[float, float]

_LETTER, _LINE, _GAP, _DOT = 7, 10, 7, 3
_CELL = 3
"""What is taken is noted on a grid of this size."""
# Each is a side (1 for right), a number of labels between, and a number of lines up or down.
_TRIES = sorted(
    product((1, -1), range(3), range(-6, 7)),
    key=lambda own: (abs(own[2]) + 2.5 * own[1], -own[0], own[2]),
)


class Label(NamedTuple):
    """A stop's number, and where its middle lies relative to the stop."""

    text: str
    dx: float
    dy: float
    leader: float | None
    """For a number that is not next to its stop: the dx at which a line from the stop ends."""


def labels_for(stops: Sequence[Point], width: float) -> list[Label]:
    """Number the stops from 1, each in the nearest free place. Lengths are in points of type.

    Args:
        stops: Where the stops are drawn.
        width: The picture's width, which labels do not leave.
    """
    taken = {cell for x, y in stops for cell in _cells(x, y, _DOT, _DOT)}
    labels = []
    for number, (x, y) in enumerate(stops, 1):
        text = str(number)
        half = len(text) * _LETTER / 2
        for side, between, lines in (*_TRIES, _TRIES[0]):
            near = side * (_GAP + 3 * bool(lines) + between * (2 * half + _GAP))
            dx, dy = near + side * half, lines * (_LINE + 2)
            cells = _cells(x + dx, y + dy, half, _LINE / 2 - 1)
            if half <= x + dx <= width - half and taken.isdisjoint(cells):
                break
        taken.update(cells)
        labels.append(Label(text, dx, dy, near if between or lines else None))
    return labels


def _cells(x: float, y: float, half_width: float, half_height: float) -> list[tuple[int, int]]:
    columns = range(int((x - half_width) // _CELL), int((x + half_width) // _CELL) + 1)
    rows = range(int((y - half_height) // _CELL), int((y + half_height) // _CELL) + 1)
    return list(product(columns, rows))

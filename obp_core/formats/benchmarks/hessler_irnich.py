"""Heßler and Irnich's format: headers, then articles, their places (SKUs), and orders."""

import re
from pathlib import Path
from typing import NamedTuple

from obp_core.formats.benchmarks.scanner import Scanner, index, integer, number, scanning
from obp_core.model.errors import InputError
from obp_core.model.instance import Instance
from obp_core.model.orders import Line, Order
from obp_core.model.warehouse import Warehouse

_COUNTS = ("NUM_AISLES", "NUM_CELLS")
_MEASURES = (
    "DISTANCE_AISLE_TO_AISLE",
    "DISTANCE_CELL_TO_CELL",
    "DISTANCE_TOP_TO_CELL",
    "DISTANCE_BOTTOM_TO_CELL",
    "DISTANCE_TOP_OR_BOTTOM_TO_DEPOT",
)


class _Layout(NamedTuple):
    warehouse: Warehouse
    cells: int
    margin: float
    """From the depot's cross aisle to the nearest cell."""
    cell_length: float
    depot_on_top: bool

    def depth(self, cell: int) -> float:
        """Cells count from the top, depths from the depot's side."""
        passed = cell if self.depot_on_top else self.cells - 1 - cell
        return self.margin + passed * self.cell_length


def recognises(text: str) -> bool:
    """Whether the text has this format's keys. A table's title may begin with `Name:` too."""
    begins = re.match(r"\s*(NAME|TYPE|COMMENT|LAYOUT|NUM_AISLES)\s*:", text, re.I)
    return bool(begins and re.search("NUM_AISLES|NUM_CELLS|ARTICLE_SECTION", text, re.I))


def read(text: str, path: Path) -> tuple[Instance, float | None]:
    """The orders, and the capacity unless there is no limit."""
    with scanning(text) as scanner:
        layout, capacity = _read_header(scanner)
        weights = _read_articles(scanner)
        places = _read_places(scanner, layout)
        scanner.match("ORDER_SECTION", "ORDER_SECTION")
        # A routing instance has one order and does not count it.
        is_counted = (scanner.peek() or "").upper().startswith("NUM_ORDERS")
        count = _count(scanner, "NUM_ORDERS") if is_counted else 1
        if count == 0:
            raise InputError("there are no orders")
        orders = [_read_order(scanner, position, weights, places) for position in range(count)]
        scanner.match("EOF", f"EOF after {count} orders")
        scanner.finish("EOF")
    return Instance(layout.warehouse, orders, name=path.stem), capacity


def _read_header(scanner: Scanner) -> tuple[_Layout, float | None]:
    numbers: dict[str, float] = {}
    words: dict[str, str] = {}
    while (line := scanner.take("ARTICLE_SECTION")).upper() != "ARTICLE_SECTION":
        key, colon, value = (part.strip() for part in line.upper().partition(":"))
        if not colon:
            raise InputError(f"expected 'KEY : value' or ARTICLE_SECTION, found {line[:60]!r}")
        if key in (*_MEASURES, "PICKER_CAPACITY"):
            numbers[key] = number(key, value)
        elif key in (*_COUNTS, "DEPOT_AISLE"):
            numbers[key] = integer(key, value, least=1 if key in _COUNTS else 0)
        elif key == "LAYOUT" and value != "SINGLE-BLOCK":
            raise InputError(f"only single-block layouts are supported, not {value.lower()!r}")
        elif key == "DEPOT_LOCATION" and value not in ("TOP", "BOTTOM"):
            raise InputError(f"DEPOT_LOCATION must be top or bottom, not {value.lower()!r}")
        words[key] = value
    required = (*_COUNTS, *_MEASURES, "DEPOT_AISLE", "DEPOT_LOCATION")
    if missing := [key for key in required if key not in words]:
        raise InputError(f"the header lacks {', '.join(missing)}")

    aisles, cells = (int(numbers[key]) for key in _COUNTS)
    spacing, cell_length, top, bottom, stub = (numbers[key] for key in _MEASURES)
    depot = index("depot aisle", words["DEPOT_AISLE"], aisles)
    length = top + bottom + cell_length * (cells - 1)
    warehouse = Warehouse.regular(aisles, length, spacing, depot * spacing, stub)
    on_top = words["DEPOT_LOCATION"] == "TOP"
    layout = _Layout(warehouse, cells, top if on_top else bottom, cell_length, on_top)
    return layout, numbers.get("PICKER_CAPACITY")


def _count(scanner: Scanner, key: str) -> int:
    return integer(key, scanner.match(rf"{key} ?: ?(\S+)", f"'{key} : N'")[0])


def _read_articles(scanner: Scanner) -> dict[str, float]:
    weights: dict[str, float] = {}
    for _ in range(_count(scanner, "NUM_ARTICLES")):
        article, weight = scanner.match(r"ID (\S+)(?: WEIGHT (\S+))?", "'ID n WEIGHT w'")
        if article in weights:
            raise InputError(f"article {article} is listed twice")
        weights[article] = number("the weight", weight) if weight else 1.0
    return weights


def _read_places(scanner: Scanner, layout: _Layout) -> dict[str, tuple[int, int, float]]:
    """Each article's aisle, cell and depth."""
    scanner.match("SKU_SECTION", "SKU_SECTION")
    places: dict[str, tuple[int, int, float]] = {}
    for _ in range(_count(scanner, "NUM_SKUS")):
        article, aisle_text, cell_text, stock = scanner.match(
            r"ID (\S+) AISLE (\S+) CELL (\S+) QUANTITY (\S+)(?: .*)?",
            "'ID n AISLE a CELL c QUANTITY q'",
        )
        number("the quantity", stock)
        aisle = index("aisle", aisle_text, len(layout.warehouse.aisles))
        cell = index("cell", cell_text, layout.cells)
        place = (aisle, cell, layout.depth(cell))
        if places.setdefault(article, place) != place:
            raise InputError(
                f"article {article} is stored in several places; scattered storage is a "
                "different problem, which obp does not solve"
            )
    return places


def _read_order(
    scanner: Scanner,
    position: int,
    weights: dict[str, float],
    places: dict[str, tuple[int, int, float]],
) -> Order:
    (size,) = scanner.match(
        r"NUM_ARTICLES(?:_IN_ORDER)? ?: ?(\S+)", f"NUM_ARTICLES_IN_ORDER of order {position}"
    )
    lines = []
    for line in range(integer(f"the number of articles of order {position}", size, 1)):
        expected = f"article {line + 1} of order {position}"
        article, units = scanner.match(r"ID (\S+) QUANTITY (\S+)", expected)
        if article not in weights or article not in places:
            section = "SKU" if article in weights else "article"
            raise InputError(f"order {position}: article {article} is not in the {section} section")
        aisle, cell, depth = places[article]
        quantity = integer("the quantity", units, 1)
        weight = quantity * weights[article]
        lines.append(Line(str(aisle), depth, quantity, weight, 0.0, article, f"{aisle}-{cell}"))
    return Order(str(position), lines)

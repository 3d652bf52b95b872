"""The Foodmart instances of Valle, Beasley and da Cunha (2017), in the format of Briant et al.

A line that begins with `//` heads the rows below it. The file describes the warehouse as a graph,
which must be a grid of aisles and cross aisles with a link from the depot to every aisle.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from obp_core.formats.benchmarks.scanner import Scanner, integer, number, scanning
from obp_core.model.checks import agree, tidy
from obp_core.model.errors import InputError
from obp_core.model.instance import Instance
from obp_core.model.orders import Line, Order
from obp_core.model.warehouse import Aisle, Warehouse

_SHARES = 1024  # a power of two, so that the lines' shares add up to their baskets exactly


class _Vertex(NamedTuple):
    x: float
    y: float
    kind: str


class _Order(NamedTuple):
    baskets: int
    quantities: list[tuple[int, int]]
    """Pairs of a product and its units."""


def recognises(text: str) -> bool:
    return re.match(r"\s*//\s*NbLocations", text, re.I) is not None


def read(text: str, path: Path) -> tuple[Instance, float]:
    """The orders, whose loads are their baskets, and the baskets that a trolley holds."""
    with scanning(text) as scanner:
        last_vertex, products = _value(scanner, "NbLocations"), _value(scanner, "NbProducts")
        baskets = _value(scanner, "K")
        if _value(scanner, "NbDimensionsCapacity") != 1:
            raise InputError("only baskets with one kind of capacity are supported")
        _value(scanner, "B")
        _value(scanner, "A box can accept mixed orders", least=0)
        vertex_of = _read_products(scanner, products)
        _heading(scanner, "Orders")
        orders = [_read_order(scanner, vertex_of) for _ in _counted_orders(scanner)]
        _heading(scanner, "Graph")
        _value(scanner, "NbVerticesIntersections")
        depots = [_value(scanner, name, least=0) for name in ("DepartingDepot", "ArrivalDepot")]
        arcs = _read_arcs(scanner)
        vertices = _read_vertices(scanner)
    needed = {*depots, *vertex_of.values(), *(end for arc in arcs for end in arc), last_vertex}
    if missing := needed - vertices.keys():
        raise InputError(f"vertex {min(missing)} has no coordinates; the file may be cut off")
    if vertices[depots[0]] != vertices[depots[1]]:
        raise InputError("tours must end at the depot where they begin")
    vertices = _from_the_corner(vertices)
    warehouse = _warehouse(vertices, arcs, depots)
    names = {aisle.x: aisle.name for aisle in warehouse.aisles}
    if astray := [product for product, at in vertex_of.items() if vertices[at].x not in names]:
        raise InputError(f"product {astray[0]} lies in no aisle")
    places = {sku: (names[vertices[at].x], vertices[at].y) for sku, at in vertex_of.items()}
    built = [Order(str(at), list(_lines(order, places))) for at, order in enumerate(orders)]
    return Instance(warehouse, built, name=path.stem), baskets


def _heading(scanner: Scanner, *names: str) -> None:
    for name in names:
        scanner.match(rf"// ?{name}\b.*", f"the heading //{name}")


def _value(scanner: Scanner, name: str, least: int = 1) -> int:
    _heading(scanner, name)
    return integer(name, scanner.fields(1, f"the value of {name}")[0], least)


def _has_row(scanner: Scanner) -> bool:
    return not (scanner.peek() or "//").startswith("//")


def _read_products(scanner: Scanner, count: int) -> dict[int, int]:
    """Each product's vertex."""
    _heading(scanner, "Products", "Idx")
    vertex_of: dict[int, int] = {}
    for _ in range(count):
        row = scanner.match(
            r"(\d+) (\S+) \S+", f"'product vertex volume' for each of {count} products"
        )
        if (product := integer("the product", row[0])) in vertex_of:
            raise InputError(f"product {product} is listed twice")
        vertex_of[product] = integer("the vertex", row[1])
    return vertex_of


def _counted_orders(scanner: Scanner) -> range:
    count = _value(scanner, "Nb Orders")
    _heading(scanner, "Idx")
    return range(count)


def _read_order(scanner: Scanner, vertex_of: dict[int, int]) -> _Order:
    name, baskets, size, rest = scanner.match(r"(\d+) (\S+) (\S+) (.+)", "an order's row")
    count, fields = integer("the number of products", size, 1), rest.split()
    if len(fields) != 2 * count:
        raise InputError(f"order {name} needs {count} pairs of product and quantity")
    products = [integer("the product", field) for field in fields[::2]]
    if unknown := [product for product in products if product not in vertex_of]:
        raise InputError(f"order {name}: product {unknown[0]} is not among the products")
    units = [integer("the quantity", field, 1) for field in fields[1::2]]
    return _Order(integer("the baskets", baskets, 1), list(zip(products, units, strict=True)))


def _read_arcs(scanner: Scanner) -> dict[tuple[int, int], float]:
    """The arcs. The table of shortest paths after them follows from them, and is skipped."""
    _heading(scanner, "Arcs", "Start")
    arcs = {}
    while _has_row(scanner):
        start, end, length = scanner.fields(3, "'start end distance'")
        arcs[integer("the start", start), integer("the end", end)] = number("the distance", length)
    _heading(scanner, "LocStart")
    while _has_row(scanner):
        scanner.take("a shortest path")
    return arcs


def _read_vertices(scanner: Scanner) -> dict[int, _Vertex]:
    _heading(scanner, "Vertices")
    vertices, coordinate = {}, r"(-?\d{1,9}(?:\.\d*)?)"
    while scanner.peek() is not None:
        pattern = rf'(\S+) {coordinate} {coordinate} "(\w+)[^"]*"'
        name, x, y, kind = scanner.match(pattern, "'vertex x y \"label\"'")
        vertices[integer("the vertex", name)] = _Vertex(float(x), float(y), kind.lower())
    return vertices


def _from_the_corner(vertices: dict[int, _Vertex]) -> dict[int, _Vertex]:
    """Coordinates counted from the first aisle and the front cross aisle."""
    crossings = [vertex for vertex in vertices.values() if vertex.kind == "intersection"]
    if not crossings:
        raise InputError("no vertex is labelled as an intersection, so the aisles are unknown")
    left, front, _ = min(crossings)
    return {
        at: _Vertex(tidy(x - left), tidy(y - front), kind) for at, (x, y, kind) in vertices.items()
    }


def _warehouse(
    vertices: dict[int, _Vertex], arcs: dict[tuple[int, int], float], depots: list[int]
) -> Warehouse:
    crossings = [vertex for vertex in vertices.values() if vertex.kind == "intersection"]
    xs, ys = sorted({vertex.x for vertex in crossings}), sorted({vertex.y for vertex in crossings})
    links, homeward = (
        {vertices[end][:2]: way for (start, end), way in arcs.items() if start == depot}
        for depot in depots
    )
    if links.keys() != {(x, 0.0) for x in xs}:
        raise InputError("the depot must have one arc to the front end of every aisle")
    if homeward and homeward != links:
        raise InputError(
            "the depot where tours end needs the same arcs as the one where they begin"
        )
    grid = {arc: way for arc, way in arcs.items() if not {*arc} & {*depots}}
    for (start, end), way in grid.items():
        (x1, y1, _), (x2, y2, _) = vertices[start], vertices[end]
        is_straight = (x1 == x2 and x1 in xs) or (y1 == y2 and y1 in ys)
        if not is_straight or not agree(way, math.dist((x1, y1), (x2, y2))):
            raise InputError(f"the arc from {start} to {end} follows no aisle or cross aisle")
    if not agree(math.fsum(grid.values()), 2 * (len(xs) * ys[-1] + len(ys) * xs[-1])):
        raise InputError("the arcs must cover every aisle and cross aisle, in both directions")
    aisles, depot = [Aisle(str(at), x) for at, x in enumerate(xs)], vertices[depots[0]]
    return Warehouse(aisles, ys[-1], depot.x, -depot.y, ys[1:-1], [links[x, 0.0] for x in xs])


def _lines(order: _Order, places: dict[int, tuple[str, float]]) -> Iterator[Line]:
    """The lines share the order's baskets as their weight, in proportion to their units."""
    total, taken, shared = sum(units for _, units in order.quantities), 0, 0
    for product, units in order.quantities:
        taken += units
        share = order.baskets * _SHARES * taken // total - shared
        shared += share
        yield Line(*places[product], units, share / _SHARES, sku=str(product))

import csv
import random
import re
from contextlib import suppress

import networkx as nx
import pytest

import obp_models as obp
from obp_core.formats.benchmarks import foodmart
from tests.core.routing.layouts import graph_of
from tests.oracles import least_distance

# Two aisles 4 apart, and cross aisles 0, 6 and 10 from the front one.
STRETCHES = [(3, 1, 2), (1, 4, 4), (4, 5, 4), (6, 7, 6), (7, 2, 1), (2, 8, 3)]
STRETCHES += [(3, 6, 4), (4, 7, 4), (5, 8, 4)]
ARCS = "".join(f"{a} {b} {way}\n{b} {a} {way}\n" for a, b, way in STRETCHES)
TINY = f"""\
//NbLocations
9
//NbProducts
3
//K: NbBoxesTrolley
4
//NbDimensionsCapacity
1
//B: CapaBox
10
//A box can accept mixed orders(0: no, 1: yes)
1
//Products
//Idx Location Volume
1 1 1
2 2 1
3 2 1
//Orders
//Nb Orders
2
//Idx M NbProdInOrder ProdIdx1 Qty1 ProdIdx2 Qty2 ...
1 3 3 1 7 2 7 3 7
2 1 1 2 4
//Graph
//NbVerticesIntersections
6
//DepartingDepot
0
//ArrivalDepot
9
//Arcs
//Start End Distance
0 3 2
9 3 2
0 6 4.47
9 6 4.47
{ARCS}//LocStart LocEnd ShortestPath
0 1 4
//Vertices coordinates LocationName
0 1.5 -1.0 "depot"
1 1.5 3.0 "product aisle 0"
2 5.5 8.0 "product aisle 1"
3 1.5 1.0 "intersection aisle 0"
4 1.5 7.0 "intersection aisle 0"
5 1.5 11.0 "intersection aisle 0"
6 5.5 1.0 "intersection aisle 1"
7 5.5 7.0 "intersection aisle 1"
8 5.5 11.0 "intersection aisle 1"
9 1.5 -1.0 "depot"
"""


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "any.name").write_text(text)
        return obp.read(tmp_path / "any.name")

    return read_text


def test_blocks_baskets_and_depot(read):
    instance = read(TINY)
    aisles = [obp.Aisle("0", 0), obp.Aisle("1", 4)]
    assert instance.warehouse == obp.Warehouse(aisles, 10, 0, 2, [6], [2, 4.47])
    assert instance.capacity == 4
    assert [(o.id, o.weight, o.units) for o in instance.orders] == [("0", 3, 21), ("1", 1, 4)]
    places = [(line.aisle, line.depth, line.sku) for line in instance.orders[0].lines]
    assert places == [("0", 2, "1"), ("1", 7, "2"), ("1", 7, "3")]
    (batch,) = obp.solve(instance, routing="optimal", method="fcfs").solution.batches
    assert batch.distance == pytest.approx(2 + 6 + 4 + 2 * 1 + 6 + 4.47)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 1 1 2 4", "2 1 2 2 4", "line 23: order 2 needs 2 pairs"),
        ("2 1 1 2 4", "2 1 1 5 4", "line 23: order 2: product 5 is not among"),
        ("2 1 1 2 4\n", "", "expected an order's row"),
        ("Nb Orders\n2", "Nb Orders\n1", "expected the heading //Graph"),
        ("3 2 1\n//Orders", "2 2 1\n//Orders", "product 2 is listed twice"),
        ("Capacity\n1", "Capacity\n2", "one kind of capacity"),
        ("0 6 4.47\n", "", "one arc to the front end of every aisle"),
        ("9 6 4.47", "9 6 4.9", "the same arcs as the one where they begin"),
        ("4 7 4\n", "", "must cover every aisle"),
        ("4 7 4\n", "4 7 5\n", "from 4 to 7 follows no aisle"),
        ("9 1.5 -1.0", "9 5.5 -1.0", "must end at the depot where they begin"),
        ("2 5.5 8.0", "2 3.5 8.0", "follows no aisle"),
    ],
)
def test_a_file_that_we_would_misread_is_refused(read, old, new, message):
    assert old in TINY
    with pytest.raises(obp.InputError, match=message):
        read(TINY.replace(old, new, 1))


def test_a_file_that_is_cut_off_anywhere_is_refused(tmp_path):
    for end in range(len("//NbLocations"), len(TINY) - 1):
        with pytest.raises(obp.InputError):
            foodmart.read(TINY[:end], tmp_path)


def test_a_damaged_file_is_read_or_refused(tmp_path):
    numbers, rng = list(re.finditer(r"-?[\d.]+", TINY)), random.Random(0)
    odd = ["", "0", "1", "7", "-1", "0.5", "1e11", "nan", "9" * 30, "9" * 5000, "٣", "\n"]
    for number in numbers:
        for new in rng.sample(odd, 4):
            with suppress(obp.InputError):
                text = TINY[: number.start()] + new + TINY[number.end() :]
                assert len(foodmart.read(text, tmp_path)[0].orders) == 2


def test_the_published_shortest_paths_are_those_of_our_warehouse(data):
    path = data / "foodmart" / "instances_d5_ord5_MAL.txt"
    warehouse = obp.read(path).warehouse
    paths, vertices = re.split(r"//(?:LocStart|Vertices).*", path.read_text())[1:]
    rows = map(str.split, vertices.strip().splitlines())
    points = {name: (float(x) - 2.5, float(y) - 1.5) for name, x, y, *_ in rows}
    ways = dict(nx.all_pairs_dijkstra_path_length(graph_of(warehouse, points.values())))
    published = [row.split() for row in paths.strip().splitlines()]
    assert len(published) > 5_000
    for start, end, way in published:
        assert ways[points[start]][points[end]] == pytest.approx(float(way)), (start, end)


def test_published_optima_of_up_to_seven_orders(data):
    with (data / "foodmart" / "best_known.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if re.search(r"ord[567]_", row["instance"])]
    assert len(rows) == 6
    for row in rows:
        optimum = least_distance(obp.read(data / row["instance"]), "optimal")
        assert optimum == pytest.approx(float(row["best_known"])), row["instance"]

from dataclasses import replace

import pytest

import obp_models as obp
from tests.samples import of_picks

INSTANCE = of_picks([(1, 10), (1, 20)], [(3, 5)], [(4, 30)], capacity=3)


@pytest.fixture(scope="module")
def result():
    return obp.solve(INSTANCE, routing="return", method=lambda problem, run: [[0, 1], [2]])


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"orders": ("0",)}, "missing from every batch: '1'"),
        ({"orders": ("0", "1", "2")}, "more than once: '2'"),
        ({"orders": ("0", "1", "2")}, "exceeds capacity 3 with 4"),
        ({"orders": ("0", "1", "x")}, "does not have: 'x'"),
        ({"orders": ()}, "is empty"),
        ({"load": 2}, "states load 2"),
        ({"distance": 79}, "states distance 79, but its return tour is 80 long"),
        ({"distance": float("nan")}, "states distance nan"),
        ({"route": ((0, 0), (5, 20), (0, 0))}, "leaves the aisles"),
        ({"route": ((0, 0), (7, 0), (7, 33), (7, 0), (0, 0))}, "leaves the aisles"),
        ({"route": ((0, 0), (5, 0), (5, 35), (5, 0), (0, 0))}, "misses picks of orders '1'"),
        ({"route": ((5, 0), (5, 40), (5, 0))}, "does not start and end at the depot"),
        ({"route": ()}, "does not start and end at the depot"),
        ({"picks": (("0", 0), ("0", 1))}, "not its orders' lines"),
        ({"picks": (("1", 0), ("0", 0), ("0", 1))}, "not in walking order"),
    ],
)
def test_a_changed_batch_is_caught(result, change, fault):
    first, second = result.solution.batches
    solution = replace(result.solution, batches=(replace(first, **change), second))
    assert any(fault in found for found in obp.verify(INSTANCE, solution))


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"objective": 1.0}, "the objective is stated as 1"),
        ({"lower_bound": 1e6}, "exceeds the objective"),
        ({"status": "optimal"}, "no lower bound meets"),
        ({"status": "optimal", "lower_bound": 1.0}, "no lower bound meets"),
    ],
)
def test_a_false_claim_is_caught(result, change, fault):
    assert obp.verify(INSTANCE, result) == []
    (found,) = obp.verify(INSTANCE, replace(result, **change))
    assert fault in found


LINKED = obp.Warehouse(
    [obp.Aisle(k, 4 * k) for k in range(3)], 20, 0, 3, cross_aisles=[10], depot_links=[3, 5, 8.54]
)
IN_BLOCKS = of_picks([(1, 9), (2, 9)], warehouse=LINKED)
DEPOT = (0, -3)


def with_route(*points):
    batch = obp.Batch(("0",), 2, 37.54, (DEPOT, *points, DEPOT))
    return obp.Solution((batch,), "optimal")


def test_a_route_may_use_a_middle_cross_aisle_and_the_depots_links():
    assert obp.verify(IN_BLOCKS, with_route((4, 0), (4, 10), (8, 10), (8, 0))) == []


@pytest.mark.parametrize(
    "points",
    [
        [(4, 0), (4, 9), (8, 9), (8, 0)],
        [(4, 0), (4, 10), (9, 10), (8, 10), (8, 0)],
        [(4, 9), (4, 10), (8, 10), (8, 0)],
        [(3, 0), (4, 0), (4, 10), (8, 10), (8, 0)],
        [(4, -3), (4, 10), (8, 10), (8, 0)],
    ],
)
def test_a_route_may_not_cut_through_a_block_or_the_open_floor(points):
    assert any("leaves the aisles" in found for found in obp.verify(IN_BLOCKS, with_route(*points)))


def test_a_plan_for_one_block_does_not_pass_for_several(result):
    cut = replace(INSTANCE, warehouse=replace(INSTANCE.warehouse, cross_aisles=[15]))
    assert obp.verify(cut, result) == [
        "the plan has return routes, which this warehouse does not allow"
    ]

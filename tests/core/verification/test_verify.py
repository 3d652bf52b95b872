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

import math
import pickle

import pytest

import obp_models as obp
from tests.samples import HENN_LAYOUT, of_picks, random_instance

LINE = obp.Line("0", 1)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: obp.Line("0", -1), "depth must not be negative"),
        (lambda: obp.Line("0", math.nan), "depth must be finite"),
        (lambda: obp.Line("0", 1, quantity=0), "quantity must be positive"),
        (lambda: obp.Line("0", 1, weight="2"), "weight must be a number"),
        (lambda: obp.Order("a", []), "order 'a' has no lines"),
        (lambda: obp.Warehouse.regular(3, 0, 1), "length must be positive"),
        (lambda: obp.Warehouse([obp.Aisle("a", 0), obp.Aisle("b", 0)], 5), "share x = 0"),
        (lambda: obp.Warehouse([obp.Aisle("a", 0), obp.Aisle("a", 1)], 5), "'a' repeats"),
        (lambda: obp.Instance(HENN_LAYOUT, []), "no orders"),
        (lambda: obp.Instance(HENN_LAYOUT, [obp.Order("a", [LINE])] * 2), "'a' repeats"),
        (lambda: of_picks([(10, 1)]), "order '0': unknown aisle '10'"),
        (lambda: of_picks([(0, 48)]), "beyond the end of aisle"),
        (lambda: of_picks([(0, 1, 3)], capacity=2), "order '0' is larger than the cart"),
        (lambda: of_picks([(0, 1, 1, 1, 9)], max_volume=2), "exceeds max_volume 2"),
        (lambda: of_picks([(0, 1)], max_orders=0), "max_orders must be a whole number"),
    ],
)
def test_bad_values_are_named(build, message):
    with pytest.raises(obp.InputError, match=message):
        build()


def test_a_unit_weighs_one_unless_the_line_says_otherwise():
    order = obp.Order("a", [obp.Line("0", 1, quantity=3), obp.Line("0", 1, 2, weight=0.5)])
    assert (order.units, order.weight) == (5, 3.5)


def test_rounding_does_not_overload_a_cart():
    instance = of_picks([(0, 1, 1, 0.1)], [(0, 1, 1, 0.2)], capacity=0.3)
    assert len(obp.solve(instance, method="savings").solution.batches) == 1
    assert obp.Problem(instance).fewest_batches() == 1


def test_instances_and_results_survive_pickling():
    instance = random_instance(3)
    result = obp.solve(instance, method="fcfs")
    assert pickle.loads(pickle.dumps((instance, result))) == (instance, result)

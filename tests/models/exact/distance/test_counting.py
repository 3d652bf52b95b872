import pytest

import obp_models as obp
from tests.oracles import least_distance
from tests.samples import of_picks, random_instance


@pytest.mark.parametrize("routing", obp.POLICIES)
def test_the_bound_never_exceeds_brute_force(routing):
    for seed in range(40):
        instance = random_instance(seed, size=6)
        bound = obp.counting_bound(obp.Problem(instance, routing))
        assert 0 < bound <= least_distance(instance, routing) + 1e-9


def test_the_bound_counts_carts_per_aisle():
    instance = of_picks([(1, 10)], [(1, 20)], [(1, 30)], [(2, 5)], max_orders=2)
    across, within = 2 * 10 + 2 * 5, 2 * (30 + 10) + 2 * 5
    assert obp.counting_bound(obp.Problem(instance, "return")) == across + within


def test_the_bound_never_exceeds_a_published_value(data, best_known):
    for (name, routing), value in list(best_known.items())[::29]:
        assert obp.counting_bound(obp.Problem(obp.read(data / name), routing)) <= value + 1e-6

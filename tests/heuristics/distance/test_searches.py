from itertools import combinations, product
from typing import get_args

import numpy as np
import pytest

import obp_models as obp
from heuristics.distance.ilst import reassign
from heuristics.distance.seed import AdditionRule, SeedRule
from heuristics.local_search.plans import numbers_of
from heuristics.local_search.plans import plan_of as plan_of_numbers
from tests.oracles import feasible_batches, fits, least_distance
from tests.samples import of_picks, plan_of, random_instance

SEARCHES = {"search": 3000, "ils": 60, "ilst": 30, "vnd": 1000}


def best_neighbour(instance, routing, plan, moved_at_once):
    """The shortest plan in which so many orders have changed their batch, to a new one too."""
    lengths, numbers = feasible_batches(instance, routing), numbers_of(plan)
    best = np.inf
    for orders in combinations(range(len(numbers)), moved_at_once):
        for targets in product(range(len(plan) + 1), repeat=moved_at_once):
            changed = numbers.copy()
            changed[list(orders)] = targets
            batches = map(frozenset, plan_of_numbers(changed))
            is_four_batch_move = len({*numbers[list(orders)], *targets}) == 4
            if not is_four_batch_move:  # that is two separate shifts, and none of M1 to M6
                best = min(best, sum(lengths.get(batch, np.inf) for batch in batches))
    return best


@pytest.mark.parametrize("seed", range(24))
def test_vnd_ends_where_no_move_of_two_orders_improves(seed):
    instance, routing = random_instance(seed, size=10), obp.POLICIES[seed % 6]
    result = obp.solve(
        instance, routing=routing, method="vnd", warm_start="fcfs" if seed % 4 else None
    )
    assert (
        best_neighbour(instance, routing, plan_of(instance, result), 2) >= result.objective - 1e-6
    )


@pytest.mark.parametrize("seed", range(12))
def test_ils_ends_where_no_shift_or_swap_improves(seed):
    instance, routing = random_instance(seed, size=11), obp.POLICIES[seed % 6]
    result = obp.solve(instance, routing=routing, method="ils", iterations=1, warm_start="fcfs")
    lengths = feasible_batches(instance, routing) | {frozenset(): 0}
    for p, q in combinations(map(frozenset, plan_of(instance, result)), 2):
        for i, j in product([set(), *({i} for i in p)], [set(), *({j} for j in q)]):
            after = lengths.get(p - i | j, np.inf) + lengths.get(q - j | i, np.inf)
            assert after >= lengths[p] + lengths[q] - 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_search_finds_the_optimum_of_small_instances(seed):
    instance, routing = random_instance(seed, size=9), obp.POLICIES[seed % 6]
    result = obp.solve(instance, routing=routing, method="search", iterations=30_000)
    assert result.objective == pytest.approx(least_distance(instance, routing))


@pytest.mark.parametrize("routing", ["traversal", "largest-gap", "combined"])
@pytest.mark.parametrize("seed", range(2))
def test_search_finds_the_optimum_where_a_pick_can_shorten_a_tour(seed, routing):
    instance = obp.generate("oncan-2", 9, blocks=2 + seed, seed=seed)
    result = obp.solve(instance, routing=routing, method="search", iterations=10_000)
    assert result.objective == pytest.approx(least_distance(instance, routing))


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("method", SEARCHES)
def test_the_same_seed_gives_the_same_plan(method, threads):
    instance = obp.generate("henn", 40)
    options = {"method": method, "iterations": SEARCHES[method], "threads": threads}
    first, second = (obp.solve(instance, time_limit=None, **options) for _ in range(2))
    assert first.solution == second.solution
    assert first.objective < obp.solve(instance, method="savings").objective
    values = [point.objective for point in first.trace]
    assert values == sorted(values, reverse=True) and values[-1] == first.objective


@pytest.mark.parametrize("method", [*SEARCHES, "seed"])
@pytest.mark.parametrize(
    ("instance", "value"),
    [
        (of_picks([(1, 10)]), 30),
        (of_picks(*[[(1, 10)]] * 7, max_orders=3), 90),
        (of_picks([(1, 10)], [(1, 20)], [(2, 5)], capacity=1), 110),
        (of_picks([(0, 0)], [(0, 0)], [(0, 0)], max_orders=2), 0),
    ],
)
def test_degenerate_instances(method, instance, value):
    assert obp.solve(instance, method=method, iterations=20).objective == value


@pytest.mark.parametrize("method", ["search", "ils", "ilst"])
def test_stopping_rules_end_a_run_without_a_time_limit(method):
    instance = obp.generate("henn", 30)
    target = obp.solve(instance, method="savings-2").objective - 1
    assert obp.solve(instance, method=method, target=target, time_limit=None).objective <= target
    idle = obp.solve(instance, method=method, no_improvement=5, time_limit=None)
    assert idle.statistics["iterations"] < 2000


def test_a_large_search_improves_without_a_table_of_pairs():
    instance = obp.generate("albareda-w2", 4500)
    with pytest.raises(obp.InputError, match="use the method search"):
        obp.solve(instance, method="vnd")
    searched = obp.solve(instance, method="search", iterations=100, threads=2, time_limit=None)
    assert searched.objective < 0.75 * obp.solve(instance, method="fcfs").objective


def test_the_matching_perturbation_moves_orders_and_overloads_nothing():
    problem, rng = obp.Problem(obp.generate("oncan-2", 40)), np.random.default_rng(0)
    start = numbers_of(plan_of(problem.instance, obp.solve(problem.instance, method="fcfs")))
    for _ in range(10):
        moved = reassign(problem, start, rng)
        assert (moved != start).any()
        assert all(fits(problem.instance, batch) for batch in plan_of_numbers(moved))


@pytest.mark.parametrize("mode", ["single", "cumulative"])
def test_every_seed_method_fills_its_carts(mode):
    instance = random_instance(3, size=14)
    for seed_rule, addition_rule in product(get_args(SeedRule), get_args(AdditionRule)):
        params = {"seed_rule": seed_rule, "addition_rule": addition_rule, "mode": mode}
        plan = plan_of(instance, obp.solve(instance, method="seed", params=params))
        assert not any(fits(instance, p + q) for p, q in combinations(plan, 2))


@pytest.mark.parametrize(
    ("seed_rule", "addition_rule", "first_batch"),
    [
        ("most-aisles", "fewest-added-aisles", [0, 1]),
        ("farthest-aisle", "centre-of-gravity", [2, 3]),
        ("largest-load", "largest-saving", [1, 4]),
    ],
)
def test_seed_rules_pick_what_they_say(seed_rule, addition_rule, first_batch):
    instance = of_picks(
        [(0, 5), (1, 5), (2, 5)],
        [(2, 40)],
        [(9, 5)],
        [(7, 5)],
        [(2, 45)] * 4,
        max_orders=2,
        capacity=5,
    )
    params = {"seed_rule": seed_rule, "addition_rule": addition_rule}
    assert first_batch in plan_of(instance, obp.solve(instance, method="seed", params=params))

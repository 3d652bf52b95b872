from dataclasses import replace
from itertools import combinations, permutations, product

import pytest

import obp_models as obp
from tests.oracles import duration_of, least_longest, length_of
from tests.samples import of_picks, plan_of, random_instance


def wave(seed, size, pickers):
    instance = replace(
        random_instance(seed, size), capacity=None, max_volume=None, max_orders=-(-size // pickers)
    )
    return instance, {"objective": "minmax", "routing": obp.POLICIES[seed % 6], "pickers": pickers}


@pytest.mark.parametrize("seed", range(12))
def test_vnd_ends_where_no_swap_or_double_swap_improves(seed):
    instance, options = wave(seed, 12, 4)
    result = obp.solve(instance, method="vnd", **options)
    plan = list(map(set, plan_of(instance, result)))

    def times(*batches):
        lengths = (length_of(instance, batch, options["routing"]) for batch in batches)
        durations = (
            duration_of(instance, *pair, (1, 1, 0)) for pair in zip(batches, lengths, strict=True)
        )
        return sorted((round(time, 6) for time in durations), reverse=True)

    for p, q in combinations(plan, 2):
        for i, j in product(p, q):
            assert times(p - {i} | {j}, q - {j} | {i}) >= times(p, q)
    longest = [batch for batch in plan if times(batch) == times(*plan)[:1]]
    for q, r in permutations([batch for batch in plan if batch not in longest], 2):
        for i, j in product(longest[0] if len(longest) == 1 else (), q):
            spoilt = q - {j} | {i}
            for k, other in product(spoilt, r):
                after = times(longest[0] - {i} | {j}, spoilt - {k} | {other}, r - {other} | {k})
                assert after[0] >= result.objective - 1e-5


@pytest.mark.parametrize(
    ("method", "iterations"), [("search", 20_000), ("gvns", 400), ("rsvns", 400)]
)
@pytest.mark.parametrize("seed", range(6))
def test_the_searches_find_small_optima(seed, method, iterations):
    instance, options = wave(seed, 10, 3)
    result = obp.solve(instance, method=method, iterations=iterations, threads=2, **options)
    assert result.objective == pytest.approx(least_longest(instance, options["routing"], 3))


@pytest.mark.parametrize("method", ["search", "two-opt", "gvns", "rsvns"])
def test_the_same_seed_gives_the_same_plan(method):
    options = {
        "objective": "minmax",
        "pickers": 7,
        "method": method,
        "iterations": 60,
        "threads": 2,
    }
    first, second = (obp.solve(obp.generate("henn", 40), time_limit=None, **options) for _ in "12")
    assert first.solution == second.solution


def test_the_constructions_follow_their_greedy_functions():
    instance = of_picks([(5, 9), (6, 9)], [(0, 2)], [(0, 30)], [(5, 9), (0, 30)])
    options = {"objective": "minmax", "pickers": 2}
    assert plan_of(instance, obp.solve(instance, method="c1", **options)) == [[0, 3], [1, 2]]
    instance = of_picks([(0, 2), (6, 9)], [(0, 3)], [(0, 30)], [(6, 9), (9, 30)])
    assert plan_of(instance, obp.solve(instance, method="c2", **options)) == [[0, 3], [1, 2]]
    instance = of_picks([(0, 2)], [(0, 3)], [(0, 2), (9, 9)], [(9, 30)])
    assert plan_of(instance, obp.solve(instance, method="c1", **options)) == [[0, 1], [2, 3]]
    assert plan_of(instance, obp.solve(instance, method="c2", **options)) == [[0, 2], [1, 3]]

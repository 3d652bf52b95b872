import csv
import math
import pickle
import random
from dataclasses import replace
from itertools import combinations, pairwise, product

import networkx as nx
import numpy as np
import pytest

import obp_models as obp
from obp_core.routing.batches import route_batch, route_batches
from obp_core.routing.floors import aisle_floors, cross_aisle_floors
from obp_core.routing.plain import plain_lengths
from obp_core.routing.policies import POLICY, policies_for
from obp_core.routing.visits import visits_of
from tests.core.routing.layouts import (
    brute_force_tour,
    graph_of,
    places_of,
    random_picks,
    random_warehouse,
    single_picks,
)
from tests.samples import of_picks

LAYOUTS = pytest.mark.parametrize(
    ("blocks", "has_links"), [*product((1, 2, 3), (False, True)), (4, False)]
)
SMALL = obp.Warehouse.regular(4, 20, 5, cross_aisles=[10])


def subsets(size):
    return [batch for count in range(size) for batch in combinations(range(size), count + 1)]


def plain(instance, batches, policy):
    tours = [visits_of(instance.warehouse, [instance.orders[i] for i in b]) for b in batches]
    return plain_lengths(instance.warehouse, tours, policy)


@pytest.mark.parametrize(
    ("policy", "picks", "length", "one_more", "shorter"),
    [
        ("traversal", [(1, 1), (2, 3), (3, 5)], 60, (3, 11), 58),
        ("largest-gap", [(0, 9), (1, 3), (2, 9)], 46, (2, 11), 44),
        ("combined", [(0, 15), (1, 3), (3, 9)], 74, (3, 11), 64),
    ],
)
def test_one_more_pick_can_shorten_a_block_by_block_tour(policy, picks, length, one_more, shorter):
    instance = of_picks(picks, [one_more], warehouse=SMALL)
    assert obp.Problem(instance, policy).lengths([[0], [0, 1]]).tolist() == [length, shorter]
    assert plain(instance, [[0], [0, 1]], policy) == [length, shorter]
    assert not POLICY[policy].is_monotone(SMALL)


def test_largest_gap_walks_the_back_of_a_block_both_ways():
    warehouse = obp.Warehouse.regular(7, 20, 5, cross_aisles=[10])
    instance = of_picks([(0, 1), (1, 9), (2, 12), (4, 1), (6, 5)], warehouse=warehouse)
    batch = route_batch(instance, [0], "largest-gap")
    up = [(0, 0), (0, 10), (10, 10), (10, 12), (10, 10)]
    back = [(5, 10), (5, 9), (5, 10), (30, 10), (30, 0)]
    assert list(batch.route) == [*up, *back, (20, 0), (20, 1), (20, 0), (0, 0)]
    assert obp.Problem(instance, "largest-gap").length([0]) == batch.distance == 98


@pytest.mark.parametrize(("blocks", "has_links"), list(product((1, 2, 3, 4), (False, True))))
def test_optimal_equals_brute_force(blocks, has_links):
    for seed in range(40):
        instance, _ = single_picks(seed, blocks, has_links, 1 + seed % 6)
        batch = range(len(instance.orders))
        shortest = pytest.approx(brute_force_tour(instance.warehouse, places_of(instance, batch)))
        assert obp.Problem(instance, "optimal").length(batch) == shortest, seed
        assert plain(instance, [batch], "optimal")[0] == shortest, seed


@pytest.mark.parametrize(("blocks", "has_links"), list(product((2, 4), (False, True))))
def test_aisle_by_aisle_equals_the_best_choice_of_cross_aisles(blocks, has_links):
    for seed in range(20):
        instance, _ = single_picks(seed, blocks, has_links, 5)
        warehouse, visits = instance.warehouse, visits_of(instance.warehouse, instance.orders)
        (left, *_), (*_, right) = visits, visits
        within = min(
            sum(
                abs(a - b) + 2 * max(min(a, b) - at[0], 0) + 2 * max(at[-1] - max(a, b), 0)
                for (a, b), at in zip(pairwise([0, *changes, 0]), visits.values(), strict=True)
            )
            for changes in product(warehouse.cross_aisle_depths, repeat=len(visits) - 1)
        )
        across = warehouse.from_depot[left] + right - left + warehouse.from_depot[right]
        length = obp.Problem(instance, "aisle-by-aisle").length(range(5))
        assert length == pytest.approx(across + within)


@LAYOUTS
def test_routes_follow_the_graph_pass_every_pick_and_have_the_kernels_length(blocks, has_links):
    for seed in range(15):
        instance, policies = single_picks(seed, blocks, has_links, 14)
        plan = [[0], [1, 2, 3], range(4, 14)]
        for policy in policies:
            batches = route_batches(instance, plan, policy)
            assert obp.verify(instance, obp.Solution(tuple(batches), policy)) == []
            lengths = obp.Problem(instance, policy).lengths(plan)
            for orders, batch, length in zip(plan, batches, lengths, strict=True):
                places = places_of(instance, orders)
                graph = graph_of(instance.warehouse, [*places, *batch.route])
                legs = [nx.bidirectional_dijkstra(graph, *leg) for leg in pairwise(batch.route)]
                assert sum(way for way, _ in legs) == pytest.approx(length), (seed, policy)
                assert batch.distance == pytest.approx(length)
                assert places <= {point for _, path in legs for point in path}


@LAYOUTS
def test_lengths_and_bounds_have_the_stated_properties(blocks, has_links):
    batches = subsets(7)
    at = {batch: number for number, batch in enumerate(batches)}
    steps = [(at[part], at[b]) for b in batches[7:] for part in combinations(b, len(b) - 1)]
    smaller, larger = np.transpose(steps)
    for seed in range(12):
        instance, policies = single_picks(seed, blocks, has_links, 7)
        shortest = obp.Problem(instance, "optimal").lengths(batches)
        for policy in policies:
            problem, row = obp.Problem(instance, policy), POLICY[policy]
            lengths, least = problem.lengths(batches), problem.relaxed.lengths(batches)
            assert lengths == pytest.approx(plain(instance, batches, policy)), (seed, policy)
            assert (shortest <= lengths + 1e-9).all()
            assert (least <= lengths + 1e-9).all()
            assert (least[smaller] <= least[larger] + 1e-9).all()
            assert problem.packed.router.is_monotone == row.is_monotone(instance.warehouse)
            if problem.packed.router.is_monotone:
                assert (least == lengths).all()
            if policy in ("optimal", "return"):
                assert (lengths[at[0, 1, 2]] + lengths[at[3, 4, 5, 6]] >= lengths[-1] - 1e-9).all()
            assert problem.step > 0 or seed % 3 == 0
            for multiples in (lengths / problem.step, least / problem.step) if problem.step else ():
                assert multiples == pytest.approx(multiples.round(), abs=1e-6)


@LAYOUTS
def test_no_batch_has_a_bound_below_its_floors(blocks, has_links):
    batches = subsets(4)

    def total(floors, batch):
        return sum(max(walked[np.isin(orders, batch)], default=0) for orders, walked in floors)

    for seed in range(15):
        rng = random.Random(seed)
        warehouse = random_warehouse(rng, blocks, has_links)
        orders = [random_picks(rng, warehouse, count) for count in (1, 2, 4, 12)]
        instance = of_picks(*orders, warehouse=warehouse)
        across = cross_aisle_floors(instance)
        outside = np.array([total(across, batch) for batch in batches])
        for policy in policies_for(warehouse):
            problem, within = obp.Problem(instance, policy), aisle_floors(instance, policy)
            own = problem.relaxed.lengths(batches[:4]) - outside[:4]
            for batch, rest in zip(
                batches, problem.relaxed.lengths(batches) - outside, strict=True
            ):
                assert max(total(within, batch), *own[list(batch)]) <= rest + 1e-9, (seed, policy)


def test_the_bound_sweeps_the_last_block_from_the_left():
    warehouse = obp.Warehouse.regular(3, 20, 5, cross_aisles=[2])
    problem = obp.Problem(of_picks([(0, 20), (1, 3), (2, 20)], warehouse=warehouse), "traversal")
    assert problem.relaxed.length([0]) == problem.length([0]) == 20 + 2 * 2 + 4 * 18


@pytest.mark.parametrize("policy", ["traversal", "largest-gap", "combined"])
def test_a_tour_within_the_front_block_is_the_one_block_tour(policy):
    for seed in range(25):
        instance, _ = single_picks(seed, 1, False, 7)
        length = instance.warehouse.length
        longer = replace(instance.warehouse, length=length + 9, cross_aisles=[length])
        lengths = obp.Problem(replace(instance, warehouse=longer), policy).lengths(subsets(7))
        assert lengths == pytest.approx(obp.Problem(instance, policy).lengths(subsets(7)))


@pytest.mark.parametrize(("aisles", "picks", "blocks"), [(3, 900, 2), (150, 500, 3), (9, 700, 40)])
def test_more_depths_or_aisles_than_a_word_has_bits(aisles, picks, blocks):
    rng, middle = random.Random(aisles), [90 * block / blocks for block in range(1, blocks)]
    warehouse = obp.Warehouse.regular(aisles, 90, 3, 1.5 * aisles, cross_aisles=middle)
    orders = ([(rng.randrange(aisles), rng.uniform(0, 90))] for _ in range(picks))
    instance = of_picks(*orders, warehouse=warehouse)
    batches = [[], *(rng.sample(range(picks), rng.choice([1, 2, 3, 9, 60])) for _ in range(40))]
    for policy in policies_for(warehouse):
        lengths = obp.Problem(instance, policy).lengths(batches)
        assert lengths == pytest.approx(plain(instance, batches, policy))


def test_setting_the_depot_back_adds_twice_the_distance():
    instance, policies = single_picks(1, 2, True, 5)
    farther = replace(instance, warehouse=instance.warehouse.set_back(3))
    for policy in policies:
        length = obp.Problem(instance, policy).length(range(5))
        assert route_batch(farther, range(5), policy).distance == pytest.approx(length + 6)


@pytest.mark.parametrize(
    ("policy", "layout", "message"),
    [
        ("return", {"cross_aisles": [5]}, "takes one block, and this warehouse has 2; choose from"),
        ("midpoint", {"stub": 1, "depot_links": [1, 5.1]}, "does not take a depot with links"),
        ("optimal", {"cross_aisles": [1, 2, 3, 4]}, "at most 4 blocks.*combined, aisle-by-aisle$"),
    ],
)
def test_a_policy_that_cannot_route_a_layout_names_those_that_can(policy, layout, message):
    warehouse = replace(obp.Warehouse.regular(2, 10, 5), **layout)
    with pytest.raises(obp.InputError, match=message):
        obp.solve(of_picks([(0, 1)], warehouse=warehouse), routing=policy, method="fcfs")


def test_a_router_does_not_leave_its_process():
    with pytest.raises(TypeError, match="addresses"):
        pickle.dumps(obp.Problem(of_picks([(0, 1)])).packed)


def test_published_two_block_tours(data):
    with (data / "sprp-two-block" / "best_known.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 144
    for row in rows:
        one = obp.read(data / row["instance"])
        middle, (order,) = one.warehouse.length / 2, one.orders
        warehouse = replace(one.warehouse, length=2 * middle + 1, cross_aisles=[middle + 0.5])
        picks = [(line.aisle, line.depth + (line.depth > middle)) for line in order.lines]
        result = obp.solve(of_picks(picks, warehouse=warehouse), routing="optimal", method="fcfs")
        assert math.isclose(result.objective, float(row["best_known"])), row["instance"]

"""The papers' methods in several blocks, where adding an order can shorten a tour."""

import random
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

import obp_models as obp
from heuristics.distance.ils import _descend
from heuristics.distance.vnd import make_best_move, new_targets
from heuristics.local_search.move_table import new_table
from heuristics.local_search.plans import plan_of
from heuristics.local_search.state import new_state
from obp_core.routing.policies import policies_for
from tests.core.routing.layouts import random_picks, random_warehouse
from tests.oracles import feasible_batches, least_distance, least_longest, least_tardiness
from tests.samples import of_picks
from tests.shifts import TIMING

# On these, the shortcuts for monotone policies would miss a move of `vnd`, of `ils` or of both.
MISLEADING = [("traversal", 62), ("largest-gap", 14), ("largest-gap", 975), ("combined", 62)]
CONSTRUCTIONS = ("seed", "savings", "savings-2", "savings-equal", "savings-bk", "savings-paessens")


def erratic(routing, seed):
    """Six orders of which some shorten a batch's tour, and the length of each batch."""
    rng = random.Random(seed)
    warehouse = obp.Warehouse(obp.Warehouse.regular(5, 30, 3).aisles, 30, cross_aisles=[10, 20])
    orders = [random_picks(rng, warehouse, rng.randint(1, 3)) for _ in range(6)]
    instance = of_picks(*orders, warehouse=warehouse, max_orders=4)
    lengths = feasible_batches(instance, routing)
    assert any(lengths[batch] < lengths.get(batch - {i}, 0) for batch in lengths for i in batch)
    return obp.Problem(instance, routing), lengths


def total(lengths, batch_of):
    return sum(lengths.get(frozenset(batch), np.inf) for batch in plan_of(batch_of))


def random_plans(lengths):
    plans = np.random.default_rng(0).integers(3, size=(40, 6))
    return [plan for plan in plans if total(lengths, plan) < np.inf]


def moved(batch_of, orders, batches):
    after = batch_of.copy()
    after[list(orders)] = batches
    return after


@pytest.mark.parametrize(("routing", "seed"), MISLEADING)
def test_vnd_makes_the_best_move_of_two_orders(routing, seed):
    problem, lengths = erratic(routing, seed)
    for plan in random_plans(lengths):
        batches = [*np.unique(plan), 3]
        best = min(
            total(lengths, moved(plan, orders, targets))
            for orders in combinations(range(6), 2)
            for targets in product(batches, repeat=2)
            if len({*plan[list(orders)], *targets}) < 4  # else two shifts, and none of M1 to M6
        )
        state = new_state(problem.packed, plan)
        make_best_move(state, new_table(state), new_targets(state), 3, np.zeros(1, bool))
        assert total(lengths, state.batch_of) == pytest.approx(best)


@pytest.mark.parametrize(("routing", "seed"), MISLEADING)
def test_ils_descends_until_no_swap_improves(routing, seed):
    problem, lengths = erratic(routing, seed)
    threes = obp.Problem(replace(problem.instance, max_orders=3), routing)
    for first in combinations(range(6), 3):
        state = new_state(threes.packed, moved(np.zeros(6, int), first, 1))
        _descend(state, np.arange(7) == 0, np.zeros(1, bool))
        plan = state.batch_of
        swaps = (moved(plan, (i, j), (plan[j], plan[i])) for i, j in combinations(range(6), 2))
        assert min(total(lengths, swapped) for swapped in swaps) >= total(lengths, plan) - 1e-6


def dated(blocks):
    """Six orders with due dates. Three blocks come with straight links from the depot."""
    rng = random.Random(blocks)
    warehouse = random_warehouse(rng, blocks, has_links=blocks == 3)
    orders = (random_picks(rng, warehouse, rng.randint(1, 3)) for _ in range(6))
    instance = of_picks(*orders, warehouse=warehouse, max_orders=2)
    return replace(instance, orders=[replace(o, due=rng.uniform(2, 9)) for o in instance.orders])


LAYOUTS = [(1, "aisle-by-aisle")] + [
    (blocks, routing) for blocks in (2, 3) for routing in policies_for(dated(blocks).warehouse)
]


@pytest.mark.parametrize(("blocks", "routing"), LAYOUTS)
def test_every_method_gives_a_plan_and_the_searches_find_the_optimum(blocks, routing):
    instance = dated(blocks)

    def values(methods, **options):
        options |= {"routing": routing, "iterations": 100, "threads": 2}
        return [obp.solve(instance, method=name, **options).objective for name in methods]

    least = least_distance(instance, routing)
    assert min(values((*CONSTRUCTIONS, "vnd"))) >= least - 1e-9
    assert values(("ils", "ilst")) == pytest.approx([least] * 2)

    least, wave = least_longest(instance, routing, 3), {"objective": "minmax", "pickers": 3}
    assert min(values(("c1", "c2", "vnd"), **wave)) >= least - 1e-9
    assert values(("two-opt", "gvns", "rsvns"), **wave) == pytest.approx([least] * 3)

    esd, *improved = values(("esd", "vnd", "vns"), objective="tardiness", pickers=2)
    assert least_tardiness(instance, routing, 2) - 1e-9 <= min(improved) <= max(improved) <= esd


@pytest.mark.parametrize("method", ["grasp-vnd", "ils"])
@pytest.mark.parametrize(("blocks", "routing"), LAYOUTS)
def test_the_online_methods_find_the_least_work_if_all_orders_are_there(blocks, routing, method):
    instance = replace(dated(blocks), timing=TIMING)
    minutes = {
        batch: 1 + length / 10 + sum(instance.orders[at].units for at in batch) / 4
        for batch, length in feasible_batches(instance, routing).items()
    }
    least = min(total(minutes, np.array(plan)) for plan in product(*map(range, range(1, 7))))
    shift = obp.simulate(instance, [0] * 6, method=method, routing=routing, bound=False)
    assert shift.objective == pytest.approx(least)

import math
import random
from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import obp_models as obp
from obp_core.routing.batches import route_batch
from tests import oracles
from tests.samples import of_picks, random_instance


@st.composite
def tours(draw, most_picks=12):
    """One order per pick, with picks at both ends and in the middle among them."""
    xs = sorted(draw(st.sets(st.integers(0, 30), min_size=1, max_size=7)))
    depot = draw(st.sampled_from(xs) | st.integers(-4, 64).map(lambda x: x / 2))
    stub = draw(st.sampled_from([0, 0.5]))
    warehouse = obp.Warehouse([obp.Aisle(x, x) for x in xs], 20, depot, stub)
    depth = st.integers(0, 20) | st.integers(0, 20_000).map(lambda y: y / 1000)
    pick = st.tuples(st.sampled_from(xs), depth)
    picks = draw(st.lists(pick, min_size=1, max_size=most_picks))
    return of_picks(*([pick] for pick in picks), warehouse=warehouse)


def lengths(instance, orders=None):
    batch = range(len(instance.orders)) if orders is None else orders
    return {policy: obp.Problem(instance, policy).length(batch) for policy in obp.POLICIES}


def test_lengths_worked_out_on_paper():
    instance = of_picks([(1, 10), (2, 5), (2, 22), (2, 25), (4, 8)])
    assert lengths(instance) == {
        "traversal": 40 + 2 * 47 + 2 * 8,
        "return": 40 + 2 * (10 + 25 + 8),
        "midpoint": 40 + 2 * 47 + 2 * 22 + 2 * 22,
        "largest-gap": 40 + 2 * 47 + 2 * 25,
        "combined": 40 + 2 * (10 + 25 + 8),
        "optimal": 40 + 2 * (10 + 25 + 8),
        "aisle-by-aisle": 40 + 2 * (10 + 25 + 8),
    }


def test_published_single_picker_optima(data, best_known):
    rows = {name: value for (name, _), value in best_known.items() if name.startswith("sprp/")}
    assert len(rows) > 100
    for name, value in rows.items():
        result = obp.solve(obp.read(data / name), routing="optimal", method="fcfs")
        assert result.objective == value, name


@given(tours())
@settings(max_examples=150)
def test_walks_stay_in_the_aisles_visit_every_pick_and_have_the_kernels_length(instance):
    places = oracles.places_of(instance)
    for policy, length in lengths(instance).items():
        batch = route_batch(instance, range(len(instance.orders)), policy)
        graph = oracles.aisle_graph(instance.warehouse, [*places, *batch.route])
        passed = []
        for start, end in pairwise(batch.route):
            distance, path = nx.single_source_dijkstra(graph, start, end)
            assert start[0] == end[0] or start[1] == end[1]
            assert distance == pytest.approx(math.dist(start, end))
            passed += path
        assert places <= set(passed)
        assert batch.distance == pytest.approx(length)
        x_of = instance.warehouse.x_of
        lines = (instance.orders[int(name)].lines[line] for name, line in batch.picks)
        first_passes = [passed.index((x_of[line.aisle], line.depth)) for line in lines]
        assert first_passes == sorted(first_passes)
        assert obp.verify(instance, obp.Solution((batch,), policy)) == []


@given(tours(most_picks=6))
@settings(max_examples=300)
def test_optimal_equals_brute_force_and_no_policy_is_shorter(instance):
    by_policy = lengths(instance)
    assert by_policy["optimal"] == pytest.approx(oracles.shortest_tour(instance))
    assert by_policy["optimal"] <= min(by_policy.values()) + 1e-9


@given(tours())
@settings(max_examples=150)
def test_adding_an_order_never_shortens_a_tour(instance):
    prefixes = [range(size) for size in range(len(instance.orders) + 1)]
    for policy in obp.POLICIES:
        growing = obp.Problem(instance, policy).lengths(prefixes)
        assert all(before <= after + 1e-9 for before, after in pairwise(growing))


@pytest.mark.parametrize(("aisles", "picks"), [(3, 900), (150, 500)])
@pytest.mark.parametrize("policy", obp.POLICIES)
def test_more_depths_or_aisles_than_a_word_has_bits(aisles, picks, policy):
    rng = random.Random(aisles)
    warehouse = obp.Warehouse.regular(aisles, 90, 3, depot_x=1.5 * aisles)
    orders = ([(rng.randrange(aisles), rng.uniform(0, 90))] for _ in range(picks))
    instance = of_picks(*orders, warehouse=warehouse)
    batches = [rng.sample(range(picks), rng.choice([1, 2, 3, 9, 60])) for _ in range(60)]
    expected = [oracles.length_of(instance, batch, policy) for batch in batches]
    assert obp.Problem(instance, policy).lengths(batches) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(0, 20, 2))
def test_every_length_is_a_multiple_of_the_step(seed):
    instance = random_instance(seed)
    step = obp.Problem(instance).step
    for policy in obp.POLICIES:
        for length in oracles.feasible_batches(instance, policy).values():
            assert length / step == pytest.approx(round(length / step))


def test_arbitrary_depths_have_no_step():
    assert obp.Problem(of_picks([(0, math.pi)])).step == 0


def test_s_shape_is_traversal():
    assert obp.Problem(of_picks([(0, 1)]), "s-shape").routing == "traversal"

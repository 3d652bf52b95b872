"""Slow and obviously right: what the tests compare against."""

import math
from functools import cache
from itertools import combinations, pairwise, permutations

import networkx as nx

from obp_core.routing.plain import plain_length
from obp_core.routing.visits import visits_of


def aisle_graph(warehouse, extra_points=()):
    """Every stretch that a picker may walk, cut at the given points."""
    depot, length = warehouse.depot_x, warehouse.length
    aisles = [aisle.x for aisle in warehouse.aisles]
    paths = [
        [(x, 0.0) for x in sorted({*aisles, depot})],
        [(x, length) for x in aisles],
        [(depot, y) for y in sorted({0.0 - warehouse.stub, 0.0})],
    ]
    for x in aisles:
        depths = {0.0, length, *(y for at, y in extra_points if at == x and 0 <= y <= length)}
        paths.append([(x, y) for y in sorted(depths)])
    graph = nx.Graph()
    for path in paths:
        graph.add_nodes_from(path)
        graph.add_weighted_edges_from((a, b, math.dist(a, b)) for a, b in pairwise(path))
    return graph


def places_of(instance):
    x_of = instance.warehouse.x_of
    return {(x_of[line.aisle], line.depth) for order in instance.orders for line in order.lines}


def shortest_tour(instance):
    """All sequences of the picks, joined by shortest paths."""
    places, warehouse = places_of(instance), instance.warehouse
    depot = (warehouse.depot_x, 0.0 - warehouse.stub)
    distance = dict(nx.all_pairs_dijkstra_path_length(aisle_graph(warehouse, places)))
    return min(
        sum(distance[a][b] for a, b in pairwise([depot, *sequence, depot]))
        for sequence in permutations(places)
    )


def length_of(instance, batch, routing):
    orders = [instance.orders[order] for order in batch]
    return plain_length(instance.warehouse, visits_of(instance.warehouse, orders), routing)


def fits(instance, batch):
    orders = [instance.orders[order] for order in batch]
    return (
        sum(order.weight for order in orders) <= (instance.capacity or math.inf) + 1e-9
        and sum(order.volume for order in orders) <= (instance.max_volume or math.inf) + 1e-9
        and len(orders) <= (instance.max_orders or math.inf)
    )


def feasible_batches(instance, routing):
    """Every batch that fits, with its length."""
    orders = range(len(instance.orders))
    batches = (batch for size in orders for batch in combinations(orders, size + 1))
    return {frozenset(b): length_of(instance, b, routing) for b in batches if fits(instance, b)}


def least_distance(instance, routing, allowed=lambda batch: True):
    lengths = {b: cost for b, cost in feasible_batches(instance, routing).items() if allowed(b)}

    @cache
    def best(left):
        if not left:
            return 0.0
        first = min(left)
        options = (b for b in lengths if first in b and b <= left)
        return min((lengths[b] + best(left - b) for b in options), default=math.inf)

    return best(frozenset(range(len(instance.orders))))


def duration_of(instance, batch, length, timing):
    speed, pick_time, setup_time = timing
    return setup_time + length / speed + pick_time * sum(instance.orders[i].units for i in batch)


def least_longest(instance, routing, pickers, timing=(1, 1, 0)):
    """The instance must have the wave's limits."""
    lengths = feasible_batches(instance, routing)
    times = {b: duration_of(instance, b, length, timing) for b, length in lengths.items()}

    @cache
    def best(left, carts):
        if not left or not carts:
            return math.inf if left else 0.0
        first = min(left)
        options = (b for b in times if first in b and b <= left)
        return min(max(times[b], best(left - b, carts - 1)) for b in options)

    return best(frozenset(range(len(instance.orders))), pickers)


def least_tardiness(instance, routing, pickers, timing=(20, 1 / 6, 3)):
    """Every sequence of batches for one picker, and every way to share out the orders."""
    lengths = feasible_batches(instance, routing)
    times = {b: duration_of(instance, b, length, timing) for b, length in lengths.items()}

    @cache
    def alone(left, now):
        def with_first(batch):
            end = now + times[batch]
            late = sum(max(end - instance.orders[i].due, 0) for i in batch)
            return late + alone(left - batch, end)

        return min((with_first(batch) for batch in times if batch <= left), default=0.0)

    @cache
    def shared(left, team):
        if team == 1 or not left:
            return alone(left, 0.0)
        parts = (frozenset(p) for size in range(len(left)) for p in combinations(left, size + 1))
        return min(alone(part, 0.0) + shared(left - part, team - 1) for part in parts)

    return shared(frozenset(range(len(instance.orders))), pickers)

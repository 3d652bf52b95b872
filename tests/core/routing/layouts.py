"""Random warehouses with several blocks, and their graph for NetworkX."""

import math
import random
from itertools import pairwise, permutations

import networkx as nx

import obp_models as obp
from obp_core.routing.policies import policies_for
from tests.samples import of_picks


def random_warehouse(rng, blocks, has_links=False, on_grid=True, aisles=6):
    """Uneven aisles and blocks. The depot is at an aisle, between two, or beyond them all."""

    def measure(low, high):
        return float(rng.randint(low, high)) if on_grid else rng.uniform(low, high)

    xs, ys = [0.0], [0.0]
    for _ in range(rng.randint(1, aisles) - 1):
        xs.append(xs[-1] + measure(1, 6))
    for _ in range(blocks):
        ys.append(ys[-1] + measure(2, 9))
    depot = rng.choice([0.0, rng.choice(xs), xs[-1] / 2, xs[-1] + 2, -1.0])
    stub = rng.choice([1.5, 8.0] if has_links else [0.0, 1.5])
    links = [math.hypot(x - depot, stub) for x in xs] if has_links else []
    links = [round(link, 2) for link in links] if on_grid else links
    named = [obp.Aisle(number, x) for number, x in enumerate(xs)]
    return obp.Warehouse(named, ys[-1], depot, stub, ys[1:-1], links)


def random_picks(rng, warehouse, count, on_grid=True):
    """On the grid, many picks lie on a cross aisle and many distances are tied."""
    length = warehouse.length
    return [
        (
            rng.randrange(len(warehouse.aisles)),
            rng.randint(0, int(length)) if on_grid else rng.uniform(0, length),
        )
        for _ in range(count)
    ]


def single_picks(seed, blocks, has_links, count):
    """One order per pick, and the policies that can route them."""
    rng, on_grid = random.Random(seed), seed % 3 > 0
    warehouse = random_warehouse(rng, blocks, has_links, on_grid)
    picks = random_picks(rng, warehouse, count, on_grid)
    return of_picks(*([pick] for pick in picks), warehouse=warehouse), policies_for(warehouse)


def graph_of(warehouse, points):
    """Every stretch that a picker may walk, cut at the given points."""
    xs, ys = [aisle.x for aisle in warehouse.aisles], [0, *warehouse.cross_aisles, warehouse.length]
    depot = (warehouse.depot_x, -warehouse.stub)
    paths = [[(x, y) for x in xs] for y in ys[1:]]
    for x in xs:
        paths.append([(x, y) for y in sorted({*ys, *(y for at, y in points if at == x and y > 0)})])
    if warehouse.depot_links:
        paths.append([(x, 0) for x in xs])
    else:
        paths += [(x, 0) for x in sorted({*xs, depot[0]})], sorted({depot, (depot[0], 0)})
    graph = nx.Graph()
    for path in paths:
        graph.add_weighted_edges_from((a, b, math.dist(a, b)) for a, b in pairwise(path))
    for x, link in zip(xs, warehouse.depot_links, strict=False):
        graph.add_edge(depot, (x, 0), weight=link)
    return graph


def places_of(instance, batch):
    x_of = instance.warehouse.x_of
    return {(x_of[line.aisle], line.depth) for at in batch for line in instance.orders[at].lines}


def brute_force_tour(warehouse, places):
    """All sequences of the picks, joined by shortest paths."""
    depot, graph = (warehouse.depot_x, -warehouse.stub), graph_of(warehouse, places)
    distance = {at: nx.single_source_dijkstra_path_length(graph, at) for at in (depot, *places)}
    return min(
        sum(distance[a][b] for a, b in pairwise([depot, *sequence, depot]))
        for sequence in permutations(places)
    )

"""The search for batches of low reduced cost: depth first, over items.

Each level lists the items that may still join, sorted by what the batch would cost with them.
Taking one leaves only the items before it as candidates. So every batch is met once, it costs
at least as much as with that item alone, and a knapsack over the items before it bounds what
the duals can still pay. This uses nothing about lengths but that they never shrink. Under a policy
where they can, it sorts and prunes by their monotone lower bound, and reports true lengths.
"""

from typing import NamedTuple

import numpy as np

from heuristics.local_search.loads import add_loads, fit_together
from obp_core.jit.decorators import Flags, Floats, Ints, Words, inline, kernel
from obp_core.jit.intrinsics import drop_lowest_bit, greatest, halted, lowest_bit
from obp_core.routing.lengths import tour_bound, tour_length
from obp_core.routing.picks import join
from obp_core.runs.packed import Packed
from obp_models.columns.prices import Prices, sum_over

# Two estimates of what an item can add to a batch's dual value. The first lets every item claim
# the positive row duals that it would hit. The second leaves them out; they are then added once.
# Where time has a rate, the second is the first less a charge for the time that the item takes.
CLAIMING, MODEST = 0, 1

_GREEDY_ROUTES = 3_000
"""What a greedy search may spend on each longest item."""


class Items(NamedTuple):
    packed: Packed
    sets: Words
    forbidden: Words
    """Per item, the orders that branching keeps away from it."""
    weights: Ints
    """The load under one limit, rounded down to the knapsack's cells."""


class PricingLimits(NamedTuple):
    """How long a batch may take, and what it costs: its length, or its duration's table entry."""

    per_length: float = 1.0
    per_unit: float = 0.0
    setup: float = 0.0
    longest: float = np.inf
    """No batch may take longer."""
    table: Floats = np.empty(0)
    """It must never fall."""
    rate: float = 0.0
    """The charge for a unit of picking time. It speeds up the search and changes no result.

    Without a table it is a Lagrange multiplier for `longest`, and with one about the table's slope.
    """
    floors: Floats = np.empty(0)
    """With a table and a rate: a batch that takes x longer costs at least this, plus x rates."""


class Path(NamedTuple):
    """The batch at each depth."""

    sets: Words
    picks: Words
    load: Floats
    units: Floats
    cells: Ints
    value: Floats
    """The duals that it has collected."""
    once: Words
    twice: Words


class Levels(NamedTuple):
    """The candidates at each depth."""

    size: Ints
    turn: Ints
    item: Ints
    """By rank. The other arrays are by item."""
    cost: Floats
    uncharged: Floats
    """The cost; or, where there are floors, the floor less the charge for the item's own time."""
    gain: Floats
    potential: Floats
    knapsack: Floats
    """Per estimate and number of cells, the most that the candidates so far can add."""
    claimed: Words
    claims: Floats
    """The positive row duals that the candidates so far would hit, and their sum."""


class Query(NamedTuple):
    threshold: float
    keeps_all: bool
    """Every batch below the threshold, or only the best for each longest item."""
    is_greedy: bool
    """Skip items that do not pay for their own detour. That is quick, and proves nothing."""
    budget: int
    """Give up after routing so many batches."""
    part: int = 0
    parts: int = 1
    """Search only the batches whose longest item has a rank of `part`, modulo `parts`."""


class Found(NamedTuple):
    sets: Words
    costs: Floats
    reduced: Floats


@kernel
def search_batches(
    items: Items,
    limits: PricingLimits,
    prices: Prices,
    query: Query,
    path: Path,
    levels: Levels,
    found: Found,
    halt: Flags,
) -> tuple[int, bool, int]:
    """Fill `found`. Returns the count, whether the search was finished, and the routes it took."""
    _clear(levels, path, 0)
    for item in range(len(items.sets)):
        if _rate(items, limits, prices, path, levels, 0, item):
            _list(levels, 0, item)
    depth, count, routed, threshold, slot = 0, 0, 0, query.threshold, 0
    routed_before = 0
    while depth >= 0:
        rank = levels.turn[depth]
        if rank == levels.size[depth]:
            depth -= 1
            continue
        if depth == 0:
            threshold, slot, routed_before = query.threshold, count, routed
        elif query.is_greedy and routed - routed_before > _GREEDY_ROUTES:
            depth = 0
            continue
        item, levels.turn[depth] = levels.item[depth, rank], rank + 1
        if rank:
            _absorb(items, path, levels, depth, levels.item[depth, rank - 1])
        _claim(prices, path, levels, depth, item)
        if depth == 0 and rank % query.parts != query.part:
            continue
        cost, value = levels.cost[depth, item], path.value[depth] + levels.gain[depth, item]
        true_cost = cost
        if cost - value < threshold and not items.packed.router.is_monotone:
            true_cost = cost_with(items, limits, path, depth, item)
        reduced = true_cost - value
        if reduced < threshold:
            if slot == len(found.costs):
                return count, False, routed
            join(found.sets[slot], path.sets[depth], items.sets[item])
            found.costs[slot], found.reduced[slot] = true_cost, reduced
            count = slot + 1
            slot, threshold = (count, threshold) if query.keeps_all else (slot, reduced)
        unpaid = cost - path.value[depth]
        claiming = unpaid - levels.potential[depth, item, CLAIMING] - threshold
        modest = unpaid - levels.potential[depth, item, MODEST] - levels.claims[depth] - threshold
        if len(limits.floors):
            modest = levels.uncharged[depth, item] - path.value[depth] - threshold
            modest -= levels.potential[depth, item, MODEST]
        elif limits.rate:
            units = path.units[depth] + items.packed.units[item]
            spare = limits.longest - _duration(limits, cost, units)
            modest = claiming - limits.rate * spare
        cells = path.cells[depth] - items.weights[item]
        if rank and _can_pay(levels, depth, cells, claiming, modest):
            routed += _descend(items, limits, prices, query, path, levels, depth, claiming, modest)
            depth += 1
            if routed > query.budget or halted(halt):
                return count, False, routed
    return count, True, routed


@inline
def _can_pay(levels: Levels, depth: int, cells: int, claiming: float, modest: float) -> bool:
    """Whether earlier candidates within so many cells may make up both estimates' deficits."""
    best = levels.knapsack[depth, np.uint64(cells)]
    return bool(best[CLAIMING] > claiming and best[MODEST] > modest)


@inline
def _descend(
    items: Items,
    limits: PricingLimits,
    prices: Prices,
    query: Query,
    path: Path,
    levels: Levels,
    depth: int,
    claiming: float,
    modest: float,
) -> int:
    """Take the candidate whose turn it is, and list those before it that can still matter."""
    rank, deeper = levels.turn[depth] - 1, depth + 1
    taken, routed = levels.item[depth, rank], 1
    extend(items, prices, path, depth, deeper, taken, levels.gain[depth, taken])
    _clear(levels, path, deeper)
    floor = levels.uncharged[depth, taken]
    if len(limits.floors):
        floor += _charge(items, limits, taken)
    for item in levels.item[depth, :rank]:
        cells, potential = path.cells[deeper] - items.weights[item], levels.potential[depth, item]
        short = claiming - potential[CLAIMING], modest - potential[MODEST]
        if (
            cells < 0
            or not _can_pay(levels, depth, cells, short[CLAIMING], short[MODEST])
            or meet(items.forbidden[taken], items.sets[item])
        ):
            continue
        routed += 1
        if _rate(items, limits, prices, path, levels, deeper, item):
            detour = levels.cost[deeper, item] - levels.cost[depth, taken]
            if query.is_greedy and detour > levels.gain[deeper, item]:
                continue
            rise = levels.uncharged[deeper, item] - floor
            if _can_pay(levels, depth, cells, short[CLAIMING] + detour, short[MODEST] + rise):
                _list(levels, deeper, item)
    return routed


@inline
def extend(
    items: Items, prices: Prices, path: Path, depth: int, into: int, item: int, gain: float
) -> None:
    """Store the batch at `depth` with one more item at `into`, which may be the same place."""
    packed = items.packed
    join(path.sets[into], path.sets[depth], items.sets[item])
    join(path.picks[into], path.picks[depth], packed.picks[item])
    add_loads(path.load[into], path.load[depth], packed.loads[item])
    path.units[into] = path.units[depth] + packed.units[item]
    path.cells[into] = path.cells[depth] - items.weights[item]
    path.value[into] = path.value[depth] + gain
    for word in range(path.once.shape[1]):
        path.twice[into, word] = path.twice[depth, word] | hits_of(prices, path, depth, item, word)
        path.once[into, word] = path.once[depth, word] | prices.once[item, word]


@inline
def _clear(levels: Levels, path: Path, depth: int) -> None:
    levels.size[depth], levels.turn[depth], levels.claims[depth] = 0, 0, 0.0
    for cells in range(path.cells[depth] + 1):
        levels.knapsack[depth, cells, CLAIMING] = levels.knapsack[depth, cells, MODEST] = 0.0
    for word in range(levels.claimed.shape[1]):
        levels.claimed[depth, word] = path.twice[depth, word]


@inline
def _rate(
    items: Items,
    limits: PricingLimits,
    prices: Prices,
    path: Path,
    levels: Levels,
    depth: int,
    item: int,
) -> bool:
    """Note the item's least cost and its gain at this depth. False if the batch cannot take it."""
    packed = items.packed
    if not fit_together(packed.room, path.load[depth], packed.loads[item]):
        return False
    length = tour_bound(packed.router, path.picks[depth], packed.picks[item])
    units = path.units[depth] + packed.units[item]
    cost = uncharged = _cost_of(limits, length, units)
    if len(limits.floors) and cost < np.inf:
        floor = limits.floors[int(_duration(limits, length, units))]
        uncharged = floor - _charge(items, limits, item)
    gain = claiming = modest = prices.prize[item]
    for word in range(path.once.shape[1]):
        hits = hits_of(prices, path, depth, item, word)
        while hits:
            row = np.uint64(64 * word + lowest_bit(hits))
            gain += prices.dual[row]
            claiming += greatest(prices.dual[row], prices.sure_loss[row])
            modest += prices.sure_loss[row]
            hits = drop_lowest_bit(hits)
    if limits.rate:
        modest = claiming - _charge(items, limits, item)
    levels.uncharged[depth, item] = uncharged
    levels.cost[depth, item], levels.gain[depth, item] = cost, gain
    levels.potential[depth, item, CLAIMING], levels.potential[depth, item, MODEST] = (
        claiming,
        modest,
    )
    return cost < np.inf


@inline
def _list(levels: Levels, depth: int, item: int) -> None:
    """Insert a rated item among the candidates, which are sorted by their uncharged costs."""
    rank, costs = levels.size[depth], levels.uncharged[depth]
    levels.size[depth] += 1
    while rank and costs[np.uint64(levels.item[depth, np.uint64(rank - 1)])] > costs[item]:
        levels.item[depth, np.uint64(rank)] = levels.item[depth, np.uint64(rank - 1)]
        rank -= 1
    levels.item[depth, rank] = item


@inline
def _charge(items: Items, limits: PricingLimits, item: int) -> float:
    return float(limits.rate * limits.per_unit * items.packed.units[item])


@inline
def _duration(limits: PricingLimits, length: float, units: float) -> float:
    return limits.setup + limits.per_length * length + limits.per_unit * units


@inline
def cost_with(items: Items, limits: PricingLimits, path: Path, depth: int, item: int) -> float:
    """The true cost of the batch at `depth` with one more item; with none, if that is negative."""
    packed, picks = items.packed, path.picks[depth]
    length = tour_length(packed.router, picks, picks if item < 0 else packed.picks[item])
    return _cost_of(limits, length, path.units[depth] + (0.0 if item < 0 else packed.units[item]))


@inline
def _cost_of(limits: PricingLimits, length: float, units: float) -> float:
    duration = _duration(limits, length, units)
    if duration > limits.longest:
        return np.inf
    return float(limits.table[int(duration)]) if len(limits.table) else length


@inline
def hits_of(prices: Prices, path: Path, depth: int, item: int, word: int) -> np.uint64:
    """The rows that the batch would hit with this item and does not without."""
    twice = prices.twice[item, word] | (prices.once[item, word] & path.once[depth, word])
    return np.uint64(twice & ~path.twice[depth, word])


@inline
def _claim(prices: Prices, path: Path, levels: Levels, depth: int, item: int) -> None:
    for word in range(path.once.shape[1]):
        new = prices.twice[item, word] & ~levels.claimed[depth, word]
        levels.claimed[depth, word] |= new
        levels.claims[depth] += sum_over(new, word, prices.reward)


@inline
def _absorb(items: Items, path: Path, levels: Levels, depth: int, item: int) -> None:
    """Add a candidate to the knapsacks."""
    best, weight = levels.knapsack[depth], items.weights[item]
    claiming, modest = (
        levels.potential[depth, item, CLAIMING],
        levels.potential[depth, item, MODEST],
    )
    if claiming > 0:
        for cells in range(path.cells[depth], weight - 1, -1):
            here, before = best[np.uint64(cells)], best[np.uint64(cells - weight)]
            with_item = before[CLAIMING] + claiming, before[MODEST] + modest
            here[CLAIMING] = greatest(here[CLAIMING], with_item[CLAIMING])
            here[MODEST] = greatest(here[MODEST], with_item[MODEST])


@inline
def meet(first: Words, second: Words) -> bool:
    shared = np.uint64(0)
    for word in range(len(first)):
        shared |= first[word] & second[word]
    return bool(shared)

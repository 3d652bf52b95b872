"""A dynamic program over partial plans: which batch does the picker who is free first take next?

A label is a partial plan, and a layer holds the labels with the same number of orders. A label
is dropped if the network's bound rules it out, or if another one dominates it. Each layer keeps
only its best labels, so the program is a beam search, and the best label that it has cut off
bounds all plans that it has missed. docs/exact-tardiness.md has the proof.
"""

from typing import NamedTuple

import numpy as np

from obp_core.jit.decorators import Flags, Floats, Ints, Words, inline, inner, kernel
from obp_core.jit.intrinsics import count_bits, drop_lowest_bit, greatest, halted, least, lowest_bit
from obp_core.runs.problem import Plan
from obp_core.runs.run import Run
from obp_core.runs.timed import TardinessProblem
from obp_models.columns.sets import Indices, batches_of, unpack_sets
from obp_models.exact.tardiness.grid import NUDGE, tardiness_at
from obp_models.exact.tardiness.network import ReducedNetwork

_NONE = -1
_SPARE = 64
_MOST_BYTES = 600 * 2**20


class Options(NamedTuple):
    """The network's arcs by batch size, cell and rising reduced cost, and what bounds a label."""

    begin: Ints
    """By size and cell, the position of the first arc."""
    batch: Ints
    reduced: Floats
    sets: Words
    """By arc."""
    durations: Floats
    """By batch, like the next two."""
    dues: Floats
    rewards: Floats
    worth: Floats
    step: float
    width: int
    cuts: Words
    penalties: Floats
    urgent: Ints
    """Per cell, the orders by falling `urgency`."""
    urgency: Floats
    """The least reduced cost of an arc with that order, in this cell or a later one."""


class Labels(NamedTuple):
    """A layer of partial plans."""

    done: Words
    free: Floats
    """When the pickers are free, earliest first."""
    tardiness: Floats
    prizes: Floats
    """The duals of the orders that are left, and of the cuts that they can still be in."""
    bound: Floats
    """Infinite once the label is dominated."""
    parent: Ints
    batch: Ints


class Table(NamedTuple):
    """A hash table from the orders that are done to a list of labels."""

    first: Ints
    following: Ints


class Beam(NamedTuple):
    """The outcome of a beam search."""

    is_exhaustive: bool
    """Whether no label had to be cut off, so that a wider beam would show no more."""
    beginning: Plan
    """The batches of the best label among those with the most orders."""


def beam_search(problem: TardinessProblem, network: ReducedNetwork, width: int, run: Run) -> Beam:
    """Search the network's plans, offer the best, and prove the bound that the search implies.

    Args:
        problem: The problem.
        network: The starts that a plan may use.
        width: The most labels that a layer keeps.
        run: It must have a plan. If it ends early, nothing is proven.

    Returns:
        How far the beam got.
    """
    options, size = _options(problem, network), problem.size
    ceiling = float(np.nextafter(run.record.cutoff, np.inf))
    noise = ceiling - problem.without_noise(ceiling)
    root = _new_labels(problem, 1)
    root.prizes[0] = network.prices.duals.value(network.prices.cuts)
    layers, steps, missed = [root], [_step(root)], np.inf
    room, deepest = _new_labels(problem, 2 * width + _SPARE), (0, 0)
    for count in range(1, size + 1):
        built = _next_layer(options, layers, room, size - count, ceiling + noise, width, run)
        if built is None:
            return Beam(False, [])
        layer, limit = built
        missed = min(missed, limit) if limit < ceiling + noise else missed
        layers = [layer, *layers][: len(options.begin)]
        steps.append(_step(layer))
        if len(layer.bound):
            deepest = count, int((layer.bound if count < size else layer.tardiness).argmin())
    plan = _plan_of(problem, network, steps, *deepest)
    if deepest[0] == size:
        run.offer(plan)
    run.prove(min(missed - noise, network.reach, ceiling, run.objective))
    return Beam(missed == np.inf, plan)


def _step(layer: Labels) -> tuple[Indices, Indices]:
    return layer.parent.astype(np.int32), layer.batch.astype(np.int32)


def _plan_of(
    problem: TardinessProblem,
    network: ReducedNetwork,
    steps: list[tuple[Indices, Indices]],
    layer: int,
    label: int,
) -> Plan:
    """The batches of a label. `steps` has, for each layer, the labels' parents and last batches."""
    plan: Plan = []
    while layer:
        parents, batches = steps[layer]
        plan += batches_of(network.batches.sets[batches[label], None], problem.size)
        label, layer = parents[label], layer - len(plan[-1])
    return plan[::-1]


def widest_beam(problem: TardinessProblem) -> int:
    """The width at which the labels fill the memory that is set aside for them."""
    label_bytes = sum(field.nbytes for field in _new_labels(problem, 1))
    return _MOST_BYTES // (8 * problem.size + (problem.most_orders + 5) * label_bytes)


def _options(problem: TardinessProblem, network: ReducedNetwork) -> Options:
    grid, batches, arcs, prices, *_ = network
    members, cells = unpack_sets(batches.sets, problem.size), grid.cells + 1
    sizes = members.sum(axis=1)
    keys = (sizes[arcs.batch] - 1) * cells + arcs.cell
    ranked = np.lexsort([arcs.reduced, keys])
    wanted = np.arange(sizes.max(initial=1))[:, None] * cells + np.arange(cells + 1)
    urgency = np.full((cells + 1, problem.size), np.inf)
    _least_per_order(arcs.cell, arcs.batch, arcs.reduced, batches.sets, urgency)
    urgency = np.minimum.accumulate(urgency[::-1])[::-1]
    urgent = np.argsort(-urgency, axis=1, kind="stable")
    priced = prices.duals.rows < 0
    return Options(
        np.searchsorted(keys[ranked], wanted),
        arcs.batch[ranked],
        arcs.reduced[ranked],
        batches.sets[arcs.batch[ranked]],
        batches.durations,
        batches.dues,
        prices.rewards(batches.sets),
        prices.worth,
        grid.step,
        grid.width,
        prices.cuts.sets[priced],
        -prices.duals.rows[priced],
        urgent,
        np.take_along_axis(urgency, urgent, axis=1),
    )


@kernel
def _least_per_order(cells: Ints, batch: Ints, reduced: Floats, sets: Words, into: Floats) -> None:
    for arc in range(len(cells)):
        for word in range(sets.shape[1]):
            bits = sets[batch[arc], word]
            while bits:
                order, bits = 64 * word + lowest_bit(bits), drop_lowest_bit(bits)
                into[cells[arc], order] = least(into[cells[arc], order], reduced[arc])


def _new_labels(problem: TardinessProblem, count: int) -> Labels:
    done = np.zeros((count, (problem.size + 63) // 64), np.uint64)
    free = np.zeros((count, min(problem.pickers, problem.size)))
    return Labels(done, free, *np.zeros((3, count)), *np.zeros((2, count), np.int64))


def _next_layer(
    options: Options,
    layers: list[Labels],
    room: Labels,
    left: int,
    limit: float,
    width: int,
    run: Run,
) -> tuple[Labels, float] | None:
    """Extend the latest layers, each by the batches of one size.

    Returns the new layer, and a value that the bound of each label which was cut off reaches.
    If the run ends first, the result is None.
    """
    expected = min(len(room.bound), 8 * max(len(layer.bound) for layer in layers) + _SPARE)
    table = Table(np.full(2 << expected.bit_length(), _NONE), np.empty(len(room.bound), np.int64))
    count = 0
    for layer, begin in zip(layers, options.begin, strict=False):
        label = 0
        while label < len(layer.bound):
            if run.done:
                return None
            label, count = _extend(
                options, begin, layer, label, room, count, table, left, limit, run.halt
            )
            if label < len(layer.bound):
                kept, limit = _best(room.bound[:count], width, limit)
                count = len(kept)
                for field in room:
                    field[:count] = field[kept]
                table.first.fill(_NONE)
                _enter(room, count, table)
    kept, limit = _best(room.bound[:count], width, limit)
    return Labels(*(field[kept] for field in room)), limit  # type: ignore[arg-type]


def _best(bounds: Floats, width: int, limit: float) -> tuple[Ints, float]:
    """The positions of the lowest finite bounds, and the limit lowered to the first other one."""
    kept = np.flatnonzero(bounds < np.inf)
    if len(kept) > width:
        kept = kept[np.argpartition(bounds[kept], width)]
        kept, limit = np.sort(kept[:width]), min(limit, float(bounds[kept[width]]))
    return kept, limit


@kernel
def _extend(
    options: Options,
    begin: Ints,
    layer: Labels,
    first: int,
    room: Labels,
    count: int,
    table: Table,
    left: int,
    limit: float,
    halt: Flags,
) -> tuple[int, int]:
    """Extend labels until `room` is full. Returns the next label, and the count in `room`."""
    for label in range(first, len(layer.bound)):
        free, done = layer.free[label], layer.done[label]
        slack = limit - layer.tardiness[label] - layer.prizes[label]
        for time in free:
            slack += options.worth[_slot(options, time)]
        cell = _slot(options, free[0]) // options.width
        for arc in range(begin[cell], begin[cell + 1]):
            if options.reduced[arc] >= slack:
                break
            shared = np.uint64(0)
            for word in range(len(done)):
                shared |= done[word] & options.sets[arc, word]
            if shared:
                continue
            if count == len(room.bound) or halted(halt):
                return label, count
            if _take(options, layer, label, arc, slack, room, count, limit):
                count += _insert(room, count, table, left)
    return len(layer.bound), count


@inline
def _slot(options: Options, time: float) -> int:
    return int(min(time / options.step + NUDGE, len(options.worth) - 1))


@inline
def _take(
    options: Options,
    layer: Labels,
    label: int,
    arc: int,
    slack: float,
    room: Labels,
    new: int,
    limit: float,
) -> bool:
    """Write the label with the arc's batch added. Returns whether its bound is below the limit."""
    batch, before, after = options.batch[arc], layer.free[label], room.free[new]
    end = before[0] + options.durations[batch]
    late = tardiness_at(options.dues[batch], end)
    used = options.worth[_slot(options, before[0])] - options.worth[_slot(options, end)]
    slack -= late + used - options.rewards[batch]
    if slack <= 0:
        return False
    at = 0
    for picker in range(1, len(before)):
        after[picker] = before[picker]
        if before[picker] < end:
            after[picker - 1], at = before[picker], picker
    after[at] = end
    for word in range(room.done.shape[1]):
        room.done[new, word] = layer.done[label, word] | options.sets[arc, word]
    slack -= _urgency(options, room.done[new], _slot(options, after[0]) // options.width)
    if slack <= 0:
        return False
    forfeited = _forfeited(options, room.done[new], options.sets[arc])
    room.tardiness[new] = layer.tardiness[label] + late
    room.prizes[new] = layer.prizes[label] - options.rewards[batch] + forfeited
    room.bound[new], room.parent[new], room.batch[new] = limit - slack + forfeited, label, batch
    return bool(room.bound[new] < limit)


@inline
def _urgency(options: Options, done: Words, cell: int) -> float:
    """A reduced cost that some later batch must have, because it holds an order that is left."""
    for rank, order in enumerate(options.urgent[cell]):
        if not (done[order >> 6] >> np.uint64(order & 63)) & np.uint64(1):
            return float(options.urgency[cell, rank])
    return 0.0


@inline
def _forfeited(options: Options, done: Words, batch: Words) -> float:
    """The penalties of the cuts that this batch is not in, and leaves with a single order."""
    total = 0.0
    for cut in range(len(options.penalties)):
        taken = gone = 0
        for word in range(len(done)):
            taken += count_bits(options.cuts[cut, word] & batch[word])
            gone += count_bits(options.cuts[cut, word] & done[word])
        total += options.penalties[cut] * ((taken == 1) & (gone == 2))
    return total


@inline
def _bucket(table: Table, done: Words) -> int:
    mixed = np.uint64(0)
    for word in done:
        mixed = (mixed ^ word ^ (word >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
    return int(np.int64(((mixed >> np.uint64(32)) * np.uint64(len(table.first))) >> np.uint64(32)))


@inner
def _insert(room: Labels, new: int, table: Table, left: int) -> bool:
    """Enter the label unless one dominates it, and take out those that it dominates."""
    bucket = _bucket(table, room.done[new])
    before, other = _NONE, table.first[bucket]
    while other != _NONE:
        differs = np.uint64(0)
        for word in range(room.done.shape[1]):
            differs |= room.done[new, word] ^ room.done[other, word]
        if not differs:
            if _dominates(room, other, new, left):
                return False
            if _dominates(room, new, other, left):
                room.bound[other], other = np.inf, table.following[other]
                if before == _NONE:
                    table.first[bucket] = other
                else:
                    table.following[before] = other
                continue
        before, other = other, table.following[other]
    table.following[new], table.first[bucket] = table.first[bucket], new
    return True


@inline
def _dominates(room: Labels, first: int, second: int, left: int) -> bool:
    """Whether the first is no worse, even if its delay made every order that is left later."""
    delay = 0.0
    for picker in range(room.free.shape[1]):
        delay = greatest(delay, room.free[first, picker] - room.free[second, picker])
    return bool(room.tardiness[first] + left * delay <= room.tardiness[second])


@kernel
def _enter(room: Labels, count: int, table: Table) -> None:
    for label in range(count):
        bucket = _bucket(table, room.done[label])
        table.following[label], table.first[bucket] = table.first[bucket], label

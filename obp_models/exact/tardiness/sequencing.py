"""A depth-first search over plans: which batch does the picker who is free first take next?

The network's shortest paths bound what is left, and a table remembers the partial plans that have
been seen, so that a worse one of the same orders is cut off.
"""

from typing import NamedTuple

import numpy as np

from obp_core.jit.decorators import Flags, Floats, Ints, inline, inner, kernel
from obp_core.jit.intrinsics import halted
from obp_core.runs.problem import Plan
from obp_core.runs.run import Run
from obp_models.columns.sets import sets_of
from obp_models.columns.time_network import Network
from obp_models.exact.tree.outcomes import EXHAUSTED, FOUND, PAUSED

MAX_ORDERS = 62

_WAYS = 4
_STEPS_PER_NODE = 50
_TABLE_BYTES = 96 * 2**20


class Batches(NamedTuple):
    masks: Ints
    durations: Floats
    dues: Floats
    """Per batch, of its orders, earliest first."""
    prizes: Floats


class Stack(NamedTuple):
    """The partial plan at each depth."""

    done: Ints
    free: Floats
    """When the pickers are free, earliest first."""
    tardiness: Floats
    prizes: Floats
    """Of the orders that are left."""
    options: Ints
    """The batches without an order that is done."""
    listed: Ints
    turn: Ints
    depth: Ints


class Seen(NamedTuple):
    done: Ints
    labels: Floats
    """The pickers' times and then the tardiness."""


def try_all_plans(network: Network, batches: Plan, run: Run, steps: int) -> None:
    """Prove the best plan or find a better one, within so many steps. A step looks at a batch."""
    problem, count = network.problem, len(batches)
    depths, pickers = problem.size + 1, min(problem.pickers, problem.size)
    masks = sets_of(batches, problem.size)[:, 0].astype(np.int64)
    dues = np.sort(np.append(problem.due, np.inf)[network.members.T], axis=1)
    table = Batches(masks, network.durations, np.ascontiguousarray(dues), network.batch_prizes)
    done, counts, turns = np.zeros((3, depths), np.int64)
    options = np.empty((depths, count), np.int64)
    stack = Stack(
        done,
        np.zeros((depths, pickers)),
        np.zeros(depths),
        np.zeros(depths),
        options,
        counts,
        turns,
        np.zeros(1, np.int64),
    )
    options[0], counts[0], stack.prizes[0] = (
        np.argsort(dues[:, 0], kind="stable"),
        count,
        network.prizes.sum(),
    )
    entries = min(_TABLE_BYTES // (8 * pickers + 16), steps // _STEPS_PER_NODE) + _WAYS
    seen = Seen(np.zeros(entries, np.int64), np.empty((entries, pickers + 1)))
    while not run.done:
        cutoff = run.record.cutoff
        outcome, steps = _explore(
            table, network.onward, network.step, stack, seen, cutoff, steps, run.halt
        )
        if outcome == FOUND:
            run.offer(
                [batches[options[depth, turns[depth] - 1]] for depth in range(stack.depth[0] + 1)]
            )
        elif outcome == EXHAUSTED:
            run.prove(run.objective if run.objective <= cutoff else np.nextafter(cutoff, np.inf))
        if outcome != FOUND:
            return


@kernel
def _explore(
    batches: Batches,
    onward: Floats,
    step: float,
    stack: Stack,
    seen: Seen,
    cutoff: float,
    steps: int,
    halt: Flags,
) -> tuple[int, int]:
    """Go on from where the last call stopped. Returns why it stops, and the steps left."""
    everything = (1 << (len(stack.done) - 1)) - 1
    while stack.depth[0] >= 0:
        depth = stack.depth[0]
        batch = _next_batch(batches, onward, step, stack, cutoff)
        if batch < 0:
            stack.depth[0] -= 1
            continue
        _take(batches, stack, depth, batch)
        if stack.done[depth + 1] == everything:
            if stack.tardiness[depth + 1] <= cutoff:
                return FOUND, steps
        elif _is_new(seen, stack, depth + 1, steps >> 3):
            _list_options(batches, stack, depth + 1)
            stack.depth[0], steps = depth + 1, steps - stack.listed[depth] - _STEPS_PER_NODE
            if steps <= 0 or halted(halt):
                return PAUSED, steps
    return EXHAUSTED, steps


@inline
def _onward(onward: Floats, step: float, time: float) -> float:
    return float(onward[min(int(time / step), len(onward) - 1)])


@inline
def _tardiness(batches: Batches, batch: int, end: float) -> float:
    total = 0.0
    for due in batches.dues[batch]:
        total += max(end - due, 0.0)
    return total


@inline
def _next_batch(batches: Batches, onward: Floats, step: float, stack: Stack, cutoff: float) -> int:
    """The next option whose bound is within the cutoff, or −1."""
    depth = stack.depth[0]
    free, options = stack.free[depth], stack.options[depth]
    if int(free[0] / step) >= len(onward) - 1:
        return -1
    left = cutoff - stack.tardiness[depth]
    priced = left - stack.prizes[depth] + 1e-9
    for time in free[1:]:
        priced -= _onward(onward, step, time)
    for turn in range(stack.turn[depth], stack.listed[depth]):
        batch = options[turn]
        end = free[0] + batches.durations[batch]
        cost = _tardiness(batches, batch, end)
        if cost <= left and cost - batches.prizes[batch] + _onward(onward, step, end) <= priced:
            stack.turn[depth] = turn + 1
            return int(batch)
    return -1


@inline
def _take(batches: Batches, stack: Stack, depth: int, batch: int) -> None:
    before, after = stack.free[depth], stack.free[depth + 1]
    end, at = before[0] + batches.durations[batch], 0
    for picker in range(1, len(before)):
        after[picker] = before[picker]
        if before[picker] < end:
            after[picker - 1], at = before[picker], picker
    after[at] = end
    stack.done[depth + 1] = stack.done[depth] | batches.masks[batch]
    stack.tardiness[depth + 1] = stack.tardiness[depth] + _tardiness(batches, batch, end)
    stack.prizes[depth + 1] = stack.prizes[depth] - batches.prizes[batch]


@inline
def _list_options(batches: Batches, stack: Stack, depth: int) -> None:
    count, options, done = 0, stack.options[depth], stack.done[depth]
    for batch in stack.options[depth - 1, : stack.listed[depth - 1]]:
        options[count] = batch
        count += batches.masks[batch] & done == 0
    stack.listed[depth], stack.turn[depth] = count, 0


@inner
def _is_new(seen: Seen, stack: Stack, depth: int, turn: int) -> bool:
    """False if the same orders have been done no later and with no more tardiness."""
    done, free, tardiness = stack.done[depth], stack.free[depth], stack.tardiness[depth]
    mixed = (np.uint64(done) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(32)
    first = int(np.int64((mixed * np.uint64(len(seen.done) - _WAYS)) >> np.uint64(32)))
    victim = first + turn % _WAYS
    for entry in range(first, first + _WAYS):
        if seen.done[entry] == done:
            label = seen.labels[entry]
            is_no_worse, is_no_better = label[-1] <= tardiness, label[-1] >= tardiness
            for picker in range(len(free)):
                is_no_worse &= label[picker] <= free[picker]
                is_no_better &= label[picker] >= free[picker]
            if is_no_worse:
                return False
            victim = entry if is_no_better else victim
        elif seen.done[entry] == 0:
            victim = entry
    seen.done[victim], seen.labels[victim, -1] = done, tardiness
    for picker in range(len(free)):
        seen.labels[victim, picker] = free[picker]
    return True

"""Generates the recursion for shortest tours in any number of blocks.

A tour is built column by column, as Ratliff and Rosenthal (1983) do for one block, Roodbergen and
de Koster (2001) for two, and Pansart, Catusse and Cambazard (2018) for any number. A state
describes the vertices where the current column meets the cross aisles.

The result is a list of instructions over one array of floats, which advances the cost of every
state by one column. Each reads `costs[target] = min(costs[rival], costs[source] + costs[weight])`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from itertools import chain, product
from typing import Any, NamedTuple

import numpy as np

from obp_core.jit.decorators import Ints

# The first slots of the array. The kernel fills in SPACING, LINK and the subaisles' weights.
ZERO, NEVER, TOUR, START, SPACING, LINK, SUBAISLES = range(7)
# The ways to walk a subaisle. Way w of block b has the slot `SUBAISLES + WAYS * b + w`.
SKIP, FROM_FRONT, FROM_BACK, FROM_BOTH, THROUGH, TWICE, WAYS = range(7)


class State(NamedTuple):
    parts: tuple[int, ...]
    """Per vertex, the number of the connected part that it is in, or 0 if it is untouched."""
    odd: tuple[bool, ...]
    """Per vertex, whether its degree is odd."""
    links: int
    """How many of the depot's links are still to be used."""

    def touching(self, *vertices: int) -> "State":
        parts = list(self.parts)
        for vertex in vertices:
            parts[vertex] = parts[vertex] or max(parts) + 1
        return self.with_parts(parts)

    def joining(self, front: int) -> "State":
        parts = self.touching(front, front + 1).parts
        return self.with_parts(parts[front] if part == parts[front + 1] else part for part in parts)

    def flipping(self, *vertices: int) -> "State":
        odd = tuple(is_odd != (vertex in vertices) for vertex, is_odd in enumerate(self.odd))
        return State(self.parts, odd, self.links)

    def with_parts(self, parts: Iterable[int]) -> "State":
        """Parts are numbered from the front, so that equal states look the same."""
        numbers = {0: 0}
        renamed = tuple([numbers.setdefault(part, len(numbers)) for part in parts])
        return State(renamed, self.odd, self.links)


Move = tuple[Any, int]
"""A following state, and the slot with the cost of getting there."""
Instruction = tuple[int, int, int, int]


def _walk_subaisle(state: State, block: int) -> Iterator[Move]:
    ways, joined = SUBAISLES + WAYS * block, state.joining(block)
    yield state, ways + SKIP
    yield state.touching(block), ways + FROM_FRONT
    yield state.touching(block + 1), ways + FROM_BACK
    yield state.touching(block, block + 1), ways + FROM_BOTH
    yield joined.flipping(block, block + 1), ways + THROUGH
    yield joined, ways + TWICE


def _use_links(state: State, both: int) -> Iterator[Move]:
    """A link only leads to an aisle that is entered, since it is a shortest way there."""
    yield state, ZERO
    if state.parts[0] and state.links:
        yield state.flipping(0)._replace(links=state.links - 1), LINK
    if state.parts[0] and state.links == 2:
        yield state._replace(links=0), both


def _leave_column(state: State) -> Iterator[Move]:
    """An odd vertex goes on with one edge. An even one goes on with two, or ends here.

    No part may end altogether, as it could never be joined to the rest of the tour.
    """
    options = [
        {part} if odd else {part, 0} for part, odd in zip(state.parts, state.odd, strict=True)
    ]
    for parts in product(*options):
        if {0, *parts} == {0, *state.parts}:
            yield state.with_parts(parts), ZERO


def _cross(state: State, multiples: list[int]) -> Iterator[Move]:
    yield state, multiples[2 * sum(map(bool, state.parts)) - sum(state.odd)]


def _finish(state: State) -> Iterator[Move]:
    if max(state.parts) == 1 and not any(state.odd) and not state.links:
        yield "tour", ZERO


class _Writer:
    """Collects the instructions, and hands out the slots."""

    def __init__(self, blocks: int) -> None:
        self.slots = SUBAISLES + WAYS * blocks
        self.instructions: list[Instruction] = []
        self._cheapest: dict[tuple[int, ...], int] = {}

    def slot(self) -> int:
        self.slots += 1
        return self.slots - 1

    def least(self, sums: Iterable[tuple[int, int]], target: int | None = None) -> int:
        """The slot that holds the least of these sums of two slots."""
        target, rival = self.slot() if target is None else target, NEVER
        for source, weight in sums:
            self.instructions.append((target, rival, source, weight))
            rival = target
        return target

    def cheapest(self, weights: tuple[int, ...]) -> int:
        """Where several ways lead from one state to another, only the cheapest is tried."""
        if len(weights) > 1 and weights not in self._cheapest:
            self._cheapest[weights] = self.least((weight, ZERO) for weight in weights)
        return self._cheapest.get(weights, weights[0])

    def step(
        self, layer: dict[Any, int], moves: "Moves", targets: dict[Any, int]
    ) -> dict[Any, int]:
        """Advance the states of a layer, given with their slots. Returns the next layer."""
        ways: dict[Any, dict[int, tuple[int, ...]]] = defaultdict(dict)
        for state, source in layer.items():
            for following, weight in moves(state):
                ways[following][source] = (*ways[following].get(source, ()), weight)
        sums = {
            state: [(source, self.cheapest(weights)) for source, weights in sources.items()]
            for state, sources in ways.items()
        }
        return {state: self.least(sums[state], targets.get(state)) for state in sums}


Moves = Callable[[State], Iterable[Move]]


@cache
def instructions(blocks: int, has_links: bool) -> tuple[int, list[Instruction]]:
    """The number of slots, and the instructions for one column.

    Before the first column, ZERO and START hold 0 and all other slots infinity. After each
    column, TOUR holds the shortest tour that ends there.
    """
    writer = _Writer(blocks)
    multiples = [ZERO, SPACING]
    while len(multiples) <= 2 * (blocks + 1):
        multiples.append(writer.least([(multiples[-1], SPACING)]))
    steps: list[Moves] = [_leave_column, partial(_cross, multiples=multiples)]
    steps += (partial(_walk_subaisle, block=block) for block in range(blocks))
    if has_links:
        steps.append(partial(_use_links, both=writer.least([(LINK, LINK)])))
    steps = [_remembered(step) for step in steps]

    start = State((0,) * (blocks + 1), (False,) * (blocks + 1), 2 * has_links)
    layer = carried = {s: START if s == start else writer.slot() for s in _reachable(start, steps)}
    for step in steps:
        layer = writer.step(layer, step, carried if step is steps[-1] else {})
    writer.step(layer, _finish, {"tour": TOUR})
    return writer.slots, writer.instructions


def table(blocks: int, has_links: bool) -> Ints:
    """For the kernel: the numbers of slots and of instructions, and then the instructions."""
    slots, listed = instructions(blocks, has_links)
    return np.fromiter(chain((slots, len(listed)), *listed), np.int64)


def _remembered(moves: Moves) -> Moves:
    return cache(lambda state: list(moves(state)))


def _reachable(start: State, steps: list[Moves]) -> list[State]:
    """The states in which any number of columns can end."""
    found = {start: None}
    layer: Any = [start]
    while layer:
        for step in steps:
            layer = dict.fromkeys(following for state in layer for following, _ in step(state))
        layer = [state for state in layer if state not in found]
        found |= dict.fromkeys(layer)
    return list(found)

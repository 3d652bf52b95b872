"""Generates the recursion for shortest tours in any number of blocks.

A tour is built column by column, as Ratliff and Rosenthal (1983) do for one block, Roodbergen and
de Koster (2001) for two, and Pansart, Catusse and Cambazard (2018) for any number. A state
describes the vertices where the current column meets the cross aisles.

The result is a list of instructions over one array of floats, which advances the cost of every
state by one column. Each reads `costs[target] = min(costs[rival], costs[source] + costs[weight])`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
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
        self._cheapest: dict[frozenset[int], int] = {}

    def slot(self) -> int:
        self.slots += 1
        return self.slots - 1

    def least(self, sums: Iterable[tuple[int, int]], target: int | None = None) -> int:
        """The slot that holds the least of these sums of two slots."""
        rival, left = NEVER, sorted(sums, key=lambda pair: pair[1] != ZERO)
        if left[0][1] == ZERO and (len(left) > 1 or target is None):
            rival = left.pop(0)[0]  # it needs no instruction of its own
        target = self.slot() if target is None else target
        for source, weight in left:
            self.instructions.append((target, rival, source, weight))
            rival = target
        return rival

    def cheapest(self, slots: Sequence[int]) -> int:
        """The slot that holds the least of these slots. Each such minimum is computed once."""
        if len(slots) > 1 and (key := frozenset(slots)) not in self._cheapest:
            self._cheapest[key] = self.least((slot, ZERO) for slot in slots)
        return self._cheapest.get(frozenset(slots), slots[0])

    def step(
        self, layer: dict[Any, int], moves: "Moves", targets: dict[Any, int]
    ) -> dict[Any, int]:
        """Advance the states of a layer, given with their slots. Returns the next layer."""
        ways: dict[Any, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for state, source in layer.items():
            for following, weight in moves(state):
                ways[following][source].append(weight)
        return {state: self.least(self._sums(ways[state]), targets.get(state)) for state in ways}

    def _sums(self, weights_from: dict[int, list[int]]) -> list[tuple[int, int]]:
        """Only the cheapest way from each source counts, and the cheapest source for each way."""
        sources: dict[int, list[int]] = defaultdict(list)
        for source, weights in weights_from.items():
            sources[self.cheapest(weights)].append(source)
        free = [(source, ZERO) for source in sources.pop(ZERO, ())]
        return free + [(self.cheapest(alike), weight) for weight, alike in sources.items()]


Moves = Callable[[State], Iterable[Move]]


class Program(NamedTuple):
    slots: int
    instructions: list[Instruction]
    results: list[int]
    """The slots that the instructions leave for the next column, and TOUR."""


@cache
def program(blocks: int, has_links: bool, is_first: bool = False) -> Program:
    """The instructions for any column, or the fewer that the first one needs.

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
    carried = {s: START if s == start else writer.slot() for s in _reachable(start, steps)}
    layer = {start: START} if is_first else carried
    for step in steps:
        layer = writer.step(layer, step, carried if step is steps[-1] else {})
    writer.step(layer, _finish, {"tour": TOUR})
    return Program(writer.slots, writer.instructions, [*layer.values(), TOUR])


def table(blocks: int, has_links: bool) -> Ints:
    """For the kernel: the numbers of slots and of instructions, and then the instructions."""
    slots, listed, _ = program(blocks, has_links)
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

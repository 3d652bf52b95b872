"""The length of the shortest tour in several blocks: runs the instructions of `states.py`."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from obp_core.jit.decorators import Floats, Ints, Words, inline, linked
from obp_core.jit.intrinsics import least
from obp_core.jit.linking import stack_floats
from obp_core.routing.kernels import states
from obp_core.routing.kernels.geometry import NO_TOUR, Geometry
from obp_core.routing.kernels.rows import is_visited, visited_columns
from obp_core.routing.kernels.subaisles import ends_of, subaisle_extent, subaisle_gap


@linked
def length(geometry: Geometry, a: Words, b: Words) -> float:
    """Without links, the depot is one more pick, at the front of its column.

    A shortest path between two stops needs no aisle but theirs. So empty aisles are skipped, and
    it changes no length to treat the depot's column as an aisle.
    """
    first, last, count = visited_columns(geometry, a, b)
    if count == 0:
        return NO_TOUR
    depot = first if geometry.has_links else geometry.depot
    costs, left = stack_floats(geometry.table[0]), min(first, depot)
    for slot in range(geometry.table[0]):
        costs[slot] = np.inf
    costs[states.ZERO] = costs[states.START] = 0.0
    here = geometry.x[left]
    for column in range(left, max(last, depot) + 1):
        if not is_visited(a, b, column) and column != depot:
            continue
        costs[states.SPACING], here = geometry.x[column] - here, geometry.x[column]
        costs[states.LINK] = geometry.from_depot[column]
        for block in range(geometry.blocks):
            _weigh_subaisle(geometry, a, b, column, block, costs)
        if column == depot and not geometry.has_links:
            costs[states.SUBAISLES + states.SKIP] = np.inf
            costs[states.SUBAISLES + states.FROM_BACK] = np.inf
        if geometry.blocks != 2:
            _interpret(geometry.table, costs)
        elif not geometry.has_links:
            _two_blocks(costs)
        elif column == first:  # links triple the states, of which the outer columns need few
            _first_with_links(costs)
        elif column == last:
            _last_with_links(costs)
        else:
            _inner_with_links(costs)
    return float(costs[states.TOUR])


@inline
def _weigh_subaisle(
    geometry: Geometry, a: Words, b: Words, column: int, block: int, costs: Floats
) -> None:
    front, back = ends_of(geometry, block)
    nearest, deepest = subaisle_extent(geometry, a, b, column, block)
    gap, ways = (
        subaisle_gap(geometry, a, b, column, block)[0],
        states.SUBAISLES + states.WAYS * block,
    )
    costs[ways + states.SKIP] = np.inf if nearest <= deepest else 0.0
    costs[ways + states.FROM_FRONT] = 2 * (deepest - front)
    costs[ways + states.FROM_BACK] = 2 * (back - nearest)
    costs[ways + states.FROM_BOTH] = 2 * (back - front - gap)
    costs[ways + states.THROUGH] = back - front
    costs[ways + states.TWICE] = 2 * (back - front)


@inline
def _interpret(table: Ints, costs: Floats) -> None:
    for instruction in range(table[1]):
        at = 2 + 4 * instruction
        costs[table[at]] = least(costs[table[at + 1]], costs[table[at + 2]] + costs[table[at + 3]])


def _compiled(has_links: bool, is_first: bool = False, is_last: bool = False) -> Any:
    """The instructions for two blocks as straight machine code. More take too long to compile."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values: dict[int, Any] = {}

        def place(slot: int) -> Any:
            return builder.gep(args[0], [context.get_constant(types.int64, slot)])

        def value(slot: int) -> Any:
            if slot not in values:
                values[slot] = builder.load(place(slot))
            return values[slot]

        program = states.program(2, has_links, is_first)
        for target, rival, source, weight in program.instructions:
            cost = (
                value(source)
                if weight == states.ZERO
                else builder.fadd(value(source), value(weight))
            )
            if rival != states.NEVER:
                cost = builder.select(
                    builder.fcmp_ordered("<", value(rival), cost), value(rival), cost
                )
            values[target] = cost
        for slot in [states.TOUR] if is_last else program.results:
            builder.store(values[slot], place(slot))
        return context.get_dummy_value()

    return intrinsic(lambda _, costs: (types.void(costs), emit))


_two_blocks, _inner_with_links = _compiled(False), _compiled(True)
_first_with_links, _last_with_links = _compiled(True, is_first=True), _compiled(True, is_last=True)

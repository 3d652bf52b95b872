"""The block-by-block policies of Roodbergen and de Koster (2001): lengths and lower bounds.

A tour goes up the first aisle with picks to the farthest block with picks, and then clears the
blocks from there to the front. The policies differ only in how they clear a block.
docs/routing.md states the rules, and proves the bound.
"""

import numpy as np

from obp_core.jit.decorators import Words, inline, linked
from obp_core.jit.intrinsics import greatest, least
from obp_core.routing.kernels.geometry import NO_TOUR, Geometry
from obp_core.routing.kernels.rows import extent, visited_columns
from obp_core.routing.kernels.subaisles import ends_of, has_picks, subaisle_extent, subaisle_gap
from obp_core.routing.visits import CLEARLY

_TRAVERSAL, _LARGEST_GAP, _COMBINED = range(3)


@linked
def traversal(geometry: Geometry, a: Words, b: Words) -> float:
    return _length(geometry, a, b, _TRAVERSAL)


@linked
def traversal_bound(geometry: Geometry, a: Words, b: Words) -> float:
    return _bound(geometry, a, b, _TRAVERSAL)


@linked
def largest_gap(geometry: Geometry, a: Words, b: Words) -> float:
    return _length(geometry, a, b, _LARGEST_GAP)


@linked
def largest_gap_bound(geometry: Geometry, a: Words, b: Words) -> float:
    return _bound(geometry, a, b, _LARGEST_GAP)


@linked
def combined(geometry: Geometry, a: Words, b: Words) -> float:
    return _length(geometry, a, b, _COMBINED)


@linked
def combined_bound(geometry: Geometry, a: Words, b: Words) -> float:
    return _bound(geometry, a, b, _COMBINED)


@inline
def _length(geometry: Geometry, a: Words, b: Words, policy: int) -> float:
    first, last, count = visited_columns(geometry, a, b)
    if count == 0:
        return NO_TOUR
    farthest, here = _farthest_block(geometry, a, b, first, last), first
    total = geometry.from_depot[first] + geometry.cross_aisles[farthest]
    for block in range(farthest, -1, -1):
        from_back = block < farthest
        start, end = _outer_columns(geometry, a, b, block, first + from_back, last)
        if start > end:
            total += _block_length(geometry, block)
            continue
        if _apart(geometry, here, start) > CLEARLY * _apart(geometry, here, end):
            start, end = end, start
        total += _within(geometry, a, b, block, start, end, from_back, policy)
        if policy == _LARGEST_GAP:
            start, stop = _turning_columns(geometry, a, b, block, start, end, from_back)
        else:
            stop = end
        total += _apart(geometry, here, start) + _apart(geometry, start, end)
        total, here = total + _apart(geometry, end, stop), stop
    return float(total + geometry.from_depot[here])


@inline
def _bound(geometry: Geometry, a: Words, b: Words, policy: int) -> float:
    """The length if the walks within and across the aisles could each choose their directions.

    `to_left` and `to_right` are the shortest walks across that end at either side of a block.
    """
    first, last, count = visited_columns(geometry, a, b)
    if count == 0:
        return NO_TOUR
    farthest, left, right, within = _farthest_block(geometry, a, b, first, last), first, first, 0.0
    to_left = to_right = geometry.from_depot[first]
    for block in range(farthest + 1):
        within += _least_within(geometry, a, b, block, first, last, block == farthest, policy)
    for block in range(farthest, -1, -1):
        start, end = _outer_columns(geometry, a, b, block, first + 1, last)
        if start <= end:
            to_start = least(
                to_left + _apart(geometry, left, start), to_right + _apart(geometry, right, start)
            )
            to_end = least(
                to_left + _apart(geometry, left, end), to_right + _apart(geometry, right, end)
            )
            span, left, right = _apart(geometry, start, end), start, end
            to_left, to_right = to_end + span, to_start + span
    across = least(to_left + geometry.from_depot[left], to_right + geometry.from_depot[right])
    return float(within + across)


@inline
def _least_within(
    geometry: Geometry,
    a: Words,
    b: Words,
    block: int,
    first: int,
    last: int,
    may_be_farthest: bool,
    policy: int,
) -> float:
    """The least that a tour with these picks and any others walks in the block's subaisles."""
    up = down = _block_length(geometry, block)
    left, right = _outer_columns(geometry, a, b, block, first + 1, last)
    if left <= right:
        down = least(
            _within(geometry, a, b, block, left, right, True, policy),
            _within(geometry, a, b, block, right, left, True, policy),
        )
    if not may_be_farthest:
        return up + down
    left, right = _outer_columns(geometry, a, b, block, first, last)
    as_farthest = _within(geometry, a, b, block, left, right, False, policy)
    return as_farthest if block == geometry.blocks - 1 else float(least(as_farthest, up + down))


@inline
def _within(
    geometry: Geometry,
    a: Words,
    b: Words,
    block: int,
    start: int,
    end: int,
    from_back: bool,
    policy: int,
) -> float:
    """The walk within a block's subaisles, from column `start` to the front of column `end`."""
    if policy == _TRAVERSAL:
        return _traversing(geometry, a, b, block, start, end, from_back)
    if policy == _LARGEST_GAP and (from_back or start != end):
        return _around_gaps(geometry, a, b, block, start, end, from_back)
    return _combining(geometry, a, b, block, start, end, from_back)


@inline
def _traversing(
    geometry: Geometry, a: Words, b: Words, block: int, start: int, end: int, from_back: bool
) -> float:
    count = 0
    for column in range(min(start, end), max(start, end) + 1):
        count += has_picks(geometry, a, b, column, block)
    (front, back), returns = ends_of(geometry, block), (count + from_back) & 1
    deepest = subaisle_extent(geometry, a, b, end, block)[1]
    return (count - returns) * (back - front) + returns * 2 * (deepest - front)


@inline
def _around_gaps(
    geometry: Geometry, a: Words, b: Words, block: int, start: int, end: int, from_back: bool
) -> float:
    length, total = _block_length(geometry, block), 0.0
    for column in range(min(start, end), max(start, end) + 1):
        if column == end or (column == start and not from_back):
            total += length
        else:
            total += 2 * (length - subaisle_gap(geometry, a, b, column, block)[0])
    return total


@inline
def _combining(
    geometry: Geometry, a: Words, b: Words, block: int, start: int, end: int, from_back: bool
) -> float:
    (front, back), step = ends_of(geometry, block), 1 if start <= end else -1
    at_front, at_back = (np.inf, 0.0) if from_back else (0.0, np.inf)
    for passed in range(abs(end - start) + 1):
        column = start + step * passed
        nearest, deepest = subaisle_extent(geometry, a, b, column, block)
        through = back - front if nearest <= deepest else np.inf
        at_front, at_back = (
            least(at_front + 2 * (deepest - front), at_back + through),
            least(at_back + 2 * (back - nearest), at_front + through),
        )
    return at_front


@inline
def _turning_columns(
    geometry: Geometry, a: Words, b: Words, block: int, start: int, end: int, from_back: bool
) -> tuple[int, int]:
    """How far from `end` the largest-gap policy goes along the back, and along the front."""
    back_turn, front_turn, step = end, end, 1 if end <= start else -1
    # A tour that stays in the front block has passed the columns left of the depot already.
    passed = geometry.depot if block == 0 and not (from_back or geometry.has_links) else 0
    for away in range(1, abs(end - start) + from_back):
        column = end + step * away
        nearest, deepest = subaisle_extent(geometry, a, b, column, block)
        begins = subaisle_gap(geometry, a, b, column, block)[1]
        if nearest <= deepest:
            back_turn = column if deepest > begins else back_turn
            front_turn = column if nearest <= begins and column >= passed else front_turn
    return back_turn, front_turn


@inline
def _farthest_block(geometry: Geometry, a: Words, b: Words, first: int, last: int) -> int:
    deepest, block = 0.0, 0
    for column in range(first, last + 1):
        deepest = greatest(deepest, extent(geometry, a, b, column)[1])
    while geometry.cross_aisles[np.uint64(block + 1)] < deepest:
        block += 1
    return block


@inline
def _outer_columns(
    geometry: Geometry, a: Words, b: Words, block: int, left: int, right: int
) -> tuple[int, int]:
    """The outermost columns in this range with picks in the block; crossed if there are none."""
    while left <= right and not has_picks(geometry, a, b, left, block):
        left += 1
    while left < right and not has_picks(geometry, a, b, right, block):
        right -= 1
    return left, right


@inline
def _block_length(geometry: Geometry, block: int) -> float:
    front, back = ends_of(geometry, block)
    return back - front


@inline
def _apart(geometry: Geometry, first: int, second: int) -> float:
    return float(abs(geometry.x[np.uint64(first)] - geometry.x[np.uint64(second)]))

"""One compiled tour length per policy."""

import numpy as np
from numba import typeof, types

from obp_core.jit.decorators import Floats, Ints, Words, inline, kernel, linked
from obp_core.jit.intrinsics import address, least
from obp_core.routing.picks import (
    extent,
    is_visited,
    join,
    largest_gap,
    middle_gap,
    visited_columns,
)
from obp_core.routing.policies import COMBINED, LARGEST_GAP, MIDPOINT, RETURN, TRAVERSAL
from obp_core.routing.router import Router


@inline
def tour_length(router: Router, a: Words, b: Words) -> float:
    """The length of the tour that collects the picks of both rows; 0 if there are none."""
    tables = address(router.x), address(router.depths), address(router.front_half)
    arguments = (address(a), address(b)) + router[:-3] + tables  # noqa: RUF005
    return float(_linked_length(*arguments))


@inline
def _length(router: Router, a: Words, b: Words) -> float:
    first, last, count = visited_columns(router, a, b)
    if count == 0:
        return 0.0
    left, right = min(first, router.depot), max(last, router.depot)
    across = 2 * (router.x[np.uint64(right)] - router.x[np.uint64(left)])
    if router.policy == TRAVERSAL or count == 1:
        within = _traversal(router, a, b, last, count)
    elif router.policy == RETURN:
        within = _return(router, a, b, first, last)
    elif router.policy == MIDPOINT:
        within = _midpoint(router, a, b, first, last)
    elif router.policy == LARGEST_GAP:
        within = _largest_gap(router, a, b, first, last)
    elif router.policy == COMBINED:
        within = _combined(router, a, b, first, last)
    else:
        return 2 * router.stub + _optimal(router, a, b, left, right)
    return float(2 * router.stub + across + within)


@inline
def _traversal(router: Router, a: Words, b: Words, last: int, count: int) -> float:
    odd = count & 1
    return (count - odd) * router.length + odd * 2 * extent(router, a, b, last)[1]


@inline
def _return(router: Router, a: Words, b: Words, first: int, last: int) -> float:
    total = 0.0
    for column in range(first, last + 1):
        total += extent(router, a, b, column)[1]
    return 2 * total


@inline
def _midpoint(router: Router, a: Words, b: Words, first: int, last: int) -> float:
    total = router.length
    for column in range(first + 1, last):
        total += router.length - middle_gap(router, a, b, column)
    return 2 * total


@inline
def _largest_gap(router: Router, a: Words, b: Words, first: int, last: int) -> float:
    total = router.length
    for column in range(first + 1, last):
        total += router.length - largest_gap(router, a, b, column)
    return 2 * total


@inline
def _combined(router: Router, a: Words, b: Words, first: int, last: int) -> float:
    """A recursion over the shortest walks so far that end at the front, and at the back."""
    front, back = 0.0, np.inf
    for column in range(first, last + 1):
        nearest, deepest = extent(router, a, b, column)
        through = router.length if is_visited(a, b, column) else np.inf
        front, back = (
            least(front + 2 * deepest, back + through),
            least(back + 2 * (router.length - nearest), front + through),
        )
    return front


@inline
def _optimal(router: Router, a: Words, b: Words, left: int, right: int) -> float:
    """Ratliff and Rosenthal's recursion.

    A state says how the tour crosses to the next column: once on each side (`odd`), twice at
    the `front`, twice at the `back`, or twice on both sides, in one piece (`joined`) or two
    (`split`).
    """
    odd = front = back = joined = split = np.inf
    start, here = 0.0, router.x[np.uint64(left)]
    for column in range(left, right + 1):
        # Moving a traversal sideways changes a tour linearly, so an empty aisle is of use only
        # where the depot stops that move.
        if not is_visited(a, b, column) and abs(column - router.depot) > 1:
            continue
        across, here = 2 * (router.x[np.uint64(column)] - here), router.x[np.uint64(column)]
        odd, front, back = odd + across, front + across, back + across
        joined, split = joined + 2 * across, split + 2 * across

        nearest, deepest = extent(router, a, b, column)
        from_front, from_back = 2 * deepest, 2 * (router.length - nearest)
        from_both = 2 * (router.length - largest_gap(router, a, b, column))
        through = router.length
        if column == router.depot:
            through = through if router.depot_is_aisle else np.inf
            from_back = 2 * through  # the tour must touch the depot

        unjoined = least(least(start, split), least(front, back))
        linked = least(least(odd + through, joined + from_both), unjoined + 2 * through)
        odd = least(odd + from_both, least(unjoined, joined) + through)
        front = least(least(start, front) + from_front, linked)
        back = least(least(start, back) + from_back, linked)
        joined, split, start = linked, unjoined + from_both, np.inf
    return float(least(front, back))


def _flat_length(
    a: Words,
    b: Words,
    policy: int,
    length: float,
    stub: float,
    depot: int,
    depot_is_aisle: bool,
    column_words: int,
    depth_words: int,
    x: Floats,
    depths: Floats,
    front_half: Words,
) -> float:
    """`_length` with the router taken apart, as a linked function takes numbers and pointers."""
    router = Router(
        policy,
        length,
        stub,
        depot,
        depot_is_aisle,
        column_words,
        depth_words,
        x,
        depths,
        front_half,
    )
    return _length(router, a, b)


_FLOATS, _WORDS = types.CPointer(types.float64), types.CPointer(types.uint64)
_ROUTER = (*map(typeof, (0, 0.0, 0.0, 0, False, 0, 0)), _FLOATS, _FLOATS, _WORDS)
_linked_length = linked(_flat_length, types.float64(_WORDS, _WORDS, *_ROUTER))


@kernel
def batch_lengths(
    router: Router, picks: Words, members: Ints, ends: Ints, row: Words, lengths: Floats
) -> None:
    """Fill in the length of each batch. Batch b has the members before `ends[b]`."""
    member = 0
    for batch in range(len(ends)):
        join(row, picks[-1], picks[-1])
        while member < ends[batch]:
            join(row, row, picks[members[member]])
            member += 1
        lengths[batch] = tour_length(router, row, row)

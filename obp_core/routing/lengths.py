"""Compiled tour lengths and their lower bounds, under whichever policy the router has."""

from obp_core.jit.decorators import Floats, Ints, Words, inline, kernel
from obp_core.jit.intrinsics import greatest
from obp_core.jit.linking import call_at
from obp_core.routing.picks import join
from obp_core.routing.router import Router


@inline
def tour_length(router: Router, a: Words, b: Words) -> float:
    """The length of the tour that collects the picks of both rows; 0 if there are none."""
    length = call_at(router.length_kernel, router.geometry, a, b)
    return float(greatest(2 * router.stub + length, 0.0))


@inline
def tour_bound(router: Router, a: Words, b: Words) -> float:
    """A lower bound on the length of every tour that collects these picks, and any others.

    It never falls when picks are added. Where `router.is_monotone`, it is `tour_length`.
    """
    bound = call_at(router.bound_kernel, router.geometry, a, b)
    return float(greatest(2 * router.stub + bound, 0.0))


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

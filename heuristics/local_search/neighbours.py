"""For each order a short list of similar ones, found without looking at all pairs."""

import numpy as np

from obp_core.jit.decorators import Floats, Ints, inline, kernel
from obp_core.routing.lengths import tour_length
from obp_core.routing.router import similarity_order
from obp_core.runs.packed import Packed
from obp_core.runs.run import Run

_SORTINGS = 8
_WINDOW = 24


def neighbour_lists(packed: Packed, run: Run, count: int) -> Ints:
    """Each order's nearest among those that stand close to it in any of a few sortings."""
    size = len(packed.picks) - 1
    lengths = packed.lengths(np.arange(size), np.arange(size) + 1)
    neighbours = run.rng.integers(size, size=(size, count))
    distances = np.full((size, count), np.inf)
    for sorting in range(_SORTINGS):
        if run.remaining > 0 and not run.halt[0]:
            rng = run.rng if sorting else None
            sequence = similarity_order(packed.router, packed.picks[:-1], rng)
            _compare_nearby(packed, lengths, sequence, neighbours, distances)
    return neighbours


@kernel
def _compare_nearby(
    packed: Packed, lengths: Floats, sequence: Ints, neighbours: Ints, distances: Floats
) -> None:
    for at in range(len(sequence)):
        for i in sequence[max(at - _WINDOW, 0) : at]:
            j = sequence[at]
            together = tour_length(packed.router, packed.picks[i], packed.picks[j])
            distance = 2 * together - lengths[i] - lengths[j]
            _consider(neighbours[i], distances[i], j, distance)
            _consider(neighbours[j], distances[j], i, distance)


@inline
def _consider(neighbours: Ints, distances: Floats, order: int, distance: float) -> None:
    """Insert the order into a list that is sorted by distance."""
    at = len(neighbours) - 1
    if distance >= distances[at]:
        return
    for known in range(len(neighbours)):
        if neighbours[known] == order and distances[known] < np.inf:
            return
    while at > 0 and distances[at - 1] > distance:
        neighbours[at], distances[at] = neighbours[at - 1], distances[at - 1]
        at -= 1
    neighbours[at], distances[at] = order, distance

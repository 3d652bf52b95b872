"""For each order a short list of similar ones, found without looking at pairs."""

import numpy as np

from obp_core.jit.decorators import Ints
from obp_core.routing.router import similarity_order
from obp_core.runs.packed import Packed
from obp_core.runs.run import Run

_SORTINGS = 8
_OFFSETS = (-2, -1, 1, 2)


def neighbour_lists(packed: Packed, run: Run) -> Ints:
    """Per order, a row of those that stand next to it in a few sortings by similarity."""
    lists: list[Ints] = []
    while not lists or (len(lists) < _SORTINGS and not run.done):
        sequence = similarity_order(packed.router, packed.picks[:-1], run.rng if lists else None)
        places = np.argsort(sequence)[:, None] + _OFFSETS
        lists.append(sequence.take(places, mode="wrap"))
    return np.hstack(lists)

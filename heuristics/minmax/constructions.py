"""C1 and C2 of Menéndez et al. (2017): batches are filled greedily, one after another."""

import numpy as np

from heuristics.local_search.durations import time_for
from heuristics.local_search.loads import add_loads, fit_together
from heuristics.local_search.plans import plan_of
from heuristics.minmax.packing import evenly_loaded
from obp_core.jit.decorators import Flags, Floats, Ints, Words, inline, kernel
from obp_core.jit.intrinsics import halted
from obp_core.routing.lengths import tour_length
from obp_core.routing.picks import join, place_count
from obp_core.runs.packed import Packed
from obp_core.runs.problem import Plan
from obp_core.runs.run import Run
from obp_core.runs.timed import MinMaxProblem, Pace


def c1(problem: MinMaxProblem, run: Run) -> Plan | None:
    """Fill one batch after another, always with the order that keeps its duration shortest.

    Args:
        problem: The wave.
        run: Says when to stop.

    Returns:
        The plan, or None if no greedy packing meets the cart's limits.
    """
    return _construct(problem, run, by_shared_places=False)


def c2(problem: MinMaxProblem, run: Run) -> Plan | None:
    """Fill one batch after another, always with the order that is most like it.

    Likeness is the number of places that both visit, divided by the number that either visits.

    Args:
        problem: The wave.
        run: Says when to stop.

    Returns:
        The plan, or None if no greedy packing meets the cart's limits.
    """
    return _construct(problem, run, by_shared_places=True)


def _construct(problem: MinMaxProblem, run: Run, by_shared_places: bool) -> Plan | None:
    """Fill the batches greedily. If the cart's other limits leave orders over, pack by load."""
    packed, batch_of = problem.packed, np.full(problem.size, -1)
    empty = packed.picks[-1].copy(), packed.loads[-1].copy()
    _fill(packed, problem.pace, problem.batches, by_shared_places, batch_of, *empty, run.halt)
    return plan_of(batch_of) if batch_of.min() >= 0 else evenly_loaded(problem)


@inline
def _shared_places(packed: Packed, picks: Words, order: int) -> float:
    router, own = packed.router, packed.picks[order]
    together = place_count(router, picks, own)
    return (place_count(router, picks, picks) + place_count(router, own, own)) / together - 1


@kernel
def _fill(
    packed: Packed,
    pace: Pace,
    batches: int,
    by_shared_places: bool,
    batch_of: Ints,
    picks: Words,
    load: Floats,
    halt: Flags,
) -> None:
    for batch in range(batches):
        join(picks, packed.picks[-1], packed.picks[-1])
        add_loads(load, packed.loads[-1], packed.loads[-1])
        while not halted(halt):
            chosen, least = -1, np.inf
            for order in range(len(batch_of)):
                if batch_of[order] < 0 and fit_together(packed.room, load, packed.loads[order]):
                    if by_shared_places:
                        score = -_shared_places(packed, picks, order)
                    else:
                        length = tour_length(packed.router, picks, packed.picks[order])
                        score = time_for(pace, length, packed.units[order])
                    if score < least:
                        chosen, least = order, score
            if chosen < 0:
                break
            batch_of[chosen] = batch
            join(picks, picks, packed.picks[chosen])
            add_loads(load, load, packed.loads[chosen])

"""The schedule that the annealers of all objectives follow.

A run is a series of cycles from hot to cold, each longer than the one before, so that a good plan
is at hand whenever it stops. The last cycle is stretched to end with the run.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from obp_core.runs.run import Run

_GROWTH = 2.0


class Round(NamedTuple):
    sweeps: int
    """A sweep tries one move per order, and is the annealers' iteration."""
    progress: float
    """From 0 at the start of the cycle to 1 in its last round."""
    is_first: bool

    def temperature(self, hot: float, cold: float) -> float:
        return float(hot * (cold / hot) ** self.progress) if hot > 0 else 0.0


def rounds(
    run: Run,
    first_cycle: int,
    longest_round: int,
    longest_cycle: float = math.inf,
    per_cycle: int = 20,
) -> Iterator[Round]:
    """The rounds of all cycles, until the run is done. They are counted as they are handed out."""
    began, counted, cycle = run.elapsed, run.iterations, float(first_cycle)

    def sweeps_left() -> float:
        """Under an iteration limit the clock plays no part, which makes the run repeatable."""
        if run.iteration_limit is not None or run.iterations == counted:
            return run.iterations_left
        return 0.97 * run.remaining * (run.iterations - counted) / max(run.elapsed - began, 1e-9)

    while not run.done:
        is_last = sweeps_left() < cycle * (1 + _GROWTH) and cycle < longest_cycle
        progress, is_first = 0.0, True
        while progress < 1 and not run.done:
            left = max(sweeps_left() if is_last else min(cycle * (1 - progress), sweeps_left()), 1)
            wanted = min(left / (1 - progress) / per_cycle, longest_round)
            sweeps = math.ceil(min(wanted, left))
            progress = 1.0 if sweeps >= left else progress + (1 - progress) * sweeps / left
            yield Round(sweeps, progress, is_first)
            run.count(sweeps)
            is_first = False
        cycle = min(cycle * _GROWTH, longest_cycle)

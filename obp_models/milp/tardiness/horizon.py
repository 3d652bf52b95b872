"""How much work a plan can hold, and so how late a batch can start."""

import numpy as np

from obp_core.jit.decorators import Floats
from obp_core.runs.problem import Plan
from obp_core.runs.timed import TardinessProblem


def work_shares(problem: TardinessProblem, batches: Plan, durations: Floats) -> Floats:
    """A time for each order, such that no batch takes longer than its orders' times together.

    The orders' own tours will not do: some policies walk farther for a batch than for its parts,
    and a user's rule may forbid splitting it.
    """
    singles = problem.single_durations
    shares = singles.copy()
    for batch, duration in zip(batches, durations.tolist(), strict=True):
        if duration > (apart := singles[batch].sum()):
            shares[batch] = np.maximum(
                shares[batch], singles[batch] + (duration - apart) / len(batch)
            )
    return shares

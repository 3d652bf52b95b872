"""A bound on the total tardiness that takes no search. docs/exact-tardiness.md proves it."""

import numpy as np

from obp_core.runs.timed import TardinessProblem


def total_work_bound(problem: TardinessProblem) -> float:
    """Bound the total tardiness by each order's own duration and by the pickers' total work.

    Args:
        problem: The problem.

    Returns:
        A value that no plan's tardiness is below.
    """
    alone, picking = problem.relaxed.single_durations, problem.pace.per_unit * problem.units
    # Under any one limit, the orders of a batch have shares of the cart that sum to at most 1.
    work = picking[:, None] + (alone - picking)[:, None] * problem.loads / problem.room
    completions = np.sort(work, axis=0).cumsum(axis=0).max(axis=1) / problem.pickers
    deadlines = np.sort(np.maximum(problem.due, alone))
    bound = np.maximum(alone - problem.due, 0).sum() + np.maximum(completions - deadlines, 0).sum()
    return problem.without_noise(float(bound))

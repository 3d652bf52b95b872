"""The bound on the total tardiness that is always there. docs/exact.md proves it."""

import numpy as np

from obp_core.runs.timed import TardinessProblem


def total_work_bound(problem: TardinessProblem) -> float:
    """Each order alone at time 0, and on top of that what the pickers' total work forces."""
    alone, picking = problem.single_durations, problem.pace.per_unit * problem.units
    # Under any one limit, the orders of a batch have shares of the cart that sum to at most 1.
    work = picking[:, None] + (alone - picking)[:, None] * problem.loads / problem.room
    completions = np.sort(work, axis=0).cumsum(axis=0).max(axis=1) / problem.pickers
    deadlines = np.sort(np.maximum(problem.due, alone))
    bound = np.maximum(alone - problem.due, 0).sum() + np.maximum(completions - deadlines, 0).sum()
    return problem.without_noise(float(bound))

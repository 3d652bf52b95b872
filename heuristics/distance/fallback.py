"""A plan that takes no compiled code, for a run that is stopped before it has any."""

import numpy as np

from heuristics.distance.fcfs import first_come_first_served, next_fit
from obp_core.runs.problem import Plan, Problem
from obp_core.runs.timed import MinMaxProblem, TardinessProblem


def simple_plan(problem: Problem) -> Plan | None:
    """None where a wave's limits are too tight for a greedy packing."""
    if isinstance(problem, TardinessProblem):
        return next_fit(problem, np.argsort(problem.due, kind="stable").tolist())
    if isinstance(problem, MinMaxProblem):
        return _evenly_loaded(problem)
    return first_come_first_served(problem)


def _evenly_loaded(problem: MinMaxProblem) -> Plan | None:
    shares = problem.loads / problem.room
    filled, batch_of = np.zeros((problem.batches, shares.shape[1])), np.zeros(problem.size, int)
    for order in np.argsort(-shares.sum(axis=1), kind="stable"):
        after = filled + shares[order]
        batch_of[order] = np.where((after <= 1).all(axis=1), after.sum(axis=1), np.inf).argmin()
        filled[batch_of[order]] += shares[order]
    plan = [np.flatnonzero(batch_of == batch).tolist() for batch in np.unique(batch_of)]
    return plan if problem.is_feasible(plan) else None

"""Lower bounds on a wave's longest tour that need no LP. docs/exact.md proves each."""

import heapq

import numpy as np

from obp_core.jit.decorators import Floats
from obp_core.model.errors import InputError
from obp_core.runs.problem import Problem
from obp_core.runs.timed import MinMaxProblem
from obp_models.exact.distance.counting import counting_bound

_PAIRS_LOOKED_AT = 40_000


def wave(problem: Problem) -> MinMaxProblem:
    if not isinstance(problem, MinMaxProblem):
        raise InputError('this needs make_problem(instance, objective="minmax", pickers=...)')
    return problem


def longest_order_bound(problem: Problem) -> float:
    """Bound a wave's longest tour by the longest order on its own.

    Args:
        problem: A problem from `make_problem` with `objective="minmax"`.

    Returns:
        A value that no plan's longest tour is below.

    Raises:
        InputError: The problem has another objective.
    """
    return float(wave(problem).relaxed.single_durations.max())


def companions_bound(problem: Problem) -> float:
    """Bound a wave's longest tour by an order with the cheapest companions that it must have.

    An order must have companions if the other pickers' carts cannot take all other orders.

    Args:
        problem: A problem from `make_problem` with `objective="minmax"`.

    Returns:
        A value that no plan's longest tour is below.

    Raises:
        InputError: The problem has another objective.
    """
    problem = wave(problem).relaxed
    forced = fewest_orders(problem) - 1
    longest_first = np.argsort(-problem.single_durations, kind="stable")
    tried = longest_first[: max(_PAIRS_LOOKED_AT // problem.size, 1) * (forced > 0)]
    bounds = (_with_companions(problem, int(order), forced) for order in tried)
    return max(bounds, default=longest_order_bound(problem))


def shared_batch_bound(problem: Problem) -> float:
    """Bound a wave's longest tour by two orders that must share a batch.

    With m pickers, two of any m + 1 orders share one. The bound is the quickest pair among m + 1
    orders that are chosen to go badly together.

    Args:
        problem: A problem from `make_problem` with `objective="minmax"`.

    Returns:
        The bound. It is 0 if every order can have its own picker, or with over 400 pickers.

    Raises:
        InputError: The problem has another objective.
    """
    problem = wave(problem).relaxed
    if problem.size <= problem.pickers or problem.pickers**2 > 4 * _PAIRS_LOOKED_AT:
        return 0.0
    count = max(_PAIRS_LOOKED_AT // problem.pickers, problem.pickers + 1)
    orders = np.argsort(-problem.single_durations, kind="stable")[:count]
    best = 0.0
    for first in range(
        min(_PAIRS_LOOKED_AT // (len(orders) * problem.pickers) + 1, len(orders), 8)
    ):
        nearest, chosen, least = np.full(len(orders), np.inf), first, np.inf
        for _ in range(problem.pickers):
            pairs = [[orders[chosen], other] for other in orders]
            nearest = np.minimum(nearest, problem.durations(pairs))
            nearest[chosen] = -np.inf
            chosen = int(nearest.argmax())
            least = min(least, nearest[chosen])
        best = max(best, float(least))
    return best


def average_work_bound(problem: Problem, total_distance: float | None = None) -> float:
    """Bound a wave's longest tour by all the work, shared evenly among the pickers.

    Args:
        problem: A problem from `make_problem` with `objective="minmax"`.
        total_distance: A lower bound on the total distance; by default, the counting bound.

    Returns:
        A value that no plan's longest tour is below.

    Raises:
        InputError: The problem has another objective.
    """
    problem = wave(problem).relaxed
    distance = counting_bound(problem.untimed) if total_distance is None else total_distance
    return float(
        problem.duration_of(distance / problem.batches, problem.units.sum() / problem.batches)
    )


def quick_bound(problem: MinMaxProblem) -> float:
    """The best of the four bounds that need no LP."""
    bounds = longest_order_bound, companions_bound, shared_batch_bound, average_work_bound
    return max(bound(problem) for bound in bounds)


def fewest_orders(problem: MinMaxProblem) -> int:
    """The fewest orders that a batch has: those that the other batches cannot take."""
    return max(problem.size - (problem.batches - 1) * problem.most_orders, 0)


def _with_companions(problem: MinMaxProblem, order: int, count: int) -> float:
    """The least that a batch of this order and `count` others takes, judged by pairs."""
    others = np.delete(np.arange(problem.size), order)
    lengths: Floats = problem.lengths([[order, other] for other in others.tolist()])
    by_length = np.argsort(lengths, kind="stable")
    lightest: list[float] = []
    units, best = problem.units[order], np.inf
    for length, own in zip(
        lengths[by_length].tolist(), problem.units[others[by_length]].tolist(), strict=True
    ):
        if len(lightest) == count - 1:
            best = min(best, problem.duration_of(length, units + own))
            units += own + heapq.heappushpop(lightest, -own)
        else:
            heapq.heappush(lightest, -own)
            units += own
    return float(best)

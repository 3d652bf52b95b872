"""`exact` and `auto` for the total distance."""

import logging
import math
from collections.abc import Callable
from functools import partial

from heuristics.distance.search import first_plan, search
from obp_core.runs.problem import Problem
from obp_core.runs.run import Run
from obp_models.columns.pricing import PricingLimits
from obp_models.exact.distance.counting import counting_bound
from obp_models.exact.distance.primal_heuristic import RoundingHeuristic
from obp_models.exact.distance.start import MAX_ORDERS, ShorterPlan, searched_root
from obp_models.exact.tree.branch_and_price import Ingredients, Tree
from obp_models.exact.tree.side_by_side import last_search
from obp_models.exact.tree.workers import work_on

logger = logging.getLogger("obp")

_PRIMAL_SHARE = 0.15
_ROOT_SHARE = 0.45


def exact(
    problem: Problem,
    run: Run,
    *,
    capacity_cuts: bool = True,
    subset_row_cuts: bool = True,
    enumeration: bool = True,
    strong_branching: bool = True,
    primal_heuristic: bool = True,
) -> None:
    """Branch, price and cut. Each ingredient can be switched off, to study what it contributes."""
    run.prove(counting_bound(problem))
    if problem.size > MAX_ORDERS:
        logger.warning("The tree takes at most %d orders, so the search gets the time.", MAX_ORDERS)
        search(problem, last_search(problem, run))
    elif not _is_matched(problem, run, 1.0):
        ingredients = Ingredients(capacity_cuts, subset_row_cuts, enumeration, strong_branching)
        _grow(problem, run, ingredients, lambda: _PRIMAL_SHARE * primal_heuristic, math.inf)


def auto(problem: Problem, run: Run) -> None:
    """The wider the gap, the more time goes to better plans. A root that is too slow is dropped."""
    run.prove(counting_bound(problem))
    seconds = run.remaining if run.iteration_limit is None else 10.0
    is_small = problem.size <= min(120 * math.sqrt(seconds), MAX_ORDERS)

    def primal_share() -> float:
        return min(max(40 * (run.record.progress.gap or 0), _PRIMAL_SHARE), 0.8)

    if is_small and not _is_matched(problem, run, 0.3):
        _grow(problem, run, Ingredients(), primal_share, _ROOT_SHARE * run.time_limit)
    if not run.done or run.best is None:
        search(problem, last_search(problem, run))


def _is_matched(problem: Problem, run: Run, share: float) -> bool:
    if problem.most_orders <= 2:
        from obp_models.exact.distance.matching import (  # imports NetworkX
            is_a_matching,
            match_for_distance,
        )

        if is_a_matching(problem):
            run.offer(first_plan(problem, run))
            match_for_distance(problem, run.phase(seconds=share * run.remaining))
    return run.record.is_closed


def _grow(
    problem: Problem,
    run: Run,
    ingredients: Ingredients,
    primal_share: Callable[[], float],
    root_deadline: float,
) -> None:
    root = searched_root(problem, run)
    if run.done:
        return
    tree = Tree(problem, PricingLimits(), ShorterPlan(run), root, ingredients)
    growing = run.phase(
        stop=[lambda _: tree.lp_solution is None and run.elapsed > root_deadline], counts=True
    )
    work_on(tree, growing, partial(RoundingHeuristic, problem, tree), primal_share)
    run.statistics.update(nodes=tree.nodes, root_bound=tree.root_bound)

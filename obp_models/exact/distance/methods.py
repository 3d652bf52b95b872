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
from obp_models.exact.distance.dual_ascent import DualAscent, has_many_batches
from obp_models.exact.distance.primal_heuristic import RoundingHeuristic
from obp_models.exact.distance.start import MAX_ORDERS, ShorterPlan, searched_root
from obp_models.exact.tree.branch_and_price import Ingredients, Tree
from obp_models.exact.tree.node import Node
from obp_models.exact.tree.side_by_side import last_search, prove_beside_search
from obp_models.exact.tree.workers import work_on

logger = logging.getLogger("obp")

# Shares of the time: for the primal heuristic at least, and for the dual ascent on one thread.
_PRIMAL_SHARE, _ASCENT_SHARE = 0.15, 0.65
_WIDE_GAP = 0.01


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
        root = searched_root(problem, run)
        if has_many_batches(problem) and not run.done:
            ascent = DualAscent(problem, ShorterPlan(run), root, run, capacity_cuts)
            ascent.climb(run)
            root = ascent.root()
        _grow(problem, run, root, ingredients, lambda: _PRIMAL_SHARE * primal_heuristic)


def auto(problem: Problem, run: Run) -> None:
    """The best plan and bound in the time given. The wider the gap, the more time goes to plans."""
    run.prove(counting_bound(problem))

    def primal_share() -> float:
        return min(max(40 * (run.record.progress.gap or 0), _PRIMAL_SHARE), 0.8)

    if problem.size <= MAX_ORDERS and not _is_matched(problem, run, 0.3):
        root: Node | None = searched_root(problem, run)
        if root is not None and has_many_batches(problem) and not run.done:
            root = _climb_and_search(problem, run, root)
        if root is not None:
            _grow(problem, run, root, Ingredients(), primal_share)
    if not run.done or run.best is None:
        search(problem, last_search(problem, run))


def _climb_and_search(problem: Problem, run: Run, root: Node) -> Node | None:
    """Share the time between the dual ascent and the search. Returns a root if a tree may pay."""
    ascent, converged = DualAscent(problem, ShorterPlan(run), root, run), list[bool]()
    prove_beside_search(
        run,
        partial(search, problem),
        lambda own: converged.append(ascent.climb(own)),
        _ASCENT_SHARE,
    )
    seconds = run.remaining if run.iteration_limit is None else 10.0
    is_slow = run.iteration_limit is None and 15 * ascent.pass_seconds > seconds
    if not any(converged) or is_slow or problem.size > 120 * math.sqrt(seconds):
        return None
    has_clock = run.iteration_limit is None and math.isfinite(seconds)
    if has_clock and (run.record.progress.gap or 0) > _WIDE_GAP:
        search(problem, run.phase(seconds=0.6 * run.remaining))
    return ascent.root()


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
    root: Node,
    ingredients: Ingredients,
    primal_share: Callable[[], float],
) -> None:
    if not run.done:
        tree = Tree(problem, PricingLimits(), ShorterPlan(run), root, ingredients)
        work_on(tree, run, partial(RoundingHeuristic, problem, tree), primal_share)
        run.statistics.update(nodes=tree.nodes, root_bound=tree.root_bound)

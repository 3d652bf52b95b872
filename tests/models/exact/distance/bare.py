"""The provers with no heuristic to help: they start from one batch per order."""

from obp_models.columns.pricing import PricingLimits
from obp_models.columns.sets import Columns
from obp_models.exact.distance.dual_ascent import DualAscent
from obp_models.exact.distance.start import ShorterPlan
from obp_models.exact.tree.branch_and_price import Tree
from obp_models.exact.tree.cuts import batch_count_row
from obp_models.exact.tree.node import Node


def bare_root(problem, run):
    alone = [[order] for order in range(problem.size)]
    run.offer(alone)
    return Node(Columns.of(problem, alone), batch_count_row(problem))


def bare_tree(problem, run, ingredients):
    tree = Tree(problem, PricingLimits(), ShorterPlan(run), bare_root(problem, run), ingredients)
    relaxation = tree.new_relaxation()
    while not run.done and tree.step(relaxation, run):
        pass
    return tree


def bare_ascent(problem, run, adds_cuts=True):
    ascent = DualAscent(problem, ShorterPlan(run), bare_root(problem, run), run, adds_cuts)
    ascent.climb(run)
    return ascent

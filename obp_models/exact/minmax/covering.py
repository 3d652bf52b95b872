"""Can m batches no longer than T cover all orders? Column generation and the tree answer.

The master minimises the total length. m such batches cannot be longer in all than a certain
cutoff, so a bound above it is a no.
"""

import numpy as np

from obp_core.runs.problem import Plan
from obp_core.runs.run import Run
from obp_core.runs.stopping import TargetValue
from obp_core.runs.timed import MinMaxProblem
from obp_models.columns.master import HighsMaster
from obp_models.columns.pricing import PricingLimits
from obp_models.columns.sets import Columns, unpack_sets
from obp_models.exact.minmax.simple import average_work_bound
from obp_models.exact.minmax.thresholds import Thresholds
from obp_models.exact.tree.branch_and_price import Ingredients, Tree
from obp_models.exact.tree.cuts import batch_count_row
from obp_models.exact.tree.node import Node
from obp_models.exact.tree.relaxation import Relaxation
from obp_models.exact.tree.workers import work_on

_COLUMNS_KEPT = 2_000


class AnyPlan:
    """The goal of finding any plan within the threshold."""

    def __init__(self, problem: MinMaxProblem, run: Run, threshold: float) -> None:
        per_length, per_unit, setup = problem.pace
        walking = problem.batches * (threshold - setup) - per_unit * problem.units.sum()
        self.cutoff = float(walking / per_length)
        self.run = run

    def offer(self, plan: Plan) -> bool:
        return self.run.offer(plan)

    def prove(self, bound: float) -> None:
        """A bound on the total length says nothing until it passes the cutoff."""


class QuickerPlan(AnyPlan):
    """The goal of beating the run's best plan. A bound on the total length is shared evenly."""

    def __init__(self, problem: MinMaxProblem, run: Run) -> None:
        self.problem, self.threshold = problem, Thresholds(problem, run).highest
        super().__init__(problem, run, self.threshold)

    def prove(self, bound: float) -> None:
        self.run.prove(min(average_work_bound(self.problem, bound), self.threshold))


class Covering:
    """Asks for one threshold after another, and keeps the columns between questions."""

    def __init__(self, problem: MinMaxProblem, run: Run) -> None:
        self.problem, self.run, self.thresholds = problem, run, Thresholds(problem, run)
        self.columns = Columns.of(problem, [[order] for order in range(problem.size)])

    def raise_lp_bound(self) -> bool:
        """To the least threshold at which the LP says yes. False if the run ended first."""
        thresholds, allowed = self.thresholds, np.inf
        while not self.run.done:
            high = min(allowed, thresholds.highest + thresholds.step)
            if thresholds.is_narrow(thresholds.lowest, high):
                return True
            # Pricing is the quicker, the fewer batches there are, so it pays to come from below.
            threshold = min(thresholds.between(thresholds.lowest, high, 0.4), thresholds.highest)
            answer = self._lp_allows(threshold)
            if answer is None:
                return self.run.record.is_closed
            if answer:
                allowed = threshold
            else:
                thresholds.rule_out(threshold)
        return self.run.record.is_closed

    def branch(self) -> None:
        """Let the tree answer, until the best plan is proven or the run ends."""
        thresholds, run = self.thresholds, self.run
        while not run.done:
            low, threshold = thresholds.lowest, thresholds.highest
            if threshold - low > 0.004 * threshold and run.best is not None:
                threshold = min(thresholds.between(low, threshold, 0.4), threshold)
            goal, limits = (
                AnyPlan(self.problem, run, threshold),
                PricingLimits(*self.problem.pace, threshold),
            )
            tree = Tree(self.problem, limits, goal, self.root(threshold), Ingredients(), dives=True)
            asking = run.phase(stop=[TargetValue(threshold)], counts=True)
            work_on(tree, asking)
            run.statistics["nodes"] = run.statistics.get("nodes", 0) + tree.nodes
            if run.objective <= threshold:
                continue
            if not tree.is_exhausted:
                return
            thresholds.rule_out(threshold)

    def _lp_allows(self, threshold: float) -> bool | None:
        goal, limits = (
            AnyPlan(self.problem, self.run, threshold),
            PricingLimits(*self.problem.pace, threshold),
        )
        if goal.cutoff < 0:
            return False
        relaxation = Relaxation(self.problem, limits, HighsMaster(), goal)
        relaxation.load(self.root(threshold))

        def is_allowed(_: object) -> bool:
            return min(relaxation.objective - goal.cutoff, self.run.objective - threshold) <= 0

        has_converged = relaxation.converge(self.run.phase(stop=[is_allowed]))
        self.columns = self.columns.plus(relaxation.node.columns)
        return not relaxation.is_closed if has_converged or is_allowed(None) else None

    def root(self, threshold: float) -> Node:
        """The columns met so far that are within the threshold, and the row for the pickers."""
        problem = self.problem
        columns = self.columns.take(slice(-_COLUMNS_KEPT, None)).plus(
            Columns.of(problem, self.run.best or [[0]])
        )
        self.columns = columns = columns.take(
            np.sort(np.unique(columns.sets, axis=0, return_index=True)[1])
        )
        units = unpack_sets(columns.sets, problem.size) @ problem.units
        is_quick = problem.duration_of(columns.costs, units) <= threshold
        return Node(columns.take(is_quick), batch_count_row(problem, -1, problem.batches))

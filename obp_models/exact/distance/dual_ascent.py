"""The root bound for large carts and many orders, which rises with the time that it gets.

The simplex method's duals swing widely while a master has few columns, and exact pricing is slow
at such duals. Here a smoothed master and heuristic pricing find calm duals first. Passes of exact
pricing, each longer than the last, turn them into bounds and add the columns that were missed.
"""

import math

import numpy as np

from heuristics.local_search.random_numbers import new_stream
from heuristics.local_search.threads import Parallel, team
from obp_core.jit.clock import now
from obp_core.runs.problem import Problem
from obp_core.runs.run import Run
from obp_models.columns.pricer import Pricer
from obp_models.columns.prices import Duals
from obp_models.columns.pricing import PricingLimits
from obp_models.columns.scaled_pricing import Pass, ScaledPricing
from obp_models.columns.smoothed_master import SmoothedMaster
from obp_models.exact.tree.cuts import capacity_cuts, natural_sets, promising_sets
from obp_models.exact.tree.node import Goal, Node

# Temperatures are shares of a typical tour's length.
_HOT, _COLD, _COOLING = 0.008, 0.0004, 0.94
_DESCENTS_PER_ROUND, _ROUNDS_PER_SEPARATION, _CUTS_PER_SEPARATION = 60, 3, 10
_ROUTES_PER_ROUND = 20_000
"""What a round's work on the master counts as."""
_MOST_ROUNDS_PER_PASS = 25
_ROUTES_WITHOUT_A_CLOCK = 2e7
_FEW_BATCHES = 3e7
_CLOSE_ENOUGH, _MOST_IDLE_PASSES = 0.001, 8


def has_many_batches(problem: Problem) -> bool:
    """Whether so many batches fit a cart that column generation needs calm duals."""
    size = problem.size
    chosen = min(size / problem.fewest_batches(), size / 2)
    ways = math.lgamma(size + 1) - math.lgamma(chosen + 1) - math.lgamma(size - chosen + 1)
    return ways > math.log(_FEW_BATCHES) or size > 200


class DualAscent:
    """Raises a lower bound on the total length of the plans that `goal` asks for."""

    def __init__(
        self, problem: Problem, goal: Goal, root: Node, run: Run, adds_cuts: bool = True
    ) -> None:
        self.problem, self.goal, self.limits = problem, goal, PricingLimits()
        self.bound, self.pass_seconds = 0.0, 0.0
        self._tour = max(goal.cutoff, 1e-9) / problem.fewest_batches()
        shares = (problem.loads / problem.room).max(axis=1) * problem.single_lengths + 1e-12
        duals = Duals(0.9 * goal.cutoff * shares / shares.sum(), np.zeros(len(root.rows.limit)))
        self.master = SmoothedMaster(root.columns, root.rows, duals, _HOT * self._tour)
        self._pricer, self._natural = Pricer(problem), natural_sets(problem)
        self._stream, self._rng = new_stream(run.rng), run.rng.spawn(1)[0]
        self._rounds, self._adds_cuts = 0, adds_cuts
        self._routes, self._routes_per_second = 300.0 * problem.size, math.inf
        # A run that ends by its iterations must neither depend on the clock nor go on for ever.
        ends_by_rule = math.isinf(run.time_limit) and not run.is_open_ended
        self._is_counted = run.iteration_limit is not None or ends_by_rule

    def climb(self, run: Run) -> bool:
        """Raise the bound until the run ends. True if it ends by itself, near the LP's."""
        routed, idle = self._routes, 0
        exact = ScaledPricing(self.problem, run.threads)
        with team(run.threads) as parallel:
            while not run.done and self.bound <= self.goal.cutoff:
                before = self.bound
                self._improve_duals(routed, run)
                if (priced := self._exact_pass(exact, run, parallel)) is None:
                    return False
                is_cold = self.master.temperature <= _COLD * self._tour
                is_idle = is_cold and priced.scale == 1 and self.bound <= before * (1 + 1e-5)
                idle = idle + 1 if is_idle else 0
                if (is_cold and priced.shortfall < _CLOSE_ENOUGH) or idle == _MOST_IDLE_PASSES:
                    return True
                routed = priced.routed
                if priced.scale < 1 and not self._is_counted and self.pass_seconds > run.remaining:
                    return False  # a shorter pass would prove less
                if priced.scale < 1:  # while passes find columns, more passes beat longer ones
                    self._routes *= 1.25 if len(priced.columns.costs) > 3 else 2.5
                if self._is_counted and self._routes > _ROUTES_WITHOUT_A_CLOCK:
                    return False
        return False

    def root(self) -> Node:
        """The root of a tree, with the best columns, the binding cuts and the bound."""
        master, columns = self.master, 600 + 4 * self.problem.size
        binds = (master.duals.rows != 0) | ~master.rows.is_cut
        best = master.columns.take(np.argsort(-master.values, kind="stable")[:columns])
        return Node(best, master.rows.take(binds), bound=self.bound)

    def _improve_duals(self, routes: float, run: Run) -> None:
        """Rounds of heuristic pricing, for about as many routes as the last exact pass took."""
        for _ in range(_MOST_ROUNDS_PER_PASS):
            if routes < 0 or run.done:
                return
            routes -= self._round(run) + _ROUTES_PER_ROUND

    def _round(self, run: Run) -> int:
        """Price by descent from the columns in use, and move the duals. Returns the routes."""
        master, self._rounds = self.master, self._rounds + 1
        master.improve()
        weights = np.sqrt(np.clip(master.values, 1e-4, 1))
        chosen = self._rng.choice(len(weights), _DESCENTS_PER_ROUND, p=weights / weights.sum())
        arguments = master.duals, master.rows, self.limits, run.halt, 8 * master.temperature
        priced = self._pricer.descend(*arguments, master.columns.sets[chosen], self._stream)
        master.add(priced.columns)
        master.temperature = max(master.temperature * _COOLING, _COLD * self._tour)
        master.improve()
        if self._rounds % _ROUNDS_PER_SEPARATION == 0:
            self._separate()
        return priced.routed

    def _separate(self) -> None:
        """Add the most violated capacity cuts, and drop the worst columns."""
        master, problem, values = self.master, self.problem, self.master.values
        used = np.argsort(-values, kind="stable")[: np.count_nonzero(values > 1e-3)]
        support, values, sets = master.columns.sets[used], values[used], self._natural
        if problem.size <= 200:  # growing sets takes cubic time
            grown = promising_sets(problem, sets, support[:150], values[:150])
            sets = np.concatenate([sets, grown])
        most = _CUTS_PER_SEPARATION * self._adds_cuts
        cuts = capacity_cuts(problem, sets, support, values, most, by=0.05)
        master.keep(1_000 + 20 * problem.size, cuts)

    def _exact_pass(self, exact: ScaledPricing, run: Run, parallel: Parallel) -> Pass | None:
        """Price exactly, for the planned routes or for all that the time still allows."""
        began, routes, master = now(), self._routes, self.master
        affordable = math.inf if self._is_counted else self._routes_per_second * run.remaining
        if 3 * routes > affordable:
            routes = max(0.7 * affordable, 1)
        arguments = master.tightened_duals(), master.rows, self.limits, run.halt
        deadline = math.inf if self._is_counted else began + run.remaining
        priced = exact.price(*arguments, routes, self.goal.cutoff, parallel, deadline)
        if priced is not None:
            self.pass_seconds = now() - began
            self._routes_per_second = (priced.routed + 1) / (self.pass_seconds + 1e-9)
            self.bound = max(self.bound, priced.bound)
            self.goal.prove(priced.bound)
            master.add(priced.columns)
        return priced

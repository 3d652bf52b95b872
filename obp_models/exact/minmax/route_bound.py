"""The route bound on a wave's longest tour, for batches of many orders.

Give every order a prize. Some picker collects at least an even share of all prizes, so the
quickest batch that does is a bound. A search over routes finds that batch, and the prizes are
adjusted until no route gets its share quickly. docs/exact.md has the proof.
"""

import math

import numpy as np

from obp_core.jit.decorators import Flags, Floats, Ints
from obp_core.routing.shortcuts import Shortcuts, shortcuts_of
from obp_core.runs.run import Run
from obp_core.runs.timed import MinMaxProblem
from obp_models.columns.sets import keys_of, pack_sets
from obp_models.exact.minmax.filling import Filling
from obp_models.exact.minmax.route_search import quickest_routes
from obp_models.exact.minmax.simple import fewest_orders

_CELLS = 4, 8, 16, 32, 64
_MOST_SUBAISLES, _LARGEST_TABLE = 200, 2e6
_ROUTES_PER_SEARCH, _ROUTES_KEPT, _QUICK_ROUTES, _SEEDS = 24, 300, 60, 3
# The step of each round, as a share of an order's walk: before the first search, and after one.
_FIRST_STEPS, _LATER_STEPS = np.geomspace(0.1, 0.01, 20), np.geomspace(0.02, 0.005, 7)
_STEPS_PER_ROUND, _MOMENTUM, _SOFTNESS = 20, 0.7, 0.1
_ATTEMPTS, _CLOSE_ENOUGH = 4, 0.03
"""Per number of cells: whole searches at most, and by which share of a cell they may surprise."""
_WORK_PER_ROUND, _WORK_PER_SECOND_LEFT, _WORK_WITHOUT_A_CLOCK = 2e5, 4e6, 2e7
_NOISE = 1e-9


class RouteBound:
    """The prizes, and the quickest routes that the searches have met."""

    def __init__(self, problem: MinMaxProblem, run: Run) -> None:
        self.problem, self.run = problem, run
        self._picking = problem.units * problem.pace.per_unit / problem.pace.per_length
        self._blanks = problem.most_orders - fewest_orders(problem)
        walks = problem.single_lengths / problem.most_orders
        self.prizes, self._walk = self._picking + walks, float(walks.mean())
        self._momentum, self._share_tried = np.zeros(problem.size), 0.5
        self._serves = np.ones((1, problem.size + self._blanks), np.bool_)
        self._lengths = np.zeros(1)

    def climb(self) -> bool:
        """Raise the bound with ever finer cells. False if even the coarsest were too many."""
        problem, warehouse, steps = self.problem, self.problem.instance.warehouse, _FIRST_STEPS
        if len(warehouse.aisles) * warehouse.blocks > _MOST_SUBAISLES:
            return False
        for cells in _CELLS:
            shortcuts = shortcuts_of(problem.instance, problem.routing, cells)
            self._use(shortcuts)
            for attempt in range(_ATTEMPTS):
                self._improve_prizes(shortcuts, steps * 0.6**attempt)
                steps, estimate = _LATER_STEPS, self._times().min()
                if not self.prove(shortcuts):
                    return cells > _CELLS[0] or attempt > 0
                if self._times().min() > estimate * (1 - _CLOSE_ENOUGH / cells):
                    break
            if self.run.done or 3 * shortcuts.serves.size > _LARGEST_TABLE:
                break
        return True

    def prove(self, shortcuts: Shortcuts) -> bool:
        """Search all routes at the present prizes. False if that takes too long."""
        run = self.run
        has_clock = run.iteration_limit is None and math.isfinite(run.remaining)
        budget = _WORK_PER_SECOND_LEFT * run.remaining if has_clock else _WORK_WITHOUT_A_CLOCK
        return self._search(shortcuts, np.arange(shortcuts.first_detour), budget) is not None

    def _improve_prizes(self, shortcuts: Shortcuts, steps: Floats) -> None:
        for step in steps:
            if not self.run.done:
                self._search_nearby(shortcuts)
                self._adjust_prizes(step)

    def _use(self, shortcuts: Shortcuts) -> None:
        """Lengthen the routes kept to about what finer shortcuts make of them."""
        savings = self._passed(shortcuts, self._serves) * shortcuts.saving[: shortcuts.first_detour]
        best = np.zeros((len(shortcuts.is_through), len(savings)))
        np.maximum.at(best, shortcuts.part[: shortcuts.first_detour], savings.T)
        self._lengths = np.maximum(self._lengths, shortcuts.full - best.sum(axis=0))

    def _passed(self, shortcuts: Shortcuts, routes: Flags) -> Flags:
        """[route, shortcut]: whether the shortcut serves all of the route's orders."""
        given_up = ~shortcuts.serves[: shortcuts.first_detour]
        return np.asarray(routes[:, : self.problem.size].astype(np.float32) @ given_up.T == 0)

    def _filling(self) -> Filling:
        batches, size = self.problem.batches, self.problem.most_orders
        return Filling(self.prizes, self._picking, batches, size, self._blanks)

    def _times(self) -> Floats:
        return self._lengths + self._filling().best_batches(self._serves)[0]

    def _search_nearby(self, shortcuts: Shortcuts) -> None:
        """Search with the shortcuts of a few quick routes, and all those of some random parts."""
        rng, part = self.run.rng, shortcuts.part[: shortcuts.first_detour]
        parts = rng.permutation(len(shortcuts.is_through))
        is_tried = parts[part] < self._share_tried * len(parts)
        for passed in self._passed(shortcuts, rng.choice(self._serves[:_QUICK_ROUTES], _SEEDS)):
            own = np.flatnonzero(passed)
            is_tried[own[np.diff(part[own], prepend=-1) > 0]] = True
        work = self._search(shortcuts, np.flatnonzero(is_tried), _WORK_PER_ROUND)
        change = 0.85 if work is None else 1.15 if work < _WORK_PER_ROUND / 3 else 1
        self._share_tried = min(self._share_tried * change, 1)

    def _search(self, shortcuts: Shortcuts, tried: Ints, budget: float) -> int | None:
        """Add the quickest routes to those kept, and prove what a whole search shows."""
        run, filling, (per_length, _, setup) = self.run, self._filling(), self.problem.pace
        limit = min(self._times().min() * 1.01, (run.objective - setup) / per_length)
        found, work = quickest_routes(
            shortcuts, filling, tried, limit, _ROUTES_PER_SEARCH, budget, run.halt
        )
        if work is not None and len(tried) == shortcuts.first_detour:
            run.prove(setup + per_length * found.times.min() * (1 - _NOISE))
        is_new = found.times < limit
        serves = np.vstack([filling.unpack(found.serves[is_new]), self._serves])
        lengths = np.append(found.lengths[is_new], self._lengths)
        distinct = np.sort(np.unique(keys_of(pack_sets(serves)), return_index=True)[1])
        self._serves, self._lengths = serves[distinct], lengths[distinct]
        return work

    def _adjust_prizes(self, step: float) -> None:
        """Subgradient steps: lower the prizes of the orders that the quickest routes pick most."""
        size, batches = self.problem.size, self.problem.batches
        for _ in range(_STEPS_PER_ROUND):
            picking, members = self._filling().best_batches(self._serves)
            times = self._lengths + picking
            weights = np.exp((times.min() - times) / (_SOFTNESS * step * (abs(times.min()) or 1)))
            picked = np.bincount(members.ravel(), weights.repeat(members.shape[1]), size)[:size]
            lack = 1 - batches * picked / weights.sum()
            self._momentum += (1 - _MOMENTUM) * (lack - self._momentum)
            self.prizes = self.prizes + step * self._walk * self._momentum
        kept = np.argsort(times, kind="stable")[:_ROUTES_KEPT]
        self._serves, self._lengths = self._serves[kept], self._lengths[kept]

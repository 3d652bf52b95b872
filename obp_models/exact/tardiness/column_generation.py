"""Column generation on the time-indexed model. A column is a batch and the slot in which it ends.

Durations are rounded down to whole slots, so every plan has a counterpart that is no later.
Pickers flow through the slots, and the dual of that flow is what a free picker is worth.
"""

from collections.abc import Iterator

import numpy as np

from obp_core.jit.decorators import Floats, Ints, Words
from obp_core.runs.problem import Plan
from obp_core.runs.run import Run
from obp_core.runs.timed import TardinessProblem
from obp_models.columns.master import Basis, HighsMaster
from obp_models.columns.pricer import Pricer
from obp_models.columns.prices import Duals
from obp_models.columns.pricing import PricingLimits
from obp_models.columns.sets import batches_of, sets_of, unpack_sets
from obp_models.exact.tree.cuts import batch_count_row
from obp_models.solvers.matrix import Matrix

_FIRST_SLOTS_PER_TOUR, _MOST_SLOTS = 12, 2_600
_POOL = 2_000
_TOLERANCE = 1e-7
_NUDGE = 1e-10
"""Keeps a duration of exactly k slots from being rounded down to k − 1."""


class TimeIndexedLp:
    """After the last slot, orders are done for free but for their lateness then."""

    def __init__(self, problem: TardinessProblem, horizon: float, slots: int, known: Words) -> None:
        self.problem, self.slots, self.step = problem, slots, horizon / slots
        self.lateness = np.maximum(self.step * np.arange(slots + 1)[:, None] - problem.due, 0)
        self.bound = 0.0
        self._remember(known)
        self.prizes = np.zeros(problem.size)
        """The orders' duals at the best bound."""
        self._pricer, self._master = Pricer(problem), HighsMaster()
        self._no_rows = batch_count_row(problem).take(slice(0))
        self._sets, self._ends = known[:0], np.empty(0, np.int64)
        self._master.load(self._frame())

    def solve(self, run: Run) -> Iterator[float]:
        """Yields every better bound, until the LP is solved closely enough or the run ends."""
        size, carts, sweeps = self.problem.size, self.problem.fewest_batches(), 0
        previous, stalled = np.inf, 0
        while not run.done and (solution := self._master.solve(run.remaining)) is not None:
            # Solving closer than this would not show in the gap.
            enough = 0.01 * max(run.objective - solution.objective, 0) + _TOLERANCE
            if solution.objective - self.bound < enough:
                return
            prizes = np.clip(solution.duals[:size], 0, self.lateness[-1])
            worth = np.maximum.accumulate(np.maximum(-solution.duals[size:], 0)[::-1])[::-1]
            sets, ends, gain = self._from_pool(prizes, worth)
            if gain * carts < 3 * enough:
                sweeps += 1
                least = self._price(prizes, worth, range(sweeps % 5, self.slots + 1, 5), run)
                if least is not None and (-least.min() * carts < 10 * enough or sweeps % 8 == 0):
                    least = self._price(prizes, worth, range(self.slots + 1), run)
                    if least is not None and self._raise_bound(prizes, worth, least):
                        yield self.bound
                sets, ends, gain = self._from_pool(prizes, worth)
            stalled = stalled + 1 if solution.objective >= previous else 0
            previous = solution.objective
            if not len(ends) or stalled > 200:  # in huge units, rounding can offer a column again
                return
            self._add(sets, ends)

    def _remember(self, sets: Words) -> None:
        """The newest batches form a pool, which is tried at every slot before any search."""
        self.pool = sets[np.sort(np.unique(sets, axis=0, return_index=True)[1])][-_POOL:]
        self._pool_lengths = self._lengths(self.pool)
        self._members = unpack_sets(self.pool, self.problem.size).astype(float)

    def _lengths(self, sets: Words) -> Ints:
        """In slots."""
        durations = self.problem.durations(batches_of(sets, self.problem.size))
        return (durations / self.step + _NUDGE).astype(np.int64)

    def _price(self, prizes: Floats, worth: Floats, slots: range, run: Run) -> Floats | None:
        """Pool the best batches that end in these slots. Returns each slot's least reduced cost."""
        per_length, per_unit, setup = (part / self.step for part in self.problem.pace)
        found, least = [self.pool], np.full(self.slots + 1, -_TOLERANCE)
        for end in slots:
            duals = Duals(prizes - self.lateness[end], np.empty(0))
            if duals.orders.max() > 0:
                table = worth[end::-1] - worth[end]
                limits = PricingLimits(
                    per_length, per_unit, setup + _NUDGE, end + 1 - _NUDGE, table
                )
                priced = self._pricer.best(duals, self._no_rows, limits, run.halt, -_TOLERANCE)
                found.append(priced.columns.sets[np.argsort(priced.reduced)[:4]])
                least[end] = priced.reduced.min(initial=-_TOLERANCE)
                if not priced.is_complete or run.done:
                    return None
        self._remember(np.concatenate(found))
        return least

    def _raise_bound(self, prizes: Floats, worth: Floats, least: Floats) -> bool:
        """A picker's batches end at least the shortest duration apart."""
        problem, apart = self.problem, int(self.problem.single_durations.min() / self.step)
        chain = [0.0] * (apart + 1)
        for reduced in least.tolist() if apart else ():
            chain.append(min(chain[-1], chain[-apart] + reduced))
        loss = max(problem.size * least.min(), problem.pickers * chain[-1] if apart else -np.inf)
        bound = problem.without_noise(float(prizes.sum() - problem.pickers * worth[0] + loss))
        if is_better := bound > self.bound:
            self.bound, self.prizes = bound, prizes
        return is_better

    def _from_pool(self, prizes: Floats, worth: Floats) -> tuple[Words, Ints, float]:
        """Known batches at the slots where they pay most, and what the best of them gains."""
        # Row k has, for each end, the worth of a picker k slots before it.
        waiting = np.lib.stride_tricks.sliding_window_view(
            np.append(np.full(self.slots + 1, np.inf), worth), self.slots + 1
        )
        reduced = self._members @ (self.lateness - prizes).T
        reduced += waiting[np.maximum(self.slots + 1 - self._pool_lengths, 0)]
        reduced -= worth
        ends = reduced.argmin(axis=1)
        best = np.argsort(reduced[np.arange(len(ends)), ends])[: 2 * self.problem.size]
        batches = np.append(best, reduced.argmin(axis=0))
        ends = np.append(ends[best], np.arange(self.slots + 1))
        pays = reduced[batches, ends] < -10 * _TOLERANCE
        return self.pool[batches[pays]], ends[pays], -float(reduced.min())

    def _add(self, sets: Words, ends: Ints) -> None:
        fixed = self.problem.size + self.slots + 1
        if len(self._ends) > 8 * fixed:
            basis = self._master.basis()
            keep = basis.columns.copy()
            keep[:fixed] = keep[-3 * fixed :] = True
            self._sets, self._ends = self._sets[keep[fixed:]], self._ends[keep[fixed:]]
            self._master.load(
                self._frame().beside(self._columns(self._sets, self._ends)),
                Basis(basis.columns[keep], basis.rows),
            )
        self._sets, self._ends = np.concatenate([self._sets, sets]), np.append(self._ends, ends)
        self._master.extend(self._columns(sets, ends))

    def _columns(self, sets: Words, ends: Ints) -> Matrix:
        size, lengths = self.problem.size, self._lengths(sets)
        members = unpack_sets(sets, size)
        block = np.zeros((len(ends), size + self.slots + 1))
        block[:, :size] = members
        block[np.arange(len(ends)), size + np.maximum(ends - lengths, 0)] += 1
        block[np.arange(len(ends)), size + ends] -= 1
        return Matrix.of_columns(block, (members * self.lateness[ends]).sum(axis=1))

    def _frame(self) -> Matrix:
        """The rows, and columns for doing an order after the last slot and for waiting."""
        size, height = self.problem.size, self.problem.size + self.slots + 1
        block = np.eye(height)
        block[np.arange(size, height - 1), np.arange(size + 1, height)] = -1
        lower = np.concatenate([np.ones(size), [self.problem.pickers], np.zeros(self.slots)])
        upper = np.append(np.full(size, np.inf), lower[size:])
        return Matrix.of_columns(
            block, np.append(self.lateness[-1], np.zeros(self.slots + 1)), lower, upper
        )


def refinements(problem: TardinessProblem, run: Run) -> Iterator[TimeIndexedLp]:
    """Solves the LP on ever finer grids, and passes its bounds on. The run must have a plan."""
    plan: Plan = run.best or []
    horizon = float(problem.ends(plan).max() + problem.durations(plan).max())
    known = sets_of([*plan, *([order] for order in range(problem.size))], problem.size)
    slots = min(_FIRST_SLOTS_PER_TOUR * (len(plan) // problem.pickers + 2), _MOST_SLOTS // 4)
    while slots <= _MOST_SLOTS and not run.done and horizon > 0:
        lp = TimeIndexedLp(problem, horizon, slots, known)
        for bound in lp.solve(run):
            run.prove(bound)
        run.statistics["step"] = lp.step
        yield lp
        known, slots = lp.pool, 2 * slots

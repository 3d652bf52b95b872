"""`search` for the total distance: cycles of annealing, in rounds that keep threads in step.

On small instances, each thread anneals a copy of the plan. On others, the batches are dealt out to
the threads, and joined and dealt anew after each round. Either way, a run is repeatable.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from heuristics.distance.annealing import Annealer, anneal, repair
from heuristics.distance.fcfs import next_fit
from heuristics.distance.routes_first.flow import MAX_ROUTES
from heuristics.distance.routes_first.stage import RouteStage, suits_routes_first
from heuristics.distance.savings import savings_2
from heuristics.local_search.cooling import CycleLengths, Round, cool
from heuristics.local_search.neighbours import neighbour_lists
from heuristics.local_search.plans import numbers_of, plan_of
from heuristics.local_search.random_numbers import new_stream
from heuristics.local_search.state import NONE, assign, new_state
from heuristics.local_search.threads import Parallel, in_turn, padded
from obp_core.jit.decorators import Ints
from obp_core.routing.router import similarity_order
from obp_core.runs.packed import Packed
from obp_core.runs.problem import Plan, Problem
from obp_core.runs.run import Run

# Temperatures are shares of the mean tour's length.
HOT, COLD = 0.014, 0.003
_SMALL, _LARGE = 150, 400
_NEIGHBOURS = 32
_BATCHES_PER_THREAD = 4
_SPARE_BATCHES = 2
_ROUTES_SHARE = 0.8
_CYCLES_PER_TRIAL = 6


def search(problem: Problem, run: Run) -> None:
    """Anneal from the best plan so far. An iteration is a sweep: one move tried per order."""
    search_and_tell(problem, run, lambda plan: None)


def search_and_tell(problem: Problem, run: Run, met: Callable[[Ints], None]) -> None:
    """`search`, which also hands `met` the plans along the way. Some may overload carts."""
    run.offer(run.best or first_plan(problem, run))
    start = run.best or []
    if problem.size == 1 or problem.most_orders == 1 or run.objective == 0:
        return
    by_routes = suits_routes_first(problem, len(start))
    count = run.threads if problem.size <= _SMALL or by_routes else 1
    phases = [run.phase(threads=run.threads // count) for _ in range(count)]
    copies = [_Copy(problem, numbers_of(start), phase, by_routes) for phase in phases]
    quarter, cycles = 0, 0
    shortest = {False: np.inf, True: np.inf}
    """The best plan of the cycles without and with routes first."""
    routes_first = False

    def restart() -> None:
        nonlocal cycles, routes_first
        cycles += 1
        leads = shortest[True] <= shortest[False]
        routes_first = by_routes and leads != (cycles % _CYCLES_PER_TRIAL == 2)
        for copy in copies:
            copy.restart(numbers_of(run.best or start), routes_first)

    def tasks(step: Round, parallel: Parallel) -> list[Callable[[], float]]:
        within = parallel if count == 1 else in_turn
        return [partial(copy.round, step, within) for copy in copies]

    def after_round(step: Round, values: list[float]) -> None:
        nonlocal quarter
        shortest[routes_first] = min(shortest[routes_first], *values)
        if step.progress == 1 and np.isinf(min(values)):
            run.offer(plan_of(copies[0].annealing.repaired()))
        if step.progress > 0.3:
            met(copies[0].annealing.batch_of)
        # Four times a cycle, the copy that is furthest behind takes over the best one's plan.
        if int(4 * step.progress) != quarter and min(values) < max(values):
            copies[np.argmax(values)].annealing.restart(copies[np.argmin(values)].found)
        quarter = int(4 * step.progress)

    lengths = CycleLengths(100_000 * phases[0].threads, 16, 30_000)
    cool(run, lengths, restart, tasks, lambda copy: plan_of(copies[copy].found), after_round)
    run.offer(plan_of(copies[0].annealing.repaired()))


class _Copy:
    """A plan that goes through the cycles on its own."""

    def __init__(self, problem: Problem, start: Ints, run: Run, by_routes: bool) -> None:
        self.annealing, self.found = Annealing(problem.packed, start, run), start
        self._routes = RouteStage(problem, run) if by_routes else None

    def restart(self, batch_of: Ints, routes_first: bool) -> None:
        self.annealing.restart(batch_of)
        self._routes_first = self._is_routing = routes_first and batch_of.max() < MAX_ROUTES
        if self._routes and self._routes_first:
            self._routes.restart(batch_of)

    def round(self, step: Round, parallel: Parallel) -> float:
        """Anneal, and return the length of the plan left in `found`; without one, infinity."""
        if self._routes and self._is_routing:
            if step.progress <= _ROUTES_SHARE:
                self._routes.anneal(step.sweeps, step.progress / _ROUTES_SHARE)
                return np.inf
            self._is_routing = False
            self.annealing.restart(self._routes.plan())
        length, self.found = self.annealing.round(step, parallel)
        return length


def first_plan(problem: Problem, run: Run) -> Plan:
    """Savings where all pairs are few, else carts filled with orders that look alike."""
    if problem.size <= _LARGE:
        return savings_2(problem, run)
    packed = problem.packed
    return next_fit(problem, similarity_order(packed.router, packed.picks[:-1]).tolist())


class Annealing:
    """The plan that the threads work on, which may overload carts."""

    def __init__(self, packed: Packed, start: Ints, run: Run) -> None:
        self.packed, self.run, self.size = packed, run, len(start)
        self.is_large = self.size > _LARGE
        self.neighbours = np.empty((self.size, 0), np.int64)
        if self.is_large:
            self.neighbours = neighbour_lists(packed, run, _NEIGHBOURS)
        self.whole = new_state(packed, start)
        self.restart(start)
        self.prices = 1.5 * self.scale / packed.room
        self.annealers: list[Annealer] = []

    def restart(self, batch_of: Ints) -> None:
        self.batch_of = batch_of
        assign(self.whole, batch_of)
        self.scale = float(self.whole.length.sum() / np.count_nonzero(self.whole.size))

    def round(self, step: Round, parallel: Parallel, hot: float = HOT) -> tuple[float, Ints]:
        """Anneal, and return the best feasible plan of the round; without one, infinity."""
        shares = self._partition()
        temperature = self.scale * step.temperature(hot, COLD)
        tasks = [
            partial(self._anneal, annealer, orders, temperature, step)
            for annealer, orders in zip(self.annealers, shares, strict=False)
        ]
        results = parallel(tasks)
        best = np.empty_like(self.batch_of)
        self.batch_of = np.empty_like(best)
        for number, (orders, (_, annealer)) in enumerate(zip(shares, results, strict=True)):
            offset = number * len(annealer.penalty)
            self.batch_of[orders] = annealer.state.batch_of[orders] + offset
            best[orders] = annealer.best[orders] + offset
        self.prices = np.exp(np.mean([np.log(a.prices) for _, a in results], axis=0))
        return sum(length for length, _ in results), best

    def repaired(self) -> Ints:
        """The current plan, made feasible."""
        assign(self.whole, np.unique(self.batch_of, return_inverse=True)[1])
        repair(self.whole, self.neighbours)
        return self.whole.batch_of.copy()

    def _partition(self) -> list[Ints]:
        """Each thread's orders. On large instances, batches that look alike stay together."""
        rng = self.run.rng
        names, self.batch_of = np.unique(self.batch_of, return_inverse=True)
        threads = max(min(self.run.threads, len(names) // _BATCHES_PER_THREAD), 1)
        slots = min(-(-len(names) // threads) * 21 // 20 + _SPARE_BATCHES, self.size + 1)
        if len(self.annealers) < threads or len(self.annealers[0].penalty) < slots:
            self.annealers = [self._new_annealer(slots) for _ in range(threads)]
        if threads == 1:
            return [np.arange(self.size)]
        if self.is_large:
            picks = np.zeros((len(names), self.packed.picks.shape[1]), np.uint64)
            np.bitwise_or.at(picks, self.batch_of, self.packed.picks[:-1])
            sequence = similarity_order(self.packed.router, picks, rng)
            rank = np.argsort(np.roll(sequence, rng.integers(len(names))))
        else:
            rank = rng.permutation(len(names))
        owner = (rank * threads // len(names))[self.batch_of]
        return [np.flatnonzero(owner == thread) for thread in range(threads)]

    def _new_annealer(self, slots: int) -> Annealer:
        nobody = np.full(self.size, NONE)
        state, stream = new_state(self.packed, nobody, slots), new_stream(self.run.rng)
        penalty, weight = padded(np.zeros(slots)), padded(np.ones(slots))
        return Annealer(
            state, nobody, self.neighbours, self.prices, penalty, weight, nobody, stream
        )

    def _anneal(
        self, annealer: Annealer, orders: Ints, temperature: float, step: Round
    ) -> tuple[float, Annealer]:
        own = np.full(self.size, NONE)
        own[orders] = np.unique(self.batch_of[orders], return_inverse=True)[1]
        assign(annealer.state, own)
        annealer = annealer._replace(orders=orders, prices=padded(self.prices))
        return anneal(annealer, temperature, step.sweeps, self.run.halt), annealer

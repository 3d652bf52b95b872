"""`auto` and `column-generation` for the total tardiness.

Leaving orders out never adds tardiness. So bounds come from the orders that are due first, which
is far quicker where the later ones are in no hurry.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from heuristics.tardiness.search import search
from obp_core.jit.decorators import Ints
from obp_core.runs.problem import Plan
from obp_core.runs.run import Run
from obp_core.runs.timed import TardinessProblem
from obp_models.columns.pricer import feasible_batches
from obp_models.columns.pricing import PricingLimits
from obp_models.columns.sets import batches_of
from obp_models.columns.time_network import Network
from obp_models.exact.tardiness import sequencing
from obp_models.exact.tardiness.column_generation import refinements
from obp_models.exact.tardiness.simple import total_work_bound
from obp_models.exact.tree.side_by_side import brief_search, side_by_side

_MOST_ORDERS = 250
_MOST_BATCHES = 40_000
_FIRST_STEPS = 2_000_000


def auto(problem: TardinessProblem, run: Run) -> None:
    run.prove(total_work_bound(problem))
    side_by_side(problem, run, partial(search, problem), partial(_prove, problem, True))


def column_generation(problem: TardinessProblem, run: Run) -> None:
    """The search's plan, and the LP's bound on a grid that is refined while time remains."""
    run.prove(total_work_bound(problem))
    side_by_side(problem, run, partial(search, problem), partial(_prove, problem, False))


def prove_root(problem: TardinessProblem, run: Run) -> None:
    run.prove(total_work_bound(problem))
    search(problem, brief_search(problem, run))
    _prove(problem, False, run)


def _prove(problem: TardinessProblem, branches: bool, run: Run) -> None:
    by_due, count = (
        np.argsort(problem.due, kind="stable"),
        _pressing_orders(problem, run.best or []),
    )
    while not run.done and count < problem.size:
        _prove_with(problem, np.sort(by_due[:count]), branches, run)
        if not branches or count == _MOST_ORDERS:
            return
        count = min(count + max(count // 4, 3), _MOST_ORDERS)
    _bound(problem, branches, run)


def _pressing_orders(problem: TardinessProblem, plan: Plan) -> int:
    """How many are due before the plan's last late order is complete, and a few more."""
    ends = problem.ends(plan)
    last = max(
        (end for batch, end in zip(plan, ends, strict=True) if end > problem.due[batch].min()),
        default=0,
    )
    return min(int((problem.due <= last).sum()) + 3, _MOST_ORDERS)


def _prove_with(problem: TardinessProblem, orders: Ints, branches: bool, run: Run) -> None:
    instance = replace(problem.instance, orders=[problem.instance.orders[at] for at in orders])
    part = TardinessProblem(instance, problem.routing, problem.pickers)
    number = {order: at for at, order in enumerate(orders.tolist())}
    own = run.aside(part, is_relaxation=True)
    own.offer([[number[order] for order in batch if order in number] for batch in run.best or []])
    own.prove(total_work_bound(part))
    search(part, own.phase(seconds=own.remaining / 10, iterations=50 * len(orders)))
    _bound(part, branches, own)


def _bound(problem: TardinessProblem, branches: bool, run: Run) -> None:
    """Raise the bound by the LP, and after each refinement of its grid by the tree too."""
    batches = _batches(problem, run) if branches else None
    horizon = problem.last_start(run.objective)
    if batches is None or horizon == 0:
        for _ in refinements(problem, run):
            run.count()
        return
    slots = min(max(10**7 // len(batches), 200), 2_000)
    network = Network(problem, batches, horizon / slots, run.objective)
    steps = _FIRST_STEPS
    sequencing.try_all_plans(network, batches, run, steps)
    for lp in refinements(problem, run):
        network.price(lp.prizes)
        run.prove(min(network.bound, run.objective))
        sequencing.try_all_plans(network, batches, run, steps := 4 * steps)
        run.count()
    sequencing.try_all_plans(network, batches, run, 2**60)


def _batches(problem: TardinessProblem, run: Run) -> Plan | None:
    if problem.size > sequencing.MAX_ORDERS:
        return None
    columns = feasible_batches(problem, PricingLimits(), _MOST_BATCHES, run.halt)
    return None if columns is None else batches_of(columns.sets, problem.size)

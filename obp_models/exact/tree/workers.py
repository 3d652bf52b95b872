"""Shares a run's threads and time between a tree and a primal heuristic."""

import time
from collections.abc import Callable
from functools import partial

from heuristics.local_search.threads import team
from obp_core.jit.clock import now
from obp_core.runs.run import Run
from obp_models.exact.tree.branch_and_price import Tree

Primal = Callable[[], None]
"""One short attempt at a better plan."""


def work_on(
    tree: Tree,
    run: Run,
    new_primal: Callable[[Run], Primal] = lambda run: lambda: None,
    primal_share: Callable[[], float] = lambda: 0.0,
) -> None:
    """Until the run is done or the tree has no node left. An iteration is a node.

    Under an iteration limit, one thread works and steps are counted instead of timed, which
    makes the run repeatable.
    """
    is_counted = run.iteration_limit is not None
    shift = run.phase(stop=[lambda _: tree.is_finished])
    spent = {"tree": 0.0, "primal": 0.0}

    def work(own: Run) -> None:
        relaxation, primal = tree.new_relaxation(), new_primal(own)
        try:
            while not own.done:
                began, share = now(), primal_share()
                is_primals_turn = spent["primal"] < share * sum(spent.values())
                if not is_primals_turn and tree.step(relaxation, own):
                    run.count()
                    spent["tree"] += 1 if is_counted else now() - began
                elif share > 0:
                    primal()
                    spent["primal"] += 1 if is_counted else (now() - began) * is_primals_turn
                else:
                    time.sleep(0.001)  # another thread holds the only node
        finally:
            shift.stop()

    threads = 1 if is_counted else run.threads
    with team(threads) as together:
        together([partial(work, shift.phase(threads=1)) for _ in range(threads)])
    tree.goal.prove(tree.bound)

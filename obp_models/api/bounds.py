"""Lower bounds for any objective, without the wait for a proof."""

from obp_core.runs.budget import run_briefly
from obp_core.runs.problem import Problem
from obp_core.runs.run import Run
from obp_models.api.methods import import_function

_SIMPLE = {
    "distance": "distance.counting:counting_bound",
    "minmax": "minmax.simple:quick_bound",
    "tardiness": "tardiness.simple:total_work_bound",
}
_ROOTS = {
    "distance": "distance.column_generation:prove_root",
    "minmax": "minmax.methods:prove_root",
    "tardiness": "tardiness.methods:prove_root",
}


def simple_bound(problem: Problem) -> float:
    """A bound that takes no search, at any size."""
    return float(import_function(f"obp_models.exact.{_SIMPLE[problem.objective]}")(problem))


def root_bound(problem: Problem, time_limit: float | None = 10.0) -> float:
    """The bound of the root LP, or the best valid one that the time allows."""
    prove_root = import_function(f"obp_models.exact.{_ROOTS[problem.objective]}")

    def prove(run: Run) -> float:
        prove_root(problem, run)
        return run.record.progress.lower_bound or 0.0

    return run_briefly(problem, time_limit, prove)

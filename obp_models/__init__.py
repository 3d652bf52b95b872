"""Order batching in warehouses.

    import obp_models as obp

    result = obp.solve(obp.read("orders.txt"), routing="midpoint", time_limit=10)

Names are imported on first use, so that `obp --help` waits for neither Numba nor Pyomo.
"""

import importlib
import logging
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from obp_core.formats.arrivals import read_arrivals
    from obp_core.formats.instance_json import write_instance
    from obp_core.formats.reading import read
    from obp_core.formats.solution_json import read_result, write_result
    from obp_core.formats.tables.records import from_records
    from obp_core.generators.arrivals import poisson_arrivals
    from obp_core.generators.due_dates import with_due_dates
    from obp_core.generators.instances import generate
    from obp_core.model.errors import InputError, NoPlanError, ObpError, VerificationError
    from obp_core.model.instance import Instance, Timing
    from obp_core.model.objectives import OBJECTIVES
    from obp_core.model.orders import Line, Order
    from obp_core.model.result import Progress, Result
    from obp_core.model.solution import Batch, Completion, Solution
    from obp_core.model.warehouse import Aisle, Warehouse
    from obp_core.routing.policies import POLICIES
    from obp_core.runs.problem import Problem
    from obp_core.runs.run import Run
    from obp_core.runs.stopping import NoImprovement, TargetValue
    from obp_core.verification.verify import verify
    from obp_models.api.bounds import root_bound, simple_bound
    from obp_models.api.methods import METHODS
    from obp_models.api.modelling import build_model, lp_bound, solve_model, write_model
    from obp_models.api.problems import make_problem
    from obp_models.api.solving import solve
    from obp_models.exact.distance.counting import counting_bound
    from obp_models.exact.minmax.bounds import assignment_lp_bound, covering_lp_bound, minmax_bounds
    from obp_models.exact.minmax.simple import (
        average_work_bound,
        companions_bound,
        longest_order_bound,
        shared_batch_bound,
    )
    from obp_models.harness.compare.comparison import Comparison, compare, read_comparison
    from obp_models.harness.study.study import Study, read_study, study
    from obp_models.milp.formulations import FORMULATIONS
    from obp_models.online.dispatcher import Dispatcher
    from obp_models.online.simulation import simulate
    from obp_models.report.page import write_report
    from obp_models.report.pick_list import pick_list, write_pick_list
    from obp_models.report.plots import plot_gantt, plot_route

_HOMES = {
    "obp_core.model.errors": ("InputError", "NoPlanError", "ObpError", "VerificationError"),
    "obp_core.formats.arrivals": ("read_arrivals",),
    "obp_core.formats.instance_json": ("write_instance",),
    "obp_core.formats.reading": ("read",),
    "obp_core.formats.solution_json": ("read_result", "write_result"),
    "obp_core.formats.tables.records": ("from_records",),
    "obp_core.generators.arrivals": ("poisson_arrivals",),
    "obp_core.generators.due_dates": ("with_due_dates",),
    "obp_core.generators.instances": ("generate",),
    "obp_core.model.instance": ("Instance", "Timing"),
    "obp_core.model.objectives": ("OBJECTIVES",),
    "obp_core.model.orders": ("Line", "Order"),
    "obp_core.runs.problem": ("Problem",),
    "obp_core.model.result": ("Progress", "Result"),
    "obp_core.routing.policies": ("POLICIES",),
    "obp_core.runs.run": ("Run",),
    "obp_core.model.solution": ("Batch", "Completion", "Solution"),
    "obp_core.runs.stopping": ("NoImprovement", "TargetValue"),
    "obp_core.verification.verify": ("verify",),
    "obp_core.model.warehouse": ("Aisle", "Warehouse"),
    "obp_models.api.bounds": ("root_bound", "simple_bound"),
    "obp_models.exact.distance.counting": ("counting_bound",),
    "obp_models.exact.minmax.bounds": ("assignment_lp_bound", "covering_lp_bound", "minmax_bounds"),
    "obp_models.exact.minmax.simple": (
        "average_work_bound",
        "companions_bound",
        "longest_order_bound",
        "shared_batch_bound",
    ),
    "obp_models.milp.formulations": ("FORMULATIONS",),
    "obp_models.harness.compare.comparison": ("Comparison", "compare", "read_comparison"),
    "obp_models.harness.study.study": ("Study", "read_study", "study"),
    "obp_models.api.methods": ("METHODS",),
    "obp_models.api.modelling": ("build_model", "lp_bound", "solve_model", "write_model"),
    "obp_models.online.dispatcher": ("Dispatcher",),
    "obp_models.online.simulation": ("simulate",),
    "obp_models.api.problems": ("make_problem",),
    "obp_models.report.page": ("write_report",),
    "obp_models.report.pick_list": ("pick_list", "write_pick_list"),
    "obp_models.report.plots": ("plot_gantt", "plot_route"),
    "obp_models.api.solving": ("solve",),
}

__all__ = [
    "FORMULATIONS",
    "METHODS",
    "OBJECTIVES",
    "POLICIES",
    "Aisle",
    "Batch",
    "Comparison",
    "Completion",
    "Dispatcher",
    "InputError",
    "Instance",
    "Line",
    "NoImprovement",
    "NoPlanError",
    "ObpError",
    "Order",
    "Problem",
    "Progress",
    "Result",
    "Run",
    "Solution",
    "Study",
    "TargetValue",
    "Timing",
    "VerificationError",
    "Warehouse",
    "assignment_lp_bound",
    "average_work_bound",
    "build_model",
    "companions_bound",
    "compare",
    "counting_bound",
    "covering_lp_bound",
    "from_records",
    "generate",
    "longest_order_bound",
    "lp_bound",
    "make_problem",
    "minmax_bounds",
    "pick_list",
    "plot_gantt",
    "plot_route",
    "poisson_arrivals",
    "read",
    "read_arrivals",
    "read_comparison",
    "read_result",
    "read_study",
    "root_bound",
    "shared_batch_bound",
    "simple_bound",
    "simulate",
    "solve",
    "solve_model",
    "study",
    "verify",
    "with_due_dates",
    "write_instance",
    "write_model",
    "write_pick_list",
    "write_report",
    "write_result",
]

logging.getLogger("obp").addHandler(logging.NullHandler())

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(importlib.import_module(module), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted(__all__)

"""The formulations of each objective. Importing this does not import Pyomo."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from obp_core.model.errors import InputError, unknown
from obp_models.api.methods import import_function

if TYPE_CHECKING:
    from obp_core.runs.problem import Problem
    from obp_models.milp.specification import ModelSpecification

FORMULATIONS = {
    "distance": ("printed", "corrected", "strengthened", "set-partitioning"),
    "minmax": ("corrected", "strengthened", "set-covering"),
    "tardiness": ("position", "time-indexed"),
}
_DEFAULTS = {"distance": "strengthened", "minmax": "strengthened", "tardiness": "time-indexed"}

# The class of each, and the option that only it takes.
_SPECIFICATIONS = {
    "set-partitioning": ("partitioning:SetPartitioning", "batches"),
    "set-covering": ("covering:SetCovering", "longest"),
    "position": ("positions:Positions", None),
    "time-indexed": ("time_indexed:TimeIndexed", "step"),
}
_ASSIGNMENTS = {"distance": "assignment:Assignment", "minmax": "minmax:MinMaxAssignment"}


def specification_for(
    problem: Problem, formulation: str | None, **options: Any
) -> ModelSpecification:
    """What builds the formulation. Options that are None count as not given."""
    name = formulation or _DEFAULTS[problem.objective]
    if name not in FORMULATIONS[problem.objective]:
        raise unknown(f"{problem.objective} formulation", name, FORMULATIONS[problem.objective])
    home, own_option = _SPECIFICATIONS.get(name) or (_ASSIGNMENTS[problem.objective], None)
    given = {option: value for option, value in options.items() if value is not None}
    if foreign := sorted(given.keys() - {own_option}):
        raise InputError(f"the {name} formulation takes no {foreign[0]}")
    if name not in _SPECIFICATIONS:
        given["formulation"] = name
    specification: ModelSpecification = import_function(f"obp_models.milp.{home}")(problem, **given)
    return specification

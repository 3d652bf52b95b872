"""Which solver a user has chosen, and with which options."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from obp_core.model.errors import unknown

SOLVERS = ("highs", "cbc")
_CUTOFFS = {"objective_bound", "cutoff", "increment", "mip_tolerances_uppercutoff"}


@dataclass(frozen=True)
class Solver:
    name: str = "highs"
    options: Mapping[str, Any] = field(default_factory=dict)
    """In the solver's own spelling. They replace obp's settings."""
    log: bool = False
    """Whether the solver's log goes to stderr."""

    @property
    def module(self) -> str:
        """The module whose `solve` runs it."""
        return f"obp_models.solvers.{self.name}"

    @property
    def reports_progress(self) -> bool:
        """Whether plans and bounds arrive during the solve, and not only at its end."""
        return self.name == "highs"

    @property
    def has_cutoff(self) -> bool:
        """Whether an option makes it skip better plans, so that its bounds prove nothing."""
        return any(name.lower() in _CUTOFFS for name in self.options)


def check_solver(solver: str | Solver) -> Solver:
    """The solver, or an `InputError` that says why it cannot be used."""
    solver = solver if isinstance(solver, Solver) else Solver(solver)
    if solver.name not in SOLVERS:
        raise unknown("solver", solver.name, SOLVERS)
    return solver

"""Finds Pyomo's interface to a solver. Pyomo has two kinds, the classic ones and newer ones."""

from typing import Any

from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory as NewerSolvers
from pyomo.environ import SolverFactory as ClassicSolvers

from obp_core.model.errors import InputError, unknown
from obp_models.solvers.choice import FAMILIES, SOLVERS, Solver


def interface_to(solver: Solver) -> Any:
    """A new object that drives the solver. An `InputError` says what is missing."""
    family = solver.family
    names = family.interfaces if solver.name in FAMILIES else (solver.name,)
    if not (registered := [n for n in names if n in NewerSolvers or n in ClassicSolvers]):
        raise InputError(f"{unknown('solver', solver.name, SOLVERS)}, or another that Pyomo drives")
    for name in registered:
        with LoggingIntercept(module="pyomo"):  # it warns of each program that it does not find
            is_newer = name in NewerSolvers
            interface = NewerSolvers(name) if is_newer else ClassicSolvers(name)
            state = interface.available() if is_newer else interface.available(exception_flag=False)
        if state:
            return interface
        if "BadLicense" in str(state):
            raise InputError(f"the solver {solver.name} is installed, but has no valid licence")
    advice = f"install it with: python -m pip install {family.install}"
    raise InputError(
        f"the solver {solver.name} is not installed; "
        f"{advice if family.install else 'Pyomo finds neither its program nor its package'}"
    )

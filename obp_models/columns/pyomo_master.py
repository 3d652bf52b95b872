"""The master LP as a Pyomo model, for study. It is built anew for every solve."""

import math
import threading
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from obp_models.columns.master import Basis, LpSolution
from obp_models.solvers.matrix import Matrix

_SOLVING = threading.Lock()  # Pyomo redirects the process's output, which two threads would garble


class PyomoMaster:
    """The latest LP stays at hand as `model`."""

    def load(self, matrix: Matrix, basis: Basis | None = None) -> None:
        self._limits = list(zip(matrix.row_lower.tolist(), matrix.row_upper.tolist(), strict=True))
        self._terms: list[list[tuple[int, float]]] = [[] for _ in self._limits]
        self._costs: list[float] = []
        self._uppers: list[float] = []
        self.extend(matrix)

    def extend(self, columns: Matrix) -> None:
        rows, coefficients = columns.rows.tolist(), columns.coefficients.tolist()
        for column, (start, end) in enumerate(pairwise(columns.starts), len(self._costs)):
            for row, coefficient in zip(rows[start:end], coefficients[start:end], strict=True):
                self._terms[row].append((column, coefficient))
        self._costs += columns.cost.tolist()
        self._uppers += columns.upper.tolist()

    def solve(self, seconds: float) -> LpSolution | None:
        self.model = model = self._build()
        with _SOLVING:
            results = Highs().solve(
                model,
                time_limit=None if math.isinf(seconds) else seconds,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
            )
        if results.termination_condition != TerminationCondition.convergenceCriteriaSatisfied:
            return None
        results.solution_loader.load_vars()
        duals = results.solution_loader.get_duals()
        return LpSolution(
            results.incumbent_objective,
            np.array([variable.value for variable in model.use.values()]),
            np.array([duals[row] for row in model.rows.values()]),
        )

    def basis(self) -> None:
        return None

    def _build(self) -> Any:
        model = pyo.ConcreteModel(name="master")
        columns = range(len(self._costs))
        model.use = use = pyo.Var(columns, bounds=lambda _, column: (0, self._uppers[column]))
        model.cost = pyo.Objective(expr=pyo.quicksum(self._costs[b] * use[b] for b in columns))
        model.rows = pyo.ConstraintList()
        for (lower, upper), terms in zip(self._limits, self._terms, strict=True):
            model.rows.add((lower, pyo.quicksum(factor * use[b] for b, factor in terms), upper))
        return model

"""The master LP of column generation, and its fast back end."""

from typing import NamedTuple, Protocol

import highspy
import numpy as np

from obp_core.jit.decorators import Flags, Floats
from obp_models.solvers.highs import new_highs
from obp_models.solvers.matrix import Matrix

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_STATUS = highspy.HighsBasisStatus
_STATUSES = np.array([_STATUS.kLower, _STATUS.kUpper, _STATUS.kBasic], object)


class Basis(NamedTuple):
    columns: Flags
    rows: Flags


class LpSolution(NamedTuple):
    objective: float
    values: Floats
    duals: Floats


class Master(Protocol):
    def load(self, matrix: Matrix, basis: Basis | None = None) -> None:
        """Replace the LP."""

    def extend(self, columns: Matrix) -> None:
        """Add these columns; their rows are the LP's."""

    def solve(self, seconds: float) -> LpSolution | None:
        """None unless it was solved to optimality."""

    def basis(self) -> Basis | None: ...


class HighsMaster:
    def __init__(self) -> None:
        self._highs = new_highs(
            presolve="off",
            simplex_scale_strategy=0,  # every coefficient is 1
            simplex_dual_edge_weight_strategy=1,  # steepest edge costs more than it saves
        )

    def load(self, matrix: Matrix, basis: Basis | None = None) -> None:
        self._highs.passModel(
            len(matrix.cost),
            len(matrix.row_lower),
            len(matrix.rows),
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            matrix.cost,
            matrix.lower,
            matrix.upper,
            matrix.row_lower,
            matrix.row_upper,
            matrix.starts,
            matrix.rows,
            matrix.coefficients,
            np.zeros(len(matrix.cost), np.int32),
        )
        self._strategy = _DUAL_SIMPLEX
        if basis is not None:
            known = highspy.HighsBasis()
            known.col_status = _STATUSES[2 * basis.columns].tolist()
            at_upper = np.isinf(matrix.row_lower)
            known.row_status = _STATUSES[np.where(basis.rows, 2, at_upper)].tolist()
            known.alien = False
            self._highs.setBasis(known)

    def extend(self, columns: Matrix) -> None:
        bounds = columns.lower, columns.upper
        entries = len(columns.rows), columns.starts[:-1], columns.rows, columns.coefficients
        self._highs.addCols(len(columns.cost), columns.cost, *bounds, *entries)
        self._strategy = _PRIMAL_SIMPLEX

    def solve(self, seconds: float) -> LpSolution | None:
        status = self._run(seconds)
        if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
            self._highs.clearSolver()  # a bad basis is the usual cause
            status = self._run(seconds)
        if status != highspy.HighsModelStatus.kOptimal:
            return None
        solution = self._highs.getSolution()
        objective = self._highs.getObjectiveValue()
        return LpSolution(objective, np.array(solution.col_value), np.array(solution.row_dual))

    def basis(self) -> Basis:
        basic = self._highs.getBasicVariables()[1]
        columns, rows = np.zeros(self._highs.getNumCol(), np.bool_), np.zeros(len(basic), np.bool_)
        columns[basic[basic >= 0]] = rows[-1 - basic[basic < 0]] = True
        return Basis(columns, rows)

    def _run(self, seconds: float) -> object:
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)  # it counts all runs
        highs.setOptionValue("simplex_strategy", self._strategy)
        highs.run()
        return highs.getModelStatus()

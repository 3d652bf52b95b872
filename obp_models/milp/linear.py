"""A Pyomo model as a matrix."""

from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.repn.standard_repn import generate_standard_repn

from obp_core.model.errors import InputError
from obp_models.solvers.matrix import Matrix

_PASSIVE = {pyo.Block, pyo.Expression, pyo.Param, pyo.RangeSet, pyo.Set, pyo.Suffix, pyo.Var}


def to_matrix(model: Any) -> tuple[Matrix, list[Any]]:
    """The model's arrays, and the variable of each column. Fixed variables are constants."""
    kinds = model.collect_ctypes(active=True) - _PASSIVE - {pyo.Constraint, pyo.Objective}
    if unsupported := sorted(kind.__name__ for kind in kinds if kind.__name__ != "SetOf"):
        raise InputError(f"only linear constraints are supported, not {', '.join(unsupported)}")
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"the model needs one active objective, not {len(objectives)}")

    variables = [var for var in model.component_data_objects(pyo.Var) if not var.fixed]
    column_of = {id(variable): column for column, variable in enumerate(variables)}

    def terms(owner: Any, expression: Any) -> tuple[list[int], list[float], float]:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise InputError(f"{owner.name} is not linear")
        at = [column_of[id(variable)] for variable in form.linear_vars]
        return at, form.linear_coefs, form.constant

    columns: list[int] = []
    coefficients: list[float] = []
    sizes, row_bounds = [], []
    for row in model.component_data_objects(pyo.Constraint, active=True):
        lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
        at, values, constant = terms(row, body)
        columns += at
        coefficients += values
        sizes.append(len(at))
        row_bounds.append([None if side is None else side - constant for side in (lower, upper)])

    cost, sense = np.zeros(len(variables)), int(objectives[0].sense)
    at, values, constant = terms(objectives[0], objectives[0].expr)
    cost[at] = values
    by_column = np.argsort(np.array(columns, int), kind="stable")
    matrix = Matrix(
        sense * cost,
        *_sides([variable.bounds for variable in variables]),
        np.array([variable.is_integer() for variable in variables], bool),
        *_sides(row_bounds),
        starts=np.searchsorted(np.array(columns)[by_column], range(len(cost) + 1)).astype(np.int32),
        rows=np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)[by_column],
        coefficients=np.array(coefficients, float)[by_column],
        offset=float(sense * constant),
    )
    return matrix, variables


def _sides(bounds: list[Any]) -> tuple[Any, Any]:
    lower, upper = np.array(bounds, float).reshape(-1, 2).T
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)

"""Estimates what branching decisions would do to the LP, for strong branching.

A call to HiGHS costs a millisecond before its first pivot. On a small dense tableau in single
precision, dozens of pivots take a fraction of that. The estimates guide and prove nothing.
"""

from copy import deepcopy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from obp_core.jit.decorators import Flags, Floats, Ints, approximate, inner, kernel
from obp_models.columns.sets import entries
from obp_models.exact.tree.node import Node

Singles = NDArray[np.float32]

_INFEASIBLE = 1e-3
_SMALLEST_PIVOT = 1e-3


class Tableau(NamedTuple):
    """Basic variables = `values` − `body` @ the others. The last row is free for a decision.

    Variables are numbered: the node's columns, then the rows' slacks, then the decision's.
    """

    body: Singles
    values: Floats
    reduced: Floats
    basic: Ints
    others: Ints


class Trials(NamedTuple):
    """Two rows per split: the variables that a decision sets to 0, and a row that it adds."""

    banned: Flags
    row: Singles
    """Its slack is row @ variables − limit."""
    limit: Floats

    def of(self, splits: Ints) -> "Trials":
        rows = np.arange(len(self.limit)).reshape(-1, 2)[splits].ravel()
        return Trials(self.banned[rows], self.row[rows], self.limit[rows])


def tableau_of(node: Node, size: int) -> tuple[Tableau, Flags] | None:
    """The tableau of the node's basis, and the variables that must be 0. None if it has none."""
    if node.basis is None or node.basis.columns[0]:
        return None
    count, height = len(node.columns.costs), size + len(node.rows.limit)
    starts, found = entries(node.columns.sets, node.rows, size)
    matrix = np.zeros((count + height, height))
    matrix[np.repeat(np.arange(count), np.diff(starts)), found] = 1
    np.fill_diagonal(matrix[count:], -np.append(np.ones(size), node.rows.sign))
    costs = np.append(node.columns.costs, np.zeros(height))
    is_basic = np.append(node.basis.columns[1:], node.basis.rows)
    is_banned = np.zeros(count + height + 1, np.bool_)
    is_banned[:count], is_banned[count : count + size] = ~node.pairs.allow(node.columns.sets), True
    basic, others = np.flatnonzero(is_basic), np.flatnonzero(~is_basic & ~is_banned[:-1])
    try:
        inverse = np.linalg.inv(matrix[basic].T)
    except np.linalg.LinAlgError:
        return None
    body = np.zeros((height + 1, len(others)), np.float32)
    body[:-1] = inverse.astype(np.float32) @ matrix[others].T.astype(np.float32)
    values = np.append(inverse @ np.append(np.ones(size), node.rows.limit), 0.0)
    reduced = np.maximum(costs[others] - matrix[others] @ (costs[basic] @ inverse), 0.0)
    return Tableau(body, values, reduced, np.append(basic, count + height), others), is_banned


def estimate_gains(tableau: Tableau, trials: Trials, pivots: int, enough: float) -> Floats:
    """Per split, both decisions' gains, up to `enough`."""
    gains = np.empty((len(trials.limit) // 2, 2))
    new_rows = trials.row[:, tableau.basic] @ tableau.body - trials.row[:, tableau.others]
    slacks = trials.row[:, tableau.basic] @ tableau.values - trials.limit
    added = Trials(trials.banned, np.ascontiguousarray(new_rows), slacks)
    work = deepcopy(tableau)
    _try_all(tableau, added, work, pivots, enough, gains)
    return gains


@kernel
def _try_all(
    start: Tableau, added: Trials, work: Tableau, pivots: int, enough: float, gains: Floats
) -> None:
    for trial in range(len(added.limit)):
        _reset(work, start, added.row[trial], added.limit[trial])
        gains[trial // 2, trial % 2] = _dual_simplex(work, added.banned[trial], pivots, enough)


@inner
def _reset(work: Tableau, start: Tableau, last_row: Singles, last_value: float) -> None:
    last = len(start.values) - 1
    for row in range(last + 1):
        source, target = last_row if row == last else start.body[row], work.body[row]
        for column in range(len(source)):
            target[column] = source[column]
        work.values[row], work.basic[row] = start.values[row], start.basic[row]
    work.values[last] = last_value
    for column in range(len(start.others)):
        work.reduced[column], work.others[column] = start.reduced[column], start.others[column]


@inner
def _dual_simplex(tableau: Tableau, banned: Flags, pivots: int, enough: float) -> float:
    gain = 0.0
    for _ in range(pivots):
        row = _leaving_row(tableau, banned)
        if row < 0:
            break
        column = _entering_column(tableau, banned, row)
        if column < 0:
            return enough
        gain += tableau.reduced[column] * tableau.values[row] / tableau.body[row, column]
        if not gain < enough:
            return enough
        _pivot(tableau, row, column)
    return gain


@approximate
def _leaving_row(tableau: Tableau, banned: Flags) -> int:
    """The row that leaves the basis, by the steepest-edge rule; −1 if none is infeasible."""
    chosen, steepest = -1, 0.0
    for row in range(len(tableau.values)):
        value, entries = tableau.values[row], tableau.body[row]
        if value < -_INFEASIBLE or (value > _INFEASIBLE and banned[tableau.basic[row]]):
            norm = np.float32(1)
            for column in range(len(entries)):
                norm += entries[column] * entries[column]
            if value * value > steepest * norm:
                chosen, steepest = row, value * value / norm
    return chosen


@inner
def _entering_column(tableau: Tableau, banned: Flags, row: int) -> int:
    """The ratio test. Among near ties, the larger pivot wins."""
    chosen, least, sign = -1, 1e300, 1.0 if tableau.values[row] > 0 else -1.0
    for column in range(len(tableau.others)):
        pivot, cost = sign * tableau.body[row, column], tableau.reduced[column] + 1e-6
        if pivot > _SMALLEST_PIVOT and cost < least * pivot and not banned[tableau.others[column]]:
            chosen, least = column, cost / pivot
    return chosen


@approximate
def _pivot(tableau: Tableau, row: int, column: int) -> None:
    own, scale = tableau.body[row], np.float32(1) / tableau.body[row, column]
    own[column] = 1
    for at in range(len(own)):
        own[at] *= scale
    tableau.values[row] *= scale
    for other in range(len(tableau.values)):
        target, factor = tableau.body[other], tableau.body[other, column]
        if other != row and abs(factor) > 1e-5:
            target[column] = 0
            for at in range(len(own)):
                target[at] -= factor * own[at]
            tableau.values[other] -= factor * tableau.values[row]
    cost, tableau.reduced[column] = tableau.reduced[column], 0.0
    for at in range(len(own)):
        tableau.reduced[at] = max(tableau.reduced[at] - cost * own[at], 0.0)
    tableau.basic[row], tableau.others[column] = tableau.others[column], tableau.basic[row]

"""Lengths after every swap and insertion, kept until their batch changes."""

from typing import NamedTuple

import numpy as np

from heuristics.local_search.state import NONE, UNKNOWN, State, exchange, length_with
from obp_core.jit.decorators import Floats, inline, inner, kernel
from obp_core.model.errors import InputError

MAX_ORDERS = 4_000


class MoveTable(NamedTuple):
    replaced: Floats
    """[i, j]: the length of order i's batch with j in its place."""
    added: Floats
    """[b, j]: the length of batch b with order j."""


def new_table(state: State) -> MoveTable:
    orders = len(state.batch_of)
    if orders > MAX_ORDERS:
        raise InputError(
            f"this method keeps a table of all pairs of orders and takes at most {MAX_ORDERS} "
            f"orders, not {orders}; use the method search instead"
        )
    return MoveTable(
        np.full((orders, orders), UNKNOWN), np.full((len(state.size), orders), UNKNOWN)
    )


@inline
def replaced(state: State, table: MoveTable, leaving: int, joining: int) -> float:
    if table.replaced[leaving, joining] == UNKNOWN:
        batch = state.batch_of[leaving]
        table.replaced[leaving, joining] = length_with(state, batch, leaving, joining)
    return float(table.replaced[leaving, joining])


@inline
def added(state: State, table: MoveTable, batch: int, joining: int) -> float:
    if table.added[batch, joining] == UNKNOWN:
        table.added[batch, joining] = length_with(state, batch, NONE, joining)
    return float(table.added[batch, joining])


@kernel
def forget(state: State, table: MoveTable, batch: int) -> None:
    for joining in range(len(state.batch_of)):
        table.added[batch, joining] = UNKNOWN
    order = state.first[batch]
    while order != NONE:
        for joining in range(len(state.batch_of)):
            table.replaced[order, joining] = UNKNOWN
        order = state.following[order]


@inner
def make_move(state: State, table: MoveTable, order: int, batch: int, other: int) -> None:
    """`exchange`, and forget what it outdates."""
    source = state.batch_of[order]
    exchange(state, order, batch, other)
    forget(state, table, source)
    forget(state, table, batch)


def forget_all(table: MoveTable) -> None:
    table.replaced.fill(UNKNOWN)
    table.added.fill(UNKNOWN)

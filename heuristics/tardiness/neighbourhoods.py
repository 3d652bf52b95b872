"""The best move, and a random one, in each of Henn's eight neighbourhoods.

Batches (b) or orders (o) are shifted (sh) or swapped (sw), for one picker (1) or two (2).
"""

from heuristics.local_search.durations import duration_with
from heuristics.local_search.move_table import MoveTable, added, forget, replaced
from heuristics.local_search.random_numbers import Stream, below
from heuristics.local_search.state import IMPROVEMENT, NONE, fits_with, length_without
from heuristics.tardiness.schedule import (
    Schedule,
    change_by_move,
    move_order,
    shift_batch,
    swap_batches,
    total_tardiness,
)
from obp_core.jit.decorators import Flags, inline, inner, kernel
from obp_core.jit.intrinsics import halted

NEIGHBOURHOODS = ("bsh1", "bsh2", "bsw1", "bsw2", "osh1", "osh2", "osw1", "osw2")
# What the bits of a neighbourhood's number say.
_BETWEEN, _SWAP, _ORDERS = 1, 2, 4


@kernel
def improve(schedule: Schedule, table: MoveTable, kind: int, halt: Flags) -> bool:
    """Make the neighbourhood's best move, if that lowers the tardiness."""
    if not kind & _ORDERS:
        return _improve_batches(schedule, kind, halt)
    state, pace, best = schedule.state, schedule.pace, (-IMPROVEMENT, NONE, NONE, NONE)
    for i in range(len(state.batch_of)):
        p = state.batch_of[i]
        for at in range(0 if halted(halt) else i if kind & _SWAP else len(state.size)):
            q, j = (state.batch_of[at], at) if kind & _SWAP else (at, NONE)
            if q < len(schedule.last) or not _are_apart(schedule, kind, p, q):
                continue
            if not (fits_with(state, q, j, i) and fits_with(state, p, i, j)):
                continue
            p_length = length_without(state, i) if j == NONE else replaced(state, table, i, j)
            q_length = added(state, table, q, i) if j == NONE else replaced(state, table, j, i)
            p_time = duration_with(state, pace, p, i, j, p_length)
            q_time = duration_with(state, pace, q, j, i, q_length)
            change = change_by_move(schedule, i, q, j, p_time, q_time, best[0])
            best = (change, i, q, j) if change < best[0] else best
    if best[1] != NONE:
        _move(schedule, table, best[1], best[2], best[3])
    return best[1] != NONE


@inline
def _are_apart(schedule: Schedule, kind: int, p: int, q: int) -> bool:
    """Whether both batches are scheduled, and with the same or different pickers as asked."""
    is_between = schedule.picker[p] != schedule.picker[q]
    return bool(p != q and schedule.picker[q] != NONE and is_between == bool(kind & _BETWEEN))


@inner
def _move(schedule: Schedule, table: MoveTable, order: int, batch: int, other: int) -> None:
    source = schedule.state.batch_of[order]
    move_order(schedule, order, batch, other)
    forget(schedule.state, table, source)
    forget(schedule.state, table, batch)


@inner
def _improve_batches(schedule: Schedule, kind: int, halt: Flags) -> bool:
    is_swap, best = kind & _SWAP != 0, (total_tardiness(schedule) - IMPROVEMENT, NONE, NONE)
    for p in range(len(schedule.picker)):
        for q in range(len(schedule.picker) if schedule.state.size[p] and not halted(halt) else 0):
            if is_batch_move(schedule, is_swap, p, q) and _are_apart(schedule, kind, p, q):
                back = move_batch(schedule, is_swap, p, q)
                if total_tardiness(schedule) < best[0]:
                    best = (total_tardiness(schedule), p, q)
                move_batch(schedule, is_swap, p, back)
    if best[1] != NONE:
        move_batch(schedule, is_swap, best[1], best[2])
    return best[1] != NONE


@inline
def is_batch_move(schedule: Schedule, is_swap: bool, p: int, q: int) -> bool:
    """Whether batch p can trade places with q, or go behind it."""
    return bool(p != q and (schedule.state.size[q] > 0 or (not is_swap and q < len(schedule.last))))


@inner
def move_batch(schedule: Schedule, is_swap: bool, p: int, q: int) -> int:
    """Returns the q that undoes the move."""
    if is_swap:
        swap_batches(schedule, p, q)
        return q
    before = schedule.preceding[p]
    shift_batch(schedule, p, q)
    return int(before)


@kernel
def shake(schedule: Schedule, table: MoveTable, kind: int, stream: Stream) -> None:
    """A random move. An order that does not fit opens a batch at the end of the sequence."""
    state, size = schedule.state, len(schedule.due)
    for _ in range(200):
        i, j = below(stream, size), below(stream, size + len(schedule.last))
        p, q = state.batch_of[i], state.batch_of[j] if j < size else j - size
        if (kind & _SWAP and j >= size) or not _are_apart(schedule, kind, p, q):
            continue
        if not kind & _ORDERS:
            move_batch(schedule, kind & _SWAP != 0, p, q)
        elif not kind & _SWAP:
            fits = j < size and fits_with(state, q, NONE, i)
            _move(schedule, table, i, q if fits else schedule.last[schedule.picker[q]], NONE)
        else:
            _move(schedule, table, i, q, j)
            for order, batch in ((i, q), (j, p)):
                if not fits_with(state, batch, NONE, NONE):
                    _move(schedule, table, order, schedule.last[schedule.picker[batch]], NONE)
        return

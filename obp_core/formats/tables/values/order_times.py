"""Each order's due and release time, from those of its lines."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from obp_core.formats.options import ReadOptions
from obp_core.formats.tables.table import Columns, Table
from obp_core.formats.tables.values.numbers import Numbers
from obp_core.formats.tables.values.times import Time, in_minutes, read_times
from obp_core.model.errors import InputError, some


def order_times(
    table: Table,
    columns: Columns,
    numbers: Numbers,
    ids: Sequence[str],
    waves: Sequence[str],
    options: ReadOptions,
    needed: Collection[str],
) -> dict[str, tuple[float | None, float | None]]:
    """Each order's due and release time in minutes. Every wave has a clock of its own.

    A column with a fault stops the run if its role is `needed`, and is otherwise left unused.
    """
    is_timed = {"due", "release"} & columns.keys()
    times = _usable_times(table, columns, numbers, options, needed)
    if not times and (is_timed or options.start is None):
        return {}
    due, release = (_one_to_an_order(table, ids, times, role) for role in ("due", "release"))
    members: dict[str, dict[str, None]] = {}
    for order, wave, number in zip(ids, waves, table.numbers, strict=True):
        if number not in table.left_out:
            members.setdefault(wave, {})[order] = None
    minutes: dict[str, tuple[float | None, float | None]] = {}
    for at, (wave, orders) in enumerate(members.items()):
        own = [due.get(order) for order in orders], [release.get(order) for order in orders]
        dues, releases, note = in_minutes(*own, options)
        minutes.update(zip(orders, zip(dues, releases, strict=True), strict=True))
        if note and at == 0:
            where = f"In wave {wave}, and likewise in the others: " if wave else ""
            table.notes.append(where + note)
    return minutes


def _usable_times(
    table: Table, columns: Columns, numbers: Numbers, options: ReadOptions, needed: Collection[str]
) -> dict[str, list[Time]]:
    spare = [role for role in ("due", "release") if role in columns and role not in needed]
    fault = None
    for unused in dict.fromkeys([(), *((role,) for role in spare), tuple(spare)]):
        trial = replace(table, faults={})
        used = {role: at for role, at in columns.items() if role not in unused}
        times = read_times(trial, used, numbers, options)
        try:
            trial.raise_faults()
        except InputError as error:
            if len(unused) == len(spare):
                raise
            fault = fault or str(error).split("\n")[:2][-1].strip()
            continue
        for role in unused:
            del columns[role]
            table.warnings.append(f"The {role} times are faulty, so none is read: {fault}")
        break
    return times


def _one_to_an_order(
    table: Table, ids: Sequence[str], times: Mapping[str, Sequence[Any]], role: str
) -> dict[str, Time]:
    """An order is due when its first line is, and released when its last line is."""
    strictest, word = (min, "earliest") if role == "due" else (max, "latest")
    chosen: dict[str, Any] = {}
    differing = {}
    for order, time, number in zip(ids, times.get(role, ()), table.numbers, strict=False):
        if time is None or number in table.left_out:
            continue
        if chosen.setdefault(order, time) != time:
            chosen[order] = differing[order] = strictest(chosen[order], time)
    if differing:
        orders = some(list(differing))
        table.warnings.append(
            f"The lines of orders {orders} differ in their {role} times; the {word} holds."
        )
    return chosen

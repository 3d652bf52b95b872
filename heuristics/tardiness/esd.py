"""Henn's earliest-start-date rule."""

from typing import NamedTuple

import numpy as np

from heuristics.local_search.durations import time_for
from heuristics.local_search.loads import add_loads, fit_together
from heuristics.local_search.plans import plan_of
from obp_core.jit.decorators import Floats, Ints, Words, kernel
from obp_core.routing.lengths import tour_length
from obp_core.routing.picks import join
from obp_core.runs.packed import Packed
from obp_core.runs.problem import Plan
from obp_core.runs.run import Run
from obp_core.runs.timed import Pace, TardinessProblem


class LastBatches(NamedTuple):
    """Per picker, the last batch so far."""

    picks: Words
    loads: Floats
    units: Floats
    start: Floats
    end: Floats
    name: Ints


def esd(problem: TardinessProblem, run: Run) -> Plan:
    """Place the orders by rising due date, each where it starts earliest (Algorithm 5.1).

    An order joins a picker's last batch if it fits, and otherwise opens a batch after that one.

    Args:
        problem: The orders with their due dates, and the pickers.
        run: Not used.

    Returns:
        The batches in the sequence of their starts.
    """
    packed, pickers = problem.packed, min(problem.pickers, problem.size)
    by_due, batch_of = np.argsort(problem.due, kind="stable"), np.empty(problem.size, np.int64)
    picks, loads = (np.tile(rows[-1], (pickers, 1)) for rows in (packed.picks, packed.loads))
    units, start, end = np.zeros((3, pickers))
    last_batches = LastBatches(picks, loads, units, start, end, np.full(pickers, -1))
    _dispatch(packed, problem.pace, by_due, batch_of, last_batches)
    return plan_of(batch_of[by_due], by_due)


@kernel
def _dispatch(packed: Packed, pace: Pace, by_due: Ints, batch_of: Ints, last: LastBatches) -> None:
    picks, loads, units = last.picks, last.loads, last.units
    start, end, name = last.start, last.end, last.name
    for order in by_due:
        own, chosen, earliest, joins = packed.loads[order], 0, np.inf, False
        for picker in range(len(start)):
            fits = name[picker] >= 0 and fit_together(packed.room, loads[picker], own)
            if (start[picker] if fits else end[picker]) < earliest:
                chosen, earliest, joins = picker, start[picker] if fits else end[picker], fits
        join(picks[chosen], picks[chosen] if joins else packed.picks[-1], packed.picks[order])
        add_loads(loads[chosen], loads[chosen] if joins else packed.loads[-1], own)
        units[chosen] = joins * units[chosen] + packed.units[order]
        batch_of[order] = name[chosen] = name[chosen] if joins else order
        length = tour_length(packed.router, picks[chosen], picks[chosen])
        start[chosen], end[chosen] = earliest, earliest + time_for(pace, length, units[chosen])

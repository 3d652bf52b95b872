"""The batch state's lengths as times."""

from heuristics.local_search.state import State
from obp_core.jit.decorators import inline
from obp_core.runs.timed import Pace


@inline
def time_for(pace: Pace, length: float, units: float) -> float:
    """How long a batch of this length and so many units takes; 0 if it is empty."""
    return pace.setup + pace.per_length * length + pace.per_unit * units if units > 0 else 0.0


@inline
def duration(state: State, pace: Pace, batch: int) -> float:
    return time_for(pace, state.length[batch], state.units[batch])


@inline
def duration_with(
    state: State, pace: Pace, batch: int, leaving: int, joining: int, length: float
) -> float:
    """The batch's duration after one order leaves it and one joins, given its length then."""
    units = state.packed.units
    return time_for(pace, length, state.units[batch] - units[leaving] + units[joining])

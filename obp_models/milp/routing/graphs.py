"""Each policy as a graph of states, which a tour passes aisle by aisle from left to right.

A state says how the tour crosses from one aisle to the next. An arc is a way to walk an aisle.
"""

from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple


class Way(StrEnum):
    """How a tour walks one aisle."""

    SKIP = "skip"
    THROUGH = "through"
    TWICE = "twice"
    """Through and back again."""
    FRONT = "front"
    """In and out from the front."""
    BACK = "back"
    """In and out from the back."""
    HALVES = "halves"
    """The front half from the front, and the back half from the back."""
    GAP = "gap"
    """From both ends, up to any gap."""


SKIP, THROUGH, TWICE, FRONT, BACK, HALVES, GAP = Way
START = "start"
"""The state to the left of the tour's first aisle."""


class StateGraph(NamedTuple):
    arcs: Mapping[str, Mapping[Way, tuple[str, ...]]]
    """For each state and way, the states that may follow."""
    finals: tuple[str, ...]
    """The states in which the tour is complete."""
    crossings: Mapping[str, int] = {}
    """How often a state walks the stretch between two aisles, unless that is twice."""
    stops_at_depot: bool = False
    """Whether the depot is a stop among the aisles. Otherwise the tour is joined to it in front."""


def _circuit(inner: Way) -> StateGraph:
    """Both outer aisles are traversed, unless they are one and the same."""
    arcs = {
        START: {SKIP: (START,), THROUGH: ("inner",), FRONT: ("end",)},
        "inner": {inner: ("inner",), THROUGH: ("end",)},
    }
    return StateGraph(arcs, finals=("end",))


_TRAVERSAL = StateGraph(
    {
        START: {SKIP: (START,), THROUGH: ("back",), FRONT: ("end",)},
        "front": {SKIP: ("front",), THROUGH: ("back",), FRONT: ("end",)},
        "back": {SKIP: ("back",), THROUGH: ("front",)},
    },
    finals=("front", "end"),
)
_RETURN = StateGraph(
    {START: {SKIP: (START,), FRONT: ("front",)}, "front": {FRONT: ("front",)}}, finals=("front",)
)
_COMBINED = StateGraph(
    {
        START: {SKIP: (START,), FRONT: ("front",), THROUGH: ("back",)},
        "front": {FRONT: ("front",), THROUGH: ("back",)},
        "back": {BACK: ("back",), THROUGH: ("front",)},
    },
    finals=("front",),
)

# Ratliff and Rosenthal (1983). The tour crosses once on each side (odd), twice at the front, twice
# at the back, or twice on both sides, in one piece (joined) or in two (split).
_LINKED = ("front", "back", "joined")
_OPTIMAL = StateGraph(
    {
        START: {
            SKIP: (START,),
            THROUGH: ("odd",),
            FRONT: ("front",),
            BACK: ("back",),
            GAP: ("split",),
            TWICE: _LINKED,
        },
        "odd": {THROUGH: _LINKED, GAP: ("odd",)},
        "front": {THROUGH: ("odd",), FRONT: ("front",), GAP: ("split",), TWICE: _LINKED},
        "back": {THROUGH: ("odd",), BACK: ("back",), GAP: ("split",), TWICE: _LINKED},
        "joined": {THROUGH: ("odd",), GAP: _LINKED},
        "split": {THROUGH: ("odd",), GAP: ("split",), TWICE: _LINKED},
    },
    finals=("front", "back"),
    crossings={"joined": 4, "split": 4},
    stops_at_depot=True,
)

GRAPHS = {
    "traversal": _TRAVERSAL,
    "return": _RETURN,
    "midpoint": _circuit(HALVES),
    "largest-gap": _circuit(GAP),
    "combined": _COMBINED,
    "optimal": _OPTIMAL,
    "aisle-by-aisle": _COMBINED,  # in one block, the two are the same
}

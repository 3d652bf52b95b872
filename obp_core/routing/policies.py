"""The table of routing policies. A new policy is one more row."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol

from obp_core.model.errors import unknown
from obp_core.model.warehouse import Warehouse
from obp_core.routing import ratliff_rosenthal
from obp_core.routing.one_block import Circuit, Sweep, best_aisles, every_aisle, no_aisle
from obp_core.routing.visits import Point, Visits, largest_gap, middle_gap


class PlainRouting(Protocol):
    """A policy in plain Python, without the stub. `verify` uses it, and no kernel does."""

    def length(self, warehouse: Warehouse, visits: Visits) -> float: ...
    def walk(self, warehouse: Warehouse, visits: Visits) -> Iterable[Point]: ...


class Policy(NamedTuple):
    plain: PlainRouting
    skipped: Callable[[Sequence[float], float], tuple[float, float]]
    """The longest stretch of an aisle with these picks that a tour can leave out."""
    traverses_inner_aisles: bool = False
    """Whether every aisle but the rightmost is traversed."""
    may_traverse: bool = True


def _behind(depths: Sequence[float], length: float) -> tuple[float, float]:
    return depths[-1], length


def _at_one_end(depths: Sequence[float], length: float) -> tuple[float, float]:
    return (0.0, depths[0]) if depths[0] > length - depths[-1] else (depths[-1], length)


POLICY = {
    "traversal": Policy(Sweep(every_aisle), _behind, traverses_inner_aisles=True),
    "return": Policy(Sweep(no_aisle), _behind, may_traverse=False),
    "midpoint": Policy(Circuit(middle_gap), middle_gap),
    "largest-gap": Policy(Circuit(largest_gap), largest_gap),
    "combined": Policy(Sweep(best_aisles), _at_one_end),
    "optimal": Policy(ratliff_rosenthal, largest_gap),
}
POLICIES = tuple(POLICY)
# The number by which `lengths.py` selects each policy's kernel.
TRAVERSAL, RETURN, MIDPOINT, LARGEST_GAP, COMBINED, OPTIMAL = range(len(POLICIES))


def policy_named(name: str) -> str:
    """The policy's own name, given that or an alias."""
    spelled = str(name).strip().lower().replace("_", "-")
    policy = {"s-shape": "traversal"}.get(spelled, spelled)
    if policy not in POLICIES:
        raise unknown("routing policy", name, POLICIES)
    return policy

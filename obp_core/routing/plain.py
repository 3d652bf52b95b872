"""Tour lengths without compiled code. They share nothing with the kernels, which they check."""

from collections.abc import Sequence

from obp_core.model.warehouse import Warehouse
from obp_core.routing.policies import policy_for
from obp_core.routing.visits import Visits, visits_of

__all__ = ["plain_length", "plain_lengths", "visits_of"]


def plain_lengths(warehouse: Warehouse, tours: Sequence[Visits], policy: str) -> list[float]:
    """The length of each tour. Under `optimal`, one call for many is far faster than many."""
    lengths = policy_for(warehouse, policy).plain.lengths(warehouse, [t for t in tours if t])
    return [next(lengths) if visits else 0.0 for visits in tours]


def plain_length(warehouse: Warehouse, visits: Visits, policy: str) -> float:
    return plain_lengths(warehouse, [visits], policy)[0]

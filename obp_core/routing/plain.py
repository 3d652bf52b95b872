"""Tour lengths in plain Python. They share no code with the kernels, which they check."""

from obp_core.model.warehouse import Warehouse
from obp_core.routing.policies import POLICY
from obp_core.routing.visits import Visits, middle_gap, visits_of

__all__ = ["middle_gap", "plain_length", "visits_of"]


def plain_length(warehouse: Warehouse, visits: Visits, policy: str) -> float:
    return 2 * warehouse.stub + POLICY[policy].plain.length(warehouse, visits) if visits else 0.0

"""The table of routing policies. A new policy is one more row."""

from typing import NamedTuple

from obp_core.model.errors import InputError, unknown
from obp_core.model.warehouse import MAX_BLOCKS, Warehouse
from obp_core.routing.tours.aisle_by_aisle import AisleByAisle
from obp_core.routing.tours.base import PlainRouting
from obp_core.routing.tours.block_by_block import (
    Circuit,
    Sweep,
    best_subaisles,
    every_subaisle,
    no_subaisle,
)
from obp_core.routing.tours.shortest import ShortestTour
from obp_core.routing.visits import largest_gap, middle_gap


class Kernels(NamedTuple):
    """Functions in `kernels/`. They are named, so that only those in use are imported."""

    length: str
    bound: str | None = None
    """A monotone lower bound, where adding a pick can shorten a tour."""
    table: str | None = None
    """Makes the table that the kernels read, from the number of blocks and whether links exist."""


class Policy(NamedTuple):
    plain: PlainRouting
    ways: tuple[str, ...]
    """The properties of `Subaisles` of which a tour walks at least one in each subaisle."""
    basic: Kernels
    """For one block without depot links."""
    general: Kernels | None = None
    """For all other layouts."""
    most_blocks: int = MAX_BLOCKS

    def works_in(self, warehouse: Warehouse) -> bool:
        has_kernels = warehouse.is_basic or self.general is not None
        return has_kernels and warehouse.blocks <= self.most_blocks

    def kernels(self, warehouse: Warehouse) -> Kernels:
        return self.general if self.general and not warehouse.is_basic else self.basic

    def is_monotone(self, warehouse: Warehouse) -> bool:
        """Whether adding picks can never shorten a tour in this warehouse."""
        return self.kernels(warehouse).bound is None


POLICY = {
    "traversal": Policy(
        Sweep(every_subaisle),
        ways=("through", "from_front_if_last"),
        basic=Kernels("one_block:traversal"),
        general=Kernels("block_by_block:traversal", bound="block_by_block:traversal_bound"),
    ),
    "return": Policy(
        Sweep(no_subaisle),
        ways=("from_front",),
        basic=Kernels("one_block:return_"),
    ),
    "midpoint": Policy(
        Circuit(middle_gap),
        ways=("through", "around_middle"),
        basic=Kernels("one_block:midpoint"),
    ),
    "largest-gap": Policy(
        Circuit(largest_gap),
        ways=("through", "around_largest_gap"),
        basic=Kernels("one_block:largest_gap"),
        general=Kernels("block_by_block:largest_gap", bound="block_by_block:largest_gap_bound"),
    ),
    "combined": Policy(
        Sweep(best_subaisles),
        ways=("through", "from_front", "from_back"),
        basic=Kernels("one_block:combined"),
        general=Kernels("block_by_block:combined", bound="block_by_block:combined_bound"),
    ),
    "optimal": Policy(
        ShortestTour(),
        ways=("through", "around_largest_gap"),
        basic=Kernels("one_block:optimal"),
        general=Kernels("optimal:length", table="states:table"),
        most_blocks=4,  # each further block multiplies the work by six
    ),
    "aisle-by-aisle": Policy(
        AisleByAisle(),
        ways=("through", "from_front", "from_back"),
        basic=Kernels("one_block:combined"),
        general=Kernels("aisle_by_aisle:length"),
    ),
}
POLICIES = tuple(POLICY)
"""The names of the routing policies."""


def policy_named(name: str) -> str:
    """The policy's own name, given that or an alias."""
    spelled = str(name).strip().lower().replace("_", "-")
    policy = {"s-shape": "traversal"}.get(spelled, spelled)
    if policy not in POLICIES:
        raise unknown("routing policy", name, POLICIES)
    return policy


def policies_for(warehouse: Warehouse) -> tuple[str, ...]:
    """The names of the policies that can route in this warehouse."""
    return tuple(name for name, policy in POLICY.items() if policy.works_in(warehouse))


def policy_for(warehouse: Warehouse, name: str) -> Policy:
    """The policy's row. An `InputError` says why, if it cannot route in this warehouse."""
    policy = POLICY[name := policy_named(name)]
    if policy.works_in(warehouse):
        return policy
    takes = f"at most {policy.most_blocks} blocks" if policy.general else "one block"
    reason = f"takes {takes}, and this warehouse has {warehouse.blocks}"
    if warehouse.blocks == 1:
        reason = "does not take a depot with links to the aisles"
    raise InputError(f"{name} routing {reason}; choose from {', '.join(policies_for(warehouse))}")

"""The policies' names."""

from obp_core.model.errors import unknown

POLICIES = ("traversal", "return", "midpoint", "largest-gap", "combined", "optimal")
TRAVERSAL, RETURN, MIDPOINT, LARGEST_GAP, COMBINED, OPTIMAL = range(len(POLICIES))

_ALIASES = {"s-shape": "traversal"}


def policy_named(name: str) -> str:
    """The policy's own name, given that or an alias."""
    spelled = str(name).strip().lower().replace("_", "-")
    policy = _ALIASES.get(spelled, spelled)
    if policy not in POLICIES:
        raise unknown("routing policy", name, POLICIES)
    return policy

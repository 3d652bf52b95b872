"""An instance with a site's own rules: waves, and orders that are larger than the cart."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from obp_core.model.errors import InputError, some
from obp_core.model.instance import LOAD_TOLERANCE, Instance, Limit
from obp_core.model.orders import Order
from obp_core.model.solution import Batch, Completion, Solution


@dataclass(frozen=True)
class SiteInstance(Instance):
    wave_of: Mapping[str, str] = field(default_factory=dict, repr=False, hash=False)
    """Each order's wave by its id, or nothing. Orders of different waves share no cart."""
    part_of: Mapping[str, str] = field(default_factory=dict, repr=False, hash=False)
    """For each part of a split order, the id of that order."""
    oversize_alone: bool = False
    """Whether an order that is larger than the cart makes a tour of its own."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.wave_of and (loose := [o.id for o in self.orders if o.id not in self.wave_of]):
            raise InputError(f"these orders are in no wave, though others are: {some(loose)}")

    @cached_property
    def limits(self) -> tuple[Limit, ...]:
        """An order that goes alone counts as filling the cart, so no method needs the rule."""
        limits: tuple[Limit, ...] = Instance.limits.func(self)  # type: ignore[attr-defined]
        if not self.oversize_alone:
            return limits
        exceeded = [limit for limit in limits if max(limit.loads) > limit.room]
        capped = tuple(
            limit._replace(loads=tuple(limit.size if x > limit.room else x for x in limit.loads))
            for limit in limits
        )
        if all(min(limit.loads) > 2 * LOAD_TOLERANCE * limit.size for limit in exceeded):
            return capped
        # An order without weight or volume would still fit into the full cart.
        count = float(len(self.orders))
        seats = tuple(
            count if any(limit.loads[at] > limit.room for limit in exceeded) else 1.0
            for at in range(len(self.orders))
        )
        return (*capped, Limit("oversize_alone", count, seats))


def rules_of(instance: Instance) -> dict[str, Any]:
    """Those fields of a `SiteInstance` that are set."""
    names = ("wave_of", "part_of", "oversize_alone")
    return {name: getattr(instance, name) for name in names if getattr(instance, name, None)}


def amended(instance: Instance, **changes: Any) -> Instance:
    """Like `replace`, but the copy is a `SiteInstance` exactly if it has one of its rules."""
    plain = {f.name: changes.pop(f.name, getattr(instance, f.name)) for f in fields(Instance)}
    rules = {name: rule for name, rule in (rules_of(instance) | changes).items() if rule}
    return SiteInstance(**plain, **rules) if rules else Instance(**plain)


def waves_of(instance: Instance) -> dict[str, Instance]:
    """Each wave as an instance of its own. Without waves, the whole under the name ""."""
    if not isinstance(instance, SiteInstance) or not instance.wave_of:
        return {"": instance}
    members: dict[str, list[Order]] = {}
    for order in instance.orders:
        members.setdefault(instance.wave_of[order.id], []).append(order)
    return {wave: replace(instance, orders=own, wave_of={}) for wave, own in members.items()}


def solutions_by_wave(instance: Instance, solution: Solution) -> dict[str, Solution]:
    """A batch goes with its first order, and what belongs to no wave goes with the first."""
    wave_of = rules_of(instance).get("wave_of", {})
    waves = list(dict.fromkeys(wave_of.values())) or [""]
    batches: dict[str, list[Batch]] = {wave: [] for wave in waves}
    orders: dict[str, list[Completion]] = {wave: [] for wave in waves}
    for batch in solution.batches:
        batches[wave_of.get(next(iter(batch.orders), None), waves[0])].append(batch)
    for order in solution.orders:
        orders[wave_of.get(order.id, waves[0])].append(order)
    return {w: replace(solution, batches=tuple(batches[w]), orders=tuple(orders[w])) for w in waves}


def one_wave(instance: Instance) -> Instance:
    """The instance, for whatever cannot take several waves."""
    if (count := len(waves_of(instance))) > 1:
        raise InputError(f"this takes one wave, and the orders are in {count}; leave out --wave-by")
    return instance

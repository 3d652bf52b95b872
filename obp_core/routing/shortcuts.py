"""What a tour can save in each part of the warehouse, and which orders it must give up for that.

Floors bound a tour by its single orders. These bound it by all of them together, which matters
where a batch has so many that it visits most aisles. docs/exact.md has the proof.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from obp_core.model.instance import Instance
from obp_core.routing.floors import Floor, cross_aisle_floors
from obp_core.routing.policies import policy_for
from obp_core.routing.subaisles import Floats, Ints, places_of

Flags = NDArray[np.bool_]


class Shortcuts(NamedTuple):
    """The full tour serves every order. A route takes at most one shortcut in each part of it.

    In one block, a tour goes through an even number of aisles. If a route goes through an odd
    number, one aisle must change its way. The detours, which save nothing, serve for that.
    """

    full: float
    """The length of the full tour."""
    first_detour: int
    """The shortcuts come before it, by part and by falling saving."""
    part: Ints
    saving: Floats
    serves: Flags
    """[shortcut, order]: whether it passes all of the order's picks in its part."""
    is_through: Flags
    """Per part, whether the full tour goes through it, where that counts."""
    to_go_through: Floats
    """Per part, what going through it would add to the full tour."""
    aisle_length: float


class _Part(NamedTuple):
    """The walks in one part that end where they began, and the length of going through."""

    lengths: Floats
    serves: Flags
    through: float = np.inf


def shortcuts_of(instance: Instance, policy: str, cells: int) -> Shortcuts:
    """The shortcuts if depths are told apart only by so many cells to a subaisle."""
    size, warehouse = len(instance.orders), instance.warehouse
    across = (_across(floor, size) for floor in cross_aisle_floors(instance))
    parts = [*map(_distinct, across), *map(_distinct, _subaisles(instance, policy, cells))]
    full = np.array([min(own.through, own.lengths[own.serves.all(axis=1)].min()) for own in parts])
    through = np.array([own.through if warehouse.blocks == 1 else np.inf for own in parts])
    part = np.repeat(np.arange(len(parts)), [len(own.lengths) for own in parts])
    saving = full[part] - np.concatenate([own.lengths for own in parts])
    is_through = full == through
    shortcuts = np.flatnonzero(saving > 0)
    detours = np.flatnonzero((saving <= 0) & is_through[part])
    kept = np.append(shortcuts, detours[np.argsort(-saving[detours], kind="stable")])
    serves = np.concatenate([own.serves for own in parts])[kept]
    listed = len(shortcuts), part[kept], saving[kept], serves
    return Shortcuts(float(full.sum()), *listed, is_through, through - full, warehouse.length)


def _across(floor: Floor, size: int) -> _Part:
    walked = np.zeros(size)
    walked[floor[0]] = floor[1]
    lengths = np.unique(walked)
    return _Part(lengths, walked <= lengths[:, None])


def _subaisles(instance: Instance, policy: str, cells: int) -> Iterator[_Part]:
    """The subaisles with picks, those with the most first."""
    warehouse, ways = instance.warehouse, policy_for(instance.warehouse, policy).ways
    orders, xs, depths = places_of(warehouse, instance.orders)
    blocks = np.searchsorted(warehouse.cross_aisles, depths)
    keys = np.unique(xs).searchsorted(xs) * warehouse.blocks + blocks
    distinct, counts = np.unique(keys, return_counts=True)
    for key in distinct[np.argsort(-counts, kind="stable")]:
        front, back = warehouse.cross_aisle_depths[key % warehouse.blocks :][:2]
        own, length = keys == key, back - front
        cell = np.minimum((depths[own] - front) / length * cells, cells - 1).astype(int)
        has_pick = np.zeros((cells, len(instance.orders)), np.int64)
        has_pick[cell, orders[own]] = 1
        before = np.vstack([0 * has_pick[0], has_pick.cumsum(axis=0)])
        # A walk leaves out the cells from `low` to before `high`, and turns in those beside them.
        from_front, from_back = np.full((2, cells + 1), np.inf)
        from_front[0] = from_back[cells] = 0.0
        np.minimum.at(from_front, cell + 1, 2 * (depths[own] - front))
        np.minimum.at(from_back, cell, 2 * (back - depths[own]))
        low, high = np.triu_indices(cells + 1)
        lengths = from_front[low] + from_back[high]
        is_walk = np.isfinite(lengths) & _is_allowed(ways, low > 0, high < cells)
        serves = before[low[is_walk]] == before[high[is_walk]]
        yield _Part(lengths[is_walk], serves, length if "through" in ways else np.inf)


def _is_allowed(ways: tuple[str, ...], at_front: Flags, at_back: Flags) -> Flags:
    """Whether a policy with these ways may enter a subaisle at these ends without going through."""
    if any(way.startswith("around") for way in ways):
        return np.ones_like(at_front)
    return ~(at_front & at_back) if "from_back" in ways else ~at_back


def _distinct(part: _Part) -> _Part:
    """The shortest walk for each set of orders served, from the shortest on."""
    by_length = np.argsort(part.lengths, kind="stable")
    rows = np.packbits(part.serves[by_length], axis=1)
    first = np.unique(rows.view(f"V{rows.shape[1]}").ravel(), return_index=True)[1]
    kept = by_length[np.sort(first)]
    return _Part(part.lengths[kept], part.serves[kept], part.through)

"""A warehouse and its orders as arrays for the kernels.

The warehouse becomes columns from left to right: the aisles with picks, the aisles beside the
depot, and the depot itself where it is not at an aisle.

A set of picks is one row of 64-bit words. The first words have a bit per visited column. After
them, each column has `depth_words` words with a bit per distinct depth in it, front to back.
Joining two sets is a bitwise OR.
"""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from obp_core.jit.decorators import Floats, Ints, Words
from obp_core.model.errors import InputError
from obp_core.model.instance import Instance
from obp_core.routing.policies import POLICIES
from obp_core.routing.visits import visits_of

MAX_PACKED_BYTES = 2**30


class Router(NamedTuple):
    policy: int
    length: float
    stub: float
    depot: int
    """The depot's column."""
    depot_is_aisle: bool
    column_words: int
    depth_words: int
    x: Floats
    """Each column's x."""
    depths: Floats
    """The depth that each bit of a row stands for."""
    front_half: Words
    """The row of all depths up to half the length."""


def pack(instance: Instance, policy: str) -> tuple[Router, Words]:
    """The router, and one row of picks per order. A last, empty row stands for no order."""
    warehouse = instance.warehouse
    depths_at = visits_of(warehouse, instance.orders)
    aisles = [aisle.x for aisle in warehouse.aisles]
    left = max(bisect_right(aisles, warehouse.depot_x) - 1, 0)
    beside_depot = aisles[left : bisect_left(aisles, warehouse.depot_x) + 1]
    columns = sorted({*depths_at, *beside_depot, warehouse.depot_x})
    column_words = _words_for(len(columns))
    depth_words = _words_for(max(map(len, depths_at.values())))
    width = column_words + len(columns) * depth_words
    if 8 * width * len(instance.orders) > MAX_PACKED_BYTES:
        raise InputError(
            f"{len(instance.orders)} orders in {len(columns)} aisles with up to "
            f"{64 * depth_words} depths each are too many to hold; plan them in several waves"
        )

    depths = np.zeros(64 * width)
    bits_of: dict[tuple[float, float], tuple[int, int]] = {}
    for column, x in enumerate(columns):
        first_bit = 64 * (column_words + column * depth_words)
        for bit, depth in enumerate(depths_at.get(x, ()), first_bit):
            depths[bit] = depth
            bits_of[x, depth] = (column, bit)

    bits = np.array(
        [bits_of[warehouse.x_of[ln.aisle], ln.depth] for o in instance.orders for ln in o.lines]
    ).ravel()
    owners = np.repeat(range(len(instance.orders)), [2 * len(o.lines) for o in instance.orders])
    picks = np.zeros((len(instance.orders) + 1, width), np.uint64)
    np.bitwise_or.at(picks, (owners, bits // 64), np.uint64(1) << (bits % 64).astype(np.uint64))

    router = Router(
        policy=POLICIES.index(policy),
        length=warehouse.length,
        stub=warehouse.stub,
        depot=columns.index(warehouse.depot_x),
        depot_is_aisle=warehouse.depot_x in aisles,
        column_words=column_words,
        depth_words=depth_words,
        x=np.array(columns),
        depths=depths,
        front_half=np.packbits(depths <= warehouse.length / 2, bitorder="little").view(np.uint64),
    )
    return router, picks


def similarity_order(router: Router, picks: Words, rng: np.random.Generator | None = None) -> Ints:
    """The rows of picks, arranged so that neighbours visit much the same places.

    Aisles far to the right count most. With `rng`, a random ranking of the aisles does.
    """
    visited = np.ascontiguousarray(picks[:, : router.column_words])
    depths = picks[:, router.column_words :].T
    if rng is None:
        return np.lexsort([*depths, *visited.T])[::-1].copy()
    bits = np.unpackbits(visited.view(np.uint8), axis=1, count=len(router.x), bitorder="little")
    ranked = np.packbits(rng.permutation(bits, axis=1), axis=1, bitorder="little")
    return np.lexsort([*rng.permutation(depths), *ranked.T])


def _words_for(bits: int) -> int:
    return (bits + 63) // 64

"""The least picking time of a batch that holds a picker's share of the prizes.

For a multiplier μ ≥ 0, an order is worth μ times its prize less its picking time. Such a batch
takes at least μ times the share, less the most that a batch can be worth.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from obp_core.jit.decorators import Flags, Floats, Ints, inner, kernel
from obp_core.jit.intrinsics import count_bits, greatest

Bytes = NDArray[np.uint8]

_MULTIPLIERS = np.array([50, 4, 1, 10, 2.5, 1.6, 0.63, 0.4, 0.25, 0.15, 0.07])
STRONGEST = 3
"""The first so many multipliers rule out the most, and are enough while a route is incomplete."""
_BITS = np.unpackbits(np.arange(256, dtype=np.uint8)[None], axis=0, bitorder="little")
_FIRST_BITS = np.packbits(
    _BITS * (_BITS.cumsum(axis=0) <= np.arange(9)[:, None, None]), axis=1, bitorder="little"
)[:, 0]


class Tables(NamedTuple):
    """For sets of orders that are packed into bytes by falling worth, once per multiplier."""

    size: int
    owed: Floats
    worth: Floats
    """[multiplier, byte, bits]: the worth of those orders."""
    first_bits: Bytes
    """[count, bits]: the first so many of those bits."""


class Filling:
    """A batch has exactly `size` orders, of which up to `blanks` may be blank: worth nothing."""

    def __init__(
        self, prizes: Floats, picking: Floats, batches: int, size: int, blanks: int
    ) -> None:
        self.size, self.blanks = size, blanks
        self.owed = _MULTIPLIERS * prizes.sum() / batches
        self.worth = np.zeros((len(_MULTIPLIERS), len(prizes) + blanks))
        self.worth[:, : len(prizes)] = _MULTIPLIERS[:, None] * prizes - picking
        self.ranked = np.argsort(-self.worth)

    def pack(self, sets: Flags) -> Bytes:
        """[set, multiplier, byte], with the blanks."""
        padded = np.pad(sets, ((0, 0), (0, self.blanks)), constant_values=True)
        packed = np.packbits(padded[:, self.ranked], axis=-1, bitorder="little")
        return np.ascontiguousarray(np.pad(packed, ((0, 0), (0, 0), (0, -packed.shape[-1] % 8))))

    def unpack(self, sets: Bytes) -> Flags:
        """The orders and blanks of sets that are packed for the first multiplier."""
        bits = np.unpackbits(sets, axis=1, bitorder="little").view(np.bool_)
        return bits[:, np.argsort(self.ranked[0])]

    def tables(self) -> Tables:
        falling = np.take_along_axis(self.worth, self.ranked, axis=1)
        falling = np.pad(falling, ((0, 0), (0, -falling.shape[1] % 64)))
        by_byte = falling.reshape(len(falling), -1, 8)
        return Tables(self.size, self.owed, by_byte @ _BITS, _FIRST_BITS)

    def best_batches(self, sets: Flags) -> tuple[Floats, Ints]:
        """For sets of orders and blanks, the least picking time and the batch that shows it."""
        times, batches = np.full(len(sets), -np.inf), np.zeros((len(sets), self.size), np.int64)
        batch = np.zeros(self.size, np.int64)
        _fill_batches(self.owed, self.worth, self.ranked, sets, batch, times, batches)
        return times, batches


@inner
def picking_time(tables: Tables, first: Bytes, second: Bytes, enough: float) -> float:
    """A bound for the batches of orders that are in both sets. It stops at `enough`.

    It takes as many multipliers as the first set is packed for.
    """
    time = -np.inf
    for multiplier in range(len(first)):
        wanted, worth = tables.size, 0.0
        for byte in range(first.shape[1]):
            bits = np.uint64(first[multiplier, byte] & second[multiplier, byte])
            if count_bits(bits) >= wanted:
                worth += tables.worth[multiplier, byte, tables.first_bits[np.uint64(wanted), bits]]
                break
            wanted, worth = wanted - count_bits(bits), worth + tables.worth[multiplier, byte, bits]
        else:
            return np.inf
        time = greatest(time, tables.owed[multiplier] - worth)
        if time >= enough:
            break
    return float(time)


@kernel
def _fill_batches(
    owed: Floats, worth: Floats, ranked: Ints, sets: Flags, batch: Ints, times: Floats, best: Ints
) -> None:
    for at, members in enumerate(sets):
        for multiplier in range(len(owed)):
            size, time, own = 0, owed[multiplier], worth[multiplier]
            for order in ranked[multiplier]:
                batch[size], is_member = order, members[np.uint64(order)]
                size, time = size + is_member, time - is_member * own[np.uint64(order)]
                if size == len(batch):
                    break
            if time > times[at]:
                times[at] = time
                for place in range(size):
                    best[at, place] = batch[place]

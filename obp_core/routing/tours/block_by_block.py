"""The policies that clear one block after another (Roodbergen and de Koster, 2001).

With one block they are the classic policies. They differ only in how they clear a block.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from obp_core.model.warehouse import Warehouse
from obp_core.routing.tours.base import PlainRouting
from obp_core.routing.visits import CLEARLY, Point, Visits


class Block(NamedTuple):
    subaisles: Visits
    """Those still to visit, from the nearer end of the block to the farther."""
    front: float
    back: float
    side: float
    """The cross aisle on which the picker arrives."""
    passed: float = -math.inf
    """The picker has walked along the front of the subaisles left of this x."""


class BlockByBlock(PlainRouting):
    """Up the leftmost aisle with picks to the farthest block with picks, and from there home."""

    @abstractmethod
    def clear(self, block: Block) -> list[Point]:
        """A walk past all the block's picks that ends on its front cross aisle."""

    def walks(self, warehouse: Warehouse, tours: Sequence[Visits]) -> Iterable[list[Point]]:
        return (self._walk(warehouse, visits) for visits in tours)

    def _walk(self, warehouse: Warehouse, visits: Visits) -> list[Point]:
        blocks, depths = _by_block(warehouse, visits), warehouse.cross_aisle_depths
        first, farthest = next(iter(visits)), max(blocks)
        if farthest == 0:
            passed = -math.inf if warehouse.depot_links else warehouse.depot_x
            return self.clear(Block(visits, 0.0, depths[1], 0.0, passed))
        front, back = depths[farthest : farthest + 2]
        walk = [(first, 0.0), (first, front)]
        walk += self.clear(Block(blocks[farthest], front, back, front))
        for number in reversed(range(farthest)):
            here, (front, back) = walk[-1][0], depths[number : number + 2]
            xs = [x for x in blocks.get(number, ()) if x != first]
            if xs and abs(xs[0] - here) > CLEARLY * abs(xs[-1] - here):
                xs.reverse()
            block = Block({x: blocks[number][x] for x in xs}, front, back, back)
            walk += self.clear(block) if xs else [(here, front)]
        return walk


def _by_block(warehouse: Warehouse, visits: Visits) -> dict[int, Visits]:
    if warehouse.blocks == 1:
        return {0: visits}
    blocks: dict[int, Visits] = {}
    for x, depths in visits.items():
        for depth in depths:
            blocks.setdefault(warehouse.block_of(depth), {}).setdefault(x, []).append(depth)
    return blocks


@dataclass(frozen=True)
class Sweep(BlockByBlock):
    """Each subaisle in turn is traversed, or entered and left on the current side."""

    traversed: Callable[[Block], Sequence[bool]]

    def clear(self, block: Block) -> list[Point]:
        walk: list[Point] = []
        subaisles, front, back, side, _ = block
        for (x, depths), through in zip(subaisles.items(), self.traversed(block), strict=True):
            if through:
                walk += (x, side), (x, side := back if side == front else front)
            else:
                walk += (x, side), (x, depths[-1 if side == front else 0]), (x, side)
        return walk


def every_subaisle(block: Block) -> list[bool]:
    """Traverse all of them, but the last only if that leads to the front."""
    count = len(block.subaisles)
    return [True] * (count - 1) + [count % 2 == (block.side == block.back)]


def no_subaisle(block: Block) -> list[bool]:
    return [False] * len(block.subaisles)


def best_subaisles(block: Block) -> list[bool]:
    """Traverse those that make the sweep shortest."""
    front, back, length = block.front, block.back, block.back - block.front
    at_front: tuple[float, list[bool]] = (0.0 if block.side == front else math.inf, [])
    at_back: tuple[float, list[bool]] = (0.0 if block.side == back else math.inf, [])
    for depths in block.subaisles.values():
        stay_front = (at_front[0] + 2 * (depths[-1] - front), [*at_front[1], False])
        stay_back = (at_back[0] + 2 * (back - depths[0]), [*at_back[1], False])
        at_front, at_back = (
            min(stay_front, (at_back[0] + length, [*at_back[1], True])),
            min(stay_back, (at_front[0] + length, [*at_front[1], True])),
        )
    return at_front[1]


@dataclass(frozen=True)
class Circuit(BlockByBlock):
    """Along the back to the last subaisle, through it, and back along the front.

    The other subaisles are entered from both ends, up to a gap. A picker who arrives at the front
    first traverses the nearest one.
    """

    gap: Callable[[Sequence[float], float, float], tuple[float, float]]

    def clear(self, block: Block) -> list[Point]:
        subaisles, front, back, side, passed = block
        *inner, last = subaisles
        if side == front and not inner:
            return [(last, front), (last, subaisles[last][-1]), (last, front)]
        outward: list[Point] = []
        homeward: list[Point] = []
        walk = [(inner[0], front), (inner.pop(0), back)] if side == front else []
        for x in inner:
            depths = subaisles[x]
            low, high = self.gap(depths, back, front)
            if depths[-1] >= high:
                walk += (x, back), (x, high), (x, back)
            if depths[0] <= low:
                (outward if x < passed else homeward).extend(((x, front), (x, low), (x, front)))
        return [*outward[::-1], *walk, (last, back), (last, front), *homeward[::-1]]

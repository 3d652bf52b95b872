"""What a length kernel knows about the warehouse.

The warehouse becomes columns from left to right: the aisles with picks, and the depot.

A set of picks is one row of 64-bit words. The first words have a bit per visited column. After
them, each column has `depth_words` words with a bit per distinct depth in it, front to back.
Joining two sets is a bitwise OR.
"""

import math
from typing import NamedTuple

from obp_core.jit.decorators import Floats, Ints, Words

NO_TOUR = -math.inf
"""The length without picks. Unlike 0, it stays recognisable when the stub is added."""


class Geometry(NamedTuple):
    length: float
    blocks: int
    has_links: int
    depot: int
    """The depot's column."""
    column_words: int
    depth_words: int
    x: Floats
    """Each column's x."""
    from_depot: Floats
    """The distance from the depot to each column's front end, less the stub."""
    cross_aisles: Floats
    """The depths of all cross aisles, from the front one to the back one."""
    depths: Floats
    """The depth that each bit of a row stands for."""
    front_half: Words
    """The row of all depths up to half the length."""
    in_block: Words
    """At `word * blocks + block`, the bits of that word whose depths lie in the block."""
    table: Ints
    """What the policy's `table` function has made for its kernel."""

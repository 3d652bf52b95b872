"""What heuristics ask about rows of picks, besides the length of their tour."""

from obp_core.jit.decorators import Words, inline
from obp_core.jit.intrinsics import count_bits
from obp_core.routing.kernels.rows import union_word, visited_columns
from obp_core.routing.router import Router


@inline
def join(into: Words, a: Words, b: Words) -> None:
    """Store the union of `a` and `b` in `into`."""
    for word in range(len(into)):
        into[word] = a[word] | b[word]


@inline
def aisle_count(router: Router, a: Words, b: Words) -> int:
    return visited_columns(router, a, b)[2]


@inline
def farthest_aisle(router: Router, a: Words, b: Words) -> float:
    """How far from the depot the farthest visited aisle lies."""
    first, last, _ = visited_columns(router, a, b)
    depot = router.x[router.depot]
    return float(max(depot - router.x[first], router.x[last] - depot))


@inline
def place_count(router: Router, a: Words, b: Words) -> int:
    """How many distinct places have picks."""
    count = 0
    for word in range(router.column_words, len(a)):
        count += count_bits(union_word(a, b, word))
    return count

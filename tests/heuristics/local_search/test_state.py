import random

import numpy as np
import pytest

import obp_models as obp
from heuristics.local_search.state import (
    NONE,
    exchange,
    fits_with,
    length_with,
    length_without,
    length_without_both,
    new_state,
)
from obp_core.jit.decorators import kernel
from tests.oracles import fits, length_of
from tests.samples import random_instance


@kernel
def price_and_make(state, i, q, j, k):
    p = state.batch_of[i]
    prices = (
        length_with(state, p, i, j),
        length_with(state, q, j, i),
        length_without(state, i),
        length_without_both(state, i, k, j),
        fits_with(state, q, j, i),
    )
    exchange(state, i, q, j)
    return prices


@pytest.mark.parametrize("routing", obp.POLICIES)
@pytest.mark.parametrize("seed", range(3))
def test_every_delta_equals_a_recomputation(seed, routing):
    instance, rng = random_instance(seed, size=10), random.Random(seed)
    state = new_state(obp.Problem(instance, routing).packed, np.arange(10) % 3)

    def members(batch):
        return set(np.flatnonzero(state.batch_of == batch).tolist())

    def length(batch):
        return pytest.approx(length_of(instance, batch, routing) if batch else 0)

    for _ in range(60):
        i = rng.randrange(10)
        p = state.batch_of[i]
        q = rng.choice([batch for batch in range(4) if batch != p])
        j, k = rng.choice([NONE, *members(q)]), rng.choice(sorted(members(p)))
        joining, left, target = {j} - {NONE}, members(p) - {i}, members(q) - {j} | {i}
        expected = (left | joining, target, left, left - {k} | joining)
        assert price_and_make(state, i, q, j, k) == (*map(length, expected), fits(instance, target))
        assert (members(p), members(q)) == expected[:2]
        assert state.length[:4].tolist() == [length(members(batch)) for batch in range(4)]

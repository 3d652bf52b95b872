"""The steps of Menéndez et al., each against the paper's description."""

from itertools import combinations, product

import numpy as np
import pytest

import obp_models as obp
from heuristics.local_search.plans import plan_of
from heuristics.local_search.random_numbers import new_stream
from heuristics.minmax import descent
from obp_core.jit.decorators import kernel
from tests.oracles import duration_of, length_of

# Only compiled code calls these two, so Python needs entry points of its own.
make_best_swap, shake = kernel(descent.make_best_swap.py_func), kernel(descent.shake.py_func)

WAVE = {"objective": "minmax", "routing": "combined", "pickers": 5, "time_limit": None}
INSTANCE = obp.generate("henn", 20, seed=3)
PROBLEM = obp.make_problem(INSTANCE, objective="minmax", routing="combined", pickers=5)


def time_of(batch):
    return duration_of(INSTANCE, batch, length_of(INSTANCE, batch, "combined"), (1, 1, 0))


def random_wave(seed):
    return descent.new_wave(PROBLEM, np.random.default_rng(seed).permutation(20) // 4)


def batches_in(wave):
    return [set(np.flatnonzero(wave.state.batch_of == batch).tolist()) for batch in range(5)]


@pytest.mark.parametrize("seed", range(3))
def test_ls1_makes_the_improving_swap_with_the_least_entry_of_the_matrix(seed):
    wave, improves = random_wave(seed), True
    while improves:
        before, entries = batches_in(wave), [0]
        for p, q in combinations(before, 2):
            old = np.array([time_of(p), time_of(q)])
            for i, j in product(p, q):
                new = np.array([time_of(p - {i} | {j}), time_of(q - {j} | {i})])
                if (new.max(), new.min()) < (old.max(), old.min()):
                    entries.append((new - old).min())
        improves = make_best_swap(wave, np.zeros(1, bool))
        changes = [time_of(b) - time_of(a) for a, b in zip(before, batches_in(wave), strict=True)]
        assert min(changes) == min(entries)


@pytest.mark.parametrize("seed", range(8))
def test_a_shake_passes_orders_round_the_longest_batch_and_three_others(seed):
    wave = random_wave(seed)
    before, longest = wave.state.batch_of.copy(), np.argmax(list(map(time_of, batches_in(wave))))
    shake(wave, new_stream(np.random.default_rng(seed)))
    goes_to = {a: b for a, b in zip(before, wave.state.batch_of, strict=True) if a != b}
    chain = [longest]
    for _ in range(4):
        chain.append(goes_to[chain[-1]])
    assert np.count_nonzero(before != wave.state.batch_of) == len(set(chain)) == 4
    assert chain[-1] == longest
    assert sorted(map(len, plan_of(wave.state.batch_of))) == [4] * 5


@pytest.mark.parametrize("method", ["vnd", "gvns", "rsvns", "two-opt"])
def test_the_searches_start_from_c1(method):
    c1, c2 = (obp.solve(INSTANCE, method=name, **WAVE).objective for name in ("c1", "c2"))
    assert obp.solve(INSTANCE, method=method, iterations=1, **WAVE).trace[0].objective == c1 != c2


def test_rsvns_on_one_thread_is_gvns():
    first, second = (
        obp.solve(INSTANCE, method=name, threads=1, params={"passes": 2}, **WAVE)
        for name in ("gvns", "rsvns")
    )
    assert first.solution == second.solution


@pytest.mark.parametrize("threads", [1, 3])
def test_a_pass_ends_when_every_k_has_failed(threads):
    alike = obp.Instance(INSTANCE.warehouse, [obp.Order(n, [obp.Line(2, 5)]) for n in range(10)])
    params = {"k_max": 4, "passes": "2"}
    result = obp.solve(alike, method="rsvns", threads=threads, params=params, **WAVE)
    assert result.statistics["iterations"] == 4 * 2 * threads

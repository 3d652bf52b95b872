"""One test for each private or undocumented part of Numba that the decorators rely on.

A failure here means that the installed Numba has changed that part.
"""

from typing import NamedTuple

import numba
import numpy as np
import pytest

from obp_core.jit import intrinsics, linking
from obp_core.jit.decorators import Floats, inner, kernel, linked

pytestmark = pytest.mark.usefixtures("empty_cache")


def same(values):
    return values


def code_of(function):
    (code,) = function.inspect_llvm().values()
    return code


def test_nrt_option_turns_reference_counting_off():
    counted, uncounted = numba.njit(same), inner(same)
    for function in (counted, uncounted):
        function.compile((numba.float64[::1],))
    assert "NRT_incref" in code_of(counted)
    assert "NRT_incref" not in code_of(uncounted)


def test_wrapper_options_skip_unused_entry_points():
    plain, bare = numba.njit(same), inner(same)
    for function in (plain, bare):
        function.compile((numba.float64[::1],))
    for wrapper in ("@_ZN7cpython", "@cfunc."):
        assert wrapper in code_of(plain)
        assert wrapper not in code_of(bare)


def test_get_call_template_lets_constant_arguments_share_one_copy():
    @inner
    def double(number):
        return 2 * number

    assert numba.njit(lambda: double(1) + double(-4))() == -6
    assert double.signatures == [(numba.int64,)]


def triple(number):
    return 3 * number


class Prices(NamedTuple):
    fee: float
    count: int
    each: Floats


def bill(prices, amounts, discounts):
    total = prices.fee
    for item in range(prices.count):
        total += prices.each[item] * amounts[item] - discounts[item]
    return total


def test_a_linked_function_is_called_by_its_address_and_reads_a_record():
    record = linking.as_record(Prices(0.5, 2, np.array([3.0, 10.0])))
    caller = numba.njit(lambda at, record, a, b: linking.call_at(at, record, a, b))
    for _ in ("compiled", "loaded from the cache"):
        function = linked(bill)
        at = linking.address_of(function, Prices)
        assert caller(at, record, np.array([2, 1], np.uint64), np.array([1, 0], np.uint64)) == 15.5
    assert function.stats.cache_hits


def test_cache_dir_is_read_while_decorating_and_then_put_back(tmp_path):
    before = numba.config.CACHE_DIR
    compiled = kernel(triple)
    assert before == numba.config.CACHE_DIR
    assert compiled(2) == 6
    assert list(tmp_path.rglob("*triple*.nbc"))


def test_make_array_gives_intrinsics_the_data_of_an_array():
    read = numba.njit(lambda flag: intrinsics.halted(flag))
    assert read(np.array([True])) and not read(np.array([False]))

"""One test for each private or undocumented part of Numba that the decorators rely on.

A failure here means that the installed Numba has changed that part.
"""

import numba
import numpy as np
import pytest

from obp_core.jit import cache, intrinsics
from obp_core.jit.decorators import inner, kernel, linked


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    """Numba cannot show the code of a function that it loaded from the cache."""
    monkeypatch.setattr(cache, "cache_folder", lambda file: str(tmp_path))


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


def test_external_function_is_called_by_its_symbol():
    by_symbol = linked(triple, numba.int64(numba.int64))
    caller = numba.njit(lambda number: by_symbol(number))
    assert caller(5) == 15
    assert f"{__name__}.triple" in code_of(caller)


def test_cache_dir_is_read_while_decorating_and_then_put_back(tmp_path):
    before = numba.config.CACHE_DIR
    compiled = kernel(triple)
    assert before == numba.config.CACHE_DIR
    assert compiled(2) == 6
    assert list(tmp_path.rglob("*triple*.nbc"))


def test_make_array_gives_intrinsics_the_data_of_an_array():
    @numba.njit
    def read(flag, values):
        return intrinsics.halted(flag), intrinsics.address(values)[1]

    assert read(np.array([True]), np.array([1.0, 2.5])) == (True, 2.5)
    assert read(np.array([False]), np.array([1.0, 4.0])) == (False, 4.0)

"""The decorators of all compiled code.

Kernels allocate nothing: their callers hand them arrays. That lets Numba drop its reference
counting, which would otherwise cost more than a route does. They have no nested functions, and
read a named tuple of arrays only by its fields' names; see `compiler.py` and `records.py`.

These parts of Numba are private or undocumented. Each has a test in tests/core/jit.

- `_nrt=False` turns reference counting off.
- `no_cpython_wrapper` and `no_cfunc_wrapper` skip the compilation of unused entry points.
- `get_call_template` is wrapped, so that constant arguments share one compiled copy.
- `typeof_pyval` is wrapped, so that named tuples of arrays are passed by reference.
- `get_compile_result` and `CompileResultWAP` give a function's address, in `linking.py`.
- `config.CACHE_DIR` is set while a function is decorated.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

# Numba imports this on a kernel's first call, which would count against that run's time limit.
import scipy.linalg  # noqa: F401
from numba.core import event
from numpy.typing import NDArray

from obp_core.jit.cache import caching
from obp_core.jit.clock import COMPILATION
from obp_core.jit.compiler import LeanCompiler
from obp_core.jit.records import by_reference

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Words = NDArray[np.uint64]
Flags = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])

logger = logging.getLogger("obp")

_COMMON = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    with caching(function) as is_cached:
        return _jit(function, cache=is_cached)


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls. It compiles faster than a kernel."""
    return _jit(function, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """Like `inner`, but always inlined. For small functions, where the call would dominate."""
    return _jit(function, no_cpython_wrapper=True, forceinline=True)


def approximate(function: Function) -> Function:
    """Like `inner`, but sums may be reordered. Only for estimates, never for a length or bound."""
    return _jit(function, no_cpython_wrapper=True, fastmath=True)


def linked(function: Function) -> Function:
    """Compile a large function once, on first use, for kernels to call by its address.

    Numba would copy it into every caller and optimise each copy, at half a second apiece. See
    `linking.py` for the address and the call.
    """
    with caching(function) as is_cached:
        return _jit(function, cache=is_cached, no_cpython_wrapper=True, no_cfunc_wrapper=False)


def _jit(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(pipeline_class=LeanCompiler, **_COMMON | options)(function)
    resolve = dispatcher.get_call_template
    # Otherwise each constant argument, such as -1, would get a compiled copy of its own.
    dispatcher.get_call_template = lambda args, kws: resolve(
        tuple(map(numba.types.unliteral, args)), kws
    )
    type_of = dispatcher.typeof_pyval
    dispatcher.typeof_pyval = lambda value: by_reference(type_of(value))
    return cast(Function, dispatcher)


class _CompilationListener(event.Listener):  # type: ignore[misc]
    """Stops the clocks while Numba compiles, and says once that it does."""

    announced = False

    def on_start(self, _: object) -> None:
        if not self.announced:
            self.announced = True
            logger.info("Compiling what this run needs. It is cached and not counted as run time.")
        COMPILATION.begin()

    def on_end(self, _: object) -> None:
        COMPILATION.end()


event.register("numba:compile", _CompilationListener())

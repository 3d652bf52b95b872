"""The decorators of all compiled code, and its cache on disk.

Kernels allocate nothing: their callers hand them arrays. That lets Numba drop its reference
counting, which would otherwise cost more than a route does.
"""

import hashlib
import importlib
import logging
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from obp_core.jit.clock import COMPILATION

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Words = NDArray[np.uint64]
Flags = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])

logger = logging.getLogger("obp")

_ROOT = Path(__file__).parents[2]
_OWN_IMPORT = re.compile(rb"^from ((?:obp_core|heuristics|obp_models)[\w.]*) import", re.MULTILINE)
_LINKED: dict[str, Any] = {}  # keeps the code behind each symbol alive
_COMMON = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compiled code that Python calls. It releases the GIL and is cached on disk."""
    with _caching(function) as is_cached:
        return _jit(function, cache=is_cached)


def inner(function: Function) -> Function:
    """Compiled code that only compiled code may call, which makes it quicker to compile."""
    return _jit(function, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """Like `inner`, for small functions in hot loops, where passing the arrays would dominate."""
    return _jit(function, no_cpython_wrapper=True, forceinline=True)


def approximate(function: Function) -> Function:
    """Like `inner`, but sums may be reordered. Only for estimates, never for a length or bound."""
    return _jit(function, no_cpython_wrapper=True, fastmath=True)


def linked(function: Callable[..., Any], signature: Any) -> Any:
    """Compile a large function once, for kernels to call by its symbol.

    Numba would copy it into every caller and optimise each copy, at half a second apiece.
    """
    with _caching(function) as is_cached:
        compiled = numba.cfunc(signature, cache=is_cached, _nrt=False, error_model="numpy")(
            function
        )
    symbol = f"{function.__module__}.{function.__name__}"
    _LINKED[symbol] = compiled
    llvmlite.binding.add_symbol(symbol, compiled.address)
    return numba.types.ExternalFunction(symbol, signature)


def _jit(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(**_COMMON, **options)(function)
    resolve = dispatcher.get_call_template
    # Or each constant argument, such as -1, would get a compiled copy of its own.
    dispatcher.get_call_template = lambda args, kws: resolve(
        tuple(map(numba.types.unliteral, args)), kws
    )
    return cast(Function, dispatcher)


@contextmanager
def _caching(function: Callable[..., Any]) -> Iterator[bool]:
    """Numba reads the cache's place while it decorates. The user's own setting is put back."""
    folder, users_folder = _cache_folder(function.__module__), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder or users_folder
    try:
        yield folder is not None
    finally:
        numba.config.CACHE_DIR = users_folder


@cache
def _cache_folder(module: str) -> str | None:
    """A folder named for the module's source and all that it imports from this project.

    Numba alone does not notice that a function in another file has changed.
    """
    root = _cache_root()
    if root is None:
        return None
    digest = hashlib.sha256()
    waiting, seen = [module], {module}
    while waiting:
        source = _source(waiting.pop())
        digest.update(source)
        imported = {name.decode() for name in _OWN_IMPORT.findall(source)} - seen
        seen |= imported
        waiting += sorted(imported)
    return str(root / digest.hexdigest()[:16])


@cache
def _source(module: str) -> bytes:
    path = _ROOT.joinpath(*module.split("."))
    loaded = getattr(sys.modules.get(module), "__file__", None) or path.with_suffix(".py")
    return Path(loaded).read_bytes() if Path(loaded).is_file() else b""


@cache
def _cache_root() -> Path | None:
    for folder in _cache_candidates():
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        # The cache holds pickles, so a folder that someone else has prepared will not do.
        if not hasattr(os, "getuid") or folder.stat().st_uid == os.getuid():
            return folder
    logger.warning("No folder can hold compiled code, so every run compiles. Set OBP_CACHE_DIR.")
    return None


def _cache_candidates() -> Iterator[Path]:
    if chosen := os.environ.get("OBP_CACHE_DIR"):
        yield Path(chosen)
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if parent := os.environ.get(variable):
            yield Path(parent, "obp")
    if (home := os.path.expanduser("~")) != "~":
        yield Path(home, ".cache", "obp")
    try:
        yield Path(tempfile.gettempdir(), f"obp-{os.getuid() if hasattr(os, 'getuid') else ''}")
    except FileNotFoundError:
        return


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


def _load_numba_without_blas() -> None:
    """On first use Numba looks for BLAS, which takes a fifth of a second and only speeds up
    `np.convolve`."""
    blas = "scipy.linalg.cython_blas"
    if blas not in sys.modules:
        sys.modules[blas] = None  # type: ignore[assignment]
        try:
            importlib.import_module("numba.np.arraymath")
        finally:
            del sys.modules[blas]


_load_numba_without_blas()
event.register("numba:compile", _CompilationListener())

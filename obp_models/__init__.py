"""Order batching in warehouses.

    import obp_models as obp

    result = obp.solve(obp.read("orders.txt"), routing="midpoint", time_limit=10)

`__init__.pyi` lists the public names. Each is imported on first use, so that `obp --help` waits
for neither Numba nor Pyomo.
"""

import ast
import importlib
import logging
from pathlib import Path

from obp_core.runs.imports import IMPORT_LOCK
from obp_models.api.shadowing import check_not_shadowed

_HOMES = {
    alias.name: statement.module
    for statement in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    for alias in statement.names
}
__all__ = sorted(_HOMES)

logging.getLogger("obp").addHandler(logging.NullHandler())


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        with IMPORT_LOCK:
            globals()[name] = getattr(importlib.import_module(_HOMES[name]), name)
    except Exception:  # a user's module that is imported in place of ours can fail in any way
        check_not_shadowed()
        raise
    return globals()[name]


def __dir__() -> list[str]:
    return __all__

"""Explains what happens when a user's own `heuristics.py` and our package share a name."""

import sys
from importlib.machinery import PathFinder
from pathlib import Path

from obp_core.model.errors import InputError

_PACKAGE = "heuristics"


class ShadowingError(InputError, ImportError):
    """Two modules have one name, and Python can import only one of them."""


def check_not_shadowed() -> None:
    """Raise an error that names a user's module of that name, if the import path has one.

    Call it after an import has failed.
    """
    for folder in sys.path:
        spec = PathFinder.find_spec(_PACKAGE, [folder])
        if spec is None or spec.origin is None:
            continue
        file = Path(spec.origin).resolve()
        own = file.parent if spec.submodule_search_locations else file
        if not (own / "local_search").is_dir():  # as it is in every copy of ours
            raise ShadowingError(
                f"{own} has the name of obp's own package `{_PACKAGE}`, and Python can import "
                f"only one of the two; rename it, for example to my_{own.name}"
            ) from None

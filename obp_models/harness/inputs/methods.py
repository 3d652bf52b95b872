"""The methods of a comparison, checked before anything runs and packed for the workers."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from obp_core.model.errors import InputError, located, unknown
from obp_models.api.methods import MethodFunction, find_method
from obp_models.api.params import bind
from obp_models.harness.execution.payloads import Payload, Sources, pack_code

Entrant = str | MethodFunction
Methods = Entrant | Iterable[Entrant] | Mapping[str, Entrant]
"""Names, `module:function`s and functions; or any of these by a label."""


def enter(
    methods: Methods,
    params: Mapping[str, Mapping[str, Any]],
    objective: str,
    routings: Sequence[str],
) -> tuple[dict[str, Payload], Sources]:
    """Each method with its parameters by its label, and the user's modules that they need."""
    labelled = _labelled(methods)
    for label in params.keys() - labelled.keys():
        raise unknown("method in the parameters", label, labelled)
    payloads, sources = {}, dict[str, bytes]()
    for label, entrant in labelled.items():
        for routing in routings:
            method = find_method(entrant, objective, routing)
        is_users = callable(entrant) or ":" in entrant
        given = params.get(label, {})
        bound = bind(label, method.load(), given) if is_users or given else {}
        with located(f"the method {label}"):
            payloads[label], needed = pack_code(
                (entrant, dict(sorted(bound.items()))), _home(entrant) if is_users else None
            )
        sources.update(needed)
    return payloads, sources


def _labelled(methods: Methods) -> dict[str, Entrant]:
    if isinstance(methods, Mapping):
        pairs = list(methods.items())
    else:
        listed = [methods] if callable(methods) else split(methods)
        pairs = [_with_label(method) for method in listed]
    if not pairs:
        raise InputError("name at least one method")
    labelled = {}
    for label, entrant in pairs:
        if not label or not isinstance(label, str):
            raise InputError(f"a method's label must be text that is not empty, not {label!r}")
        if not isinstance(entrant, str) and not callable(entrant):
            raise InputError(f"a method is a name or a function, not {entrant!r}")
        if label in labelled:
            raise InputError(f"two methods are called {label}; give each a label of its own")
        labelled[label] = entrant
    return labelled


def split(names: str | Iterable[Any]) -> list[Any]:
    """A list as it is, and text as the names between its commas."""
    if isinstance(names, str):
        return [name.strip() for name in names.split(",") if name.strip()]
    return list(names)


def _with_label(method: Entrant) -> tuple[str, Entrant]:
    if isinstance(method, str):
        label, equals, name = method.partition("=")
        return (label.strip(), name.strip()) if equals else (method, method)
    return getattr(_unwrapped(method), "__name__", type(method).__name__), method


def _home(entrant: Entrant) -> str | None:
    if isinstance(entrant, str):
        return entrant.partition(":")[0]
    return getattr(_unwrapped(entrant), "__module__", None)


def _unwrapped(function: MethodFunction) -> MethodFunction:
    return function.func if isinstance(function, functools.partial) else function

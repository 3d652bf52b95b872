"""A method's parameters are the keyword arguments of its function."""

import inspect
import math
from collections.abc import Mapping
from typing import Any, Literal, get_args, get_origin

import msgspec

from obp_core.model.errors import InputError, unknown
from obp_models.api.methods import MethodFunction


def parameters_of(function: MethodFunction) -> dict[str, inspect.Parameter]:
    """The function's parameters after `problem` and `run`."""
    try:
        signature = inspect.signature(function, eval_str=True)
    except NameError:  # a user's annotation names something that is imported only for typing
        signature = inspect.signature(function)
    try:
        signature.bind_partial(None, None)
    except TypeError:
        raise InputError("a method must take two arguments, the problem and the run") from None
    rest = list(signature.parameters.values())[2:]
    return {p.name: p for p in rest if p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD)}


def bind(name: str, function: MethodFunction, given: Mapping[str, Any]) -> dict[str, Any]:
    """The given parameters, checked, and converted from text where the function wants more."""
    known = parameters_of(function)
    bound = {}
    for key, value in given.items():
        parameter = known.get(key.replace("-", "_"))
        if parameter is None and not known:
            raise InputError(f"the method {name} takes no parameters, so not {key!r}")
        if parameter is None:
            raise unknown(f"{name} parameter", key, known)
        bound[parameter.name] = _convert(parameter, value)
    return bound


def _convert(parameter: inspect.Parameter, value: Any) -> Any:
    kind = parameter.annotation
    if kind is parameter.empty or isinstance(kind, str):
        has_plain_default = isinstance(parameter.default, int | float) and isinstance(value, str)
        kind = type(parameter.default) if has_plain_default else Any
    if get_origin(kind) is Literal and value not in get_args(kind):
        raise unknown(parameter.name, value, get_args(kind))
    try:
        converted = msgspec.convert(value, kind, strict=False) if isinstance(value, str) else value
    except msgspec.ValidationError as error:
        raise InputError(f"parameter {parameter.name}={value!r}: {error}") from None
    if isinstance(converted, float) and not math.isfinite(converted):
        raise InputError(f"parameter {parameter.name} must be finite, not {value}")
    return converted

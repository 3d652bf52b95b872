"""Calls a `linked` function by its address, so that its callers are compiled only once.

Such a function takes a record and two arrays of words, and returns a float. The record is a named
tuple of numbers and arrays that has been laid out in memory, so the call passes three pointers
however many fields there are. Arrays arrive as pointers: they have neither a length nor slices.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, get_type_hints

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from obp_core.jit.decorators import Floats, Ints, Words
from obp_core.jit.records import Record

_FIELD_TYPES: dict[object, Any] = {
    int: types.int64,
    float: types.float64,
    Ints: types.CPointer(types.int64),
    Floats: types.CPointer(types.float64),
    Words: types.CPointer(types.uint64),
}


def address_of(function: Callable[..., float], record: type) -> int:
    """Compile a linked function for this class of record, or load it, and return its address."""
    fields = types.NamedTuple(
        [_FIELD_TYPES[kind] for kind in get_type_hints(record).values()], record
    )
    arguments = Record(fields), _FIELD_TYPES[Words], _FIELD_TYPES[Words]
    compiled = function.get_compile_result(types.float64(*arguments))  # type: ignore[attr-defined]
    return int(types.CompileResultWAP(compiled).__wrapper_address__())


def as_record(fields: NamedTuple) -> Words:
    """One word per field, and then the arrays. The words point into it: never copy it."""
    size = len(fields) + sum(field.size for field in fields if isinstance(field, np.ndarray))
    record, end = np.empty(size, np.uint64), len(fields)
    for at, (field, kind) in enumerate(
        zip(fields, get_type_hints(type(fields)).values(), strict=True)
    ):
        if isinstance(field, np.ndarray):
            record[at] = record.ctypes.data + record.itemsize * end
            record[end : (end := end + field.size)] = field.ravel().view(np.uint64)
        else:
            record[at] = np.array(field, np.float64 if kind is float else np.int64).view(np.uint64)
    return record


@intrinsic
def call_at(_: Any, address: Any, record: Any, first: Any, second: Any) -> Any:
    """Call the linked function at an address, with a record and two contiguous arrays."""
    if any(array.layout != "C" or array.dtype != types.uint64 for array in (record, first, second)):
        return None

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        arrays = zip(signature.args[1:], args[1:], strict=True)
        pointers = [
            context.make_array(kind)(context, builder, value).data for kind, value in arrays
        ]
        function = ir.FunctionType(ir.DoubleType(), [pointer.type for pointer in pointers])
        return builder.call(builder.inttoptr(args[0], function.as_pointer()), pointers)

    return types.float64(types.int64, record, first, second), emit


@intrinsic
def stack_floats(_: Any, count: Any) -> Any:
    """Uninitialised room on the stack, for a linked function that threads may call at once."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.alloca(ir.DoubleType(), args[0])

    return _FIELD_TYPES[Floats](types.int64), emit

"""Hands named tuples to compiled code by reference.

Numba passes a tuple as all its fields, and an array as seven or more words, so one call can have
hundreds of arguments. Most of the compiler's time went into copying them. Here a tuple is laid out
once, when Python calls a kernel, and compiled functions pass a pointer to it.

Compiled code can read a record's fields by name. It cannot unpack, index or return a record.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)


class Record(types.Type):  # type: ignore[misc]
    """Numba's type for a pointer to a named tuple."""

    def __init__(self, fields: Any) -> None:
        self.fields = fields
        super().__init__(f"&{fields}")

    @property
    def key(self) -> Any:
        return self.fields


def by_reference(kind: Any) -> Any:
    """The record type for a named tuple that holds arrays. Any other type stays as it is."""
    return Record(kind) if isinstance(kind, types.BaseNamedTuple) and _has_arrays(kind) else kind


def promise_read_only(module: Any, target: Any) -> None:
    """Tell LLVM that records can always be read, and that writing to an array never changes one.

    Without that, a loop would fetch an array's address anew after each write.
    """
    for function in module.functions:
        for argument in () if function.is_declaration else function.args:
            if getattr(argument.type, "is_record", False):
                argument.add_attribute("noalias")
                argument.attributes.align = 8
                argument.attributes.dereferenceable = argument.type.pointee.get_abi_size(target)


def _has_arrays(kind: Any) -> bool:
    if isinstance(kind, types.BaseNamedTuple):
        return any(map(_has_arrays, kind))
    return isinstance(kind, types.Array)


@register_model(Record)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, record: Record) -> None:
        pointer = manager.lookup(record.fields).get_value_type().as_pointer()
        pointer.is_record = True  # for `promise_read_only`, which sees only LLVM's types
        super().__init__(manager, record, pointer)


@infer_getattr
class _FieldType(AttributeTemplate):  # type: ignore[misc]
    key = Record

    def generic_resolve(self, record: Record, name: str) -> Any:
        return by_reference(dict(zip(record.fields.fields, record.fields, strict=True)).get(name))


@lower_getattr_generic(Record)
def _read_field(context: Any, builder: Any, record: Record, pointer: Any, name: str) -> Any:
    place = record.fields.fields.index(name)
    field = cgutils.gep_inbounds(builder, pointer, 0, place)
    return field if isinstance(by_reference(record.fields[place]), Record) else builder.load(field)


@unbox(Record)
def _lay_out(record: Record, named_tuple: Any, call: Any) -> Any:
    """Copy the fields onto the stack. The tuple keeps its arrays alive during the call."""
    pointer = cgutils.alloca_once(call.builder, call.context.get_value_type(record.fields))
    _fill(pointer, record.fields, named_tuple, call)
    return NativeValue(pointer, is_error=call.pyapi.c_api_error())


def _fill(slot: Any, kind: Any, value: Any, call: Any) -> None:
    """The kernel was chosen by the value's type, so that needs no second check."""
    if isinstance(kind, types.BaseNamedTuple):
        for place, field in enumerate(kind):
            inside = cgutils.gep_inbounds(call.builder, slot, 0, place)
            _fill(inside, field, call.pyapi.tuple_getitem(value, place), call)
    elif isinstance(kind, types.Array):
        call.pyapi.numba_array_adaptor(value, call.builder.bitcast(slot, cgutils.voidptr_t))
    else:
        call.builder.store(call.unbox(kind, value).value, slot)

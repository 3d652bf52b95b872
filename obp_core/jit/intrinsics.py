"""Single machine instructions for kernels."""

from typing import Any

from numba import types
from numba.extending import intrinsic


@intrinsic
def count_bits(_: Any, word: Any) -> Any:
    """The number of set bits in an unsigned 64-bit word."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return types.int64(types.uint64), emit


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest set bit; 64 if there is none."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(types.boolean, False))

    return types.int64(types.uint64), emit


@intrinsic
def highest_bit(_: Any, word: Any) -> Any:
    """The position of the highest set bit; -1 if there is none."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        zeros = builder.ctlz(args[0], context.get_constant(types.boolean, False))
        return builder.sub(context.get_constant(types.int64, 63), zeros)

    return types.int64(types.uint64), emit


@intrinsic
def drop_lowest_bit(_: Any, word: Any) -> Any:
    """The word without its lowest set bit."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.and_(args[0], builder.sub(args[0], context.get_constant(types.uint64, 1)))

    return types.uint64(types.uint64), emit


@intrinsic
def least(_: Any, first: Any, second: Any) -> Any:
    """The smaller of two floats. Unlike `min` it has no test for NaN: it is one instruction."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *args), *args)

    return types.float64(types.float64, types.float64), emit


@intrinsic
def greatest(_: Any, first: Any, second: Any) -> Any:
    """The larger of two floats. Unlike `max` it has no test for NaN: it is one instruction."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *args), *args)

    return types.float64(types.float64, types.float64), emit


@intrinsic
def halted(_: Any, flag: Any) -> Any:
    """Whether a stop flag is set. The read is atomic, or it could be moved out of a loop."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, args[0])
        byte = builder.load_atomic(array.data, "monotonic", 1)
        return builder.icmp_unsigned("!=", byte, byte.type(0))

    return types.boolean(flag), emit

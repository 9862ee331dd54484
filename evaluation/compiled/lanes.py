"""Up to eight numbers that a kernel treats as one, by the processor's vector instructions.

Numba vectorises only long loops, and a recursion over time can do only a few cells at once. Nothing here checks an
index, and lanes that are not in use load as 0. All eight are always read and written, as masked instructions are
several times slower on many processors.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from coopsched.evaluation.compiled.hooks import instructions_for

LANES = 8
Lanes = Any
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("coopsched.Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def padded(shape: tuple[int, ...], kind: type = np.float64) -> Any:
    """Zeros, with room behind them for the lanes that are not in use."""
    return np.zeros(math.prod(shape) + LANES, kind)[: math.prod(shape)].reshape(shape)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    type_callable(operation)(lambda _: lambda one, other: _LANES if one == other == _LANES else None)
    lower_builtin(operation, _LANES, _LANES)(lambda _, builder, __, pair: getattr(builder, instruction)(*pair))


for _operation, _instruction in ((operator.add, "fadd"), (operator.sub, "fsub"), (operator.mul, "fmul")):
    _define(_operation, _instruction)


def _repeated(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(ir.VectorType(value.type, LANES), None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(_INDICES, None))


def _place(context: Any, builder: Any, kinds: Any, values: Any) -> tuple[Any, Any, Any]:
    """The type of the stored lanes, their address and which are in use, given an array, an index and a count."""
    data = context.make_array(kinds[0])(context, builder, values[0]).data
    stored = ir.VectorType(context.get_data_type(kinds[0].dtype), LANES)
    address = builder.gep(data, [context.cast(builder, values[1], kinds[1], types.intp)])
    count = _repeated(builder, context.cast(builder, values[2], kinds[2], types.int32))
    used = builder.icmp_signed("<", ir.Constant(_INDICES, list(range(LANES))), count)
    return stored, builder.bitcast(address, stored.as_pointer()), used


def load(array: Any, index: int, count: int) -> Lanes:
    """`count` numbers of a `padded` array, from a flat index on."""
    return np.append(array.reshape(-1)[index : index + count], np.zeros(LANES - count))


@instructions_for(load)
def _(array: Any, index: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        stored, address, used = _place(context, builder, signature.args, values)
        lanes = builder.select(used, builder.load(address, typ=stored, align=1), stored(None))
        widen = builder.uitofp if array.dtype == types.uint8 else builder.fpext
        return lanes if stored == _VECTOR else widen(lanes, _VECTOR)

    return _LANES(array, index, count), generate


def store(array: Any, index: int, count: int, lanes: Lanes) -> None:
    """Write `count` lanes into a `padded` array, from a flat index on."""
    array.reshape(-1)[index : index + count] = lanes[:count]


@instructions_for(store)
def _(array: Any, index: Any, count: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        stored, address, used = _place(context, builder, signature.args, values)
        narrow = values[3] if stored == _VECTOR else builder.fptrunc(values[3], stored)
        builder.store(builder.select(used, narrow, builder.load(address, typ=stored, align=1)), address, align=1)
        return context.get_dummy_value()

    return types.void(array, index, count, lanes), generate


def spread(number: float) -> Lanes:
    """One number in every lane."""
    return np.full(LANES, float(number))


@instructions_for(spread)
def _(number: Any) -> Any:
    return _LANES(types.float64), lambda _, builder, __, values: _repeated(builder, values[0])


def positions() -> Lanes:
    """Lanes that hold 0, 1, 2 and so on."""
    return np.arange(float(LANES))


@instructions_for(positions)
def _() -> Any:
    return _LANES(), lambda *_: ir.Constant(_VECTOR, positions().tolist())


def if_greater(one: Lanes, other: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    """In each lane, `then` if `one` is greater than `other`, and else `otherwise`."""
    return np.where(one > other, then, otherwise)


@instructions_for(if_greater)
def _(*lanes: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values[:2]), *values[2:])

    return _LANES(*lanes), generate


def total(lanes: Lanes) -> float:
    """The sum of all lanes."""
    return float(lanes.sum())


@instructions_for(total)
def _(lanes: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        sums, shift = values[0], LANES
        while shift := shift // 2:
            order = ir.Constant(_INDICES, [(lane + shift) % LANES for lane in range(LANES)])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, order))
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.float64(lanes), generate

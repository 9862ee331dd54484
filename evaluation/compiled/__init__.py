"""Numba kernels and their parts. With `NUMBA_DISABLE_JIT=1` they all run as plain Python, for debugging."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from coopsched.evaluation.compiled import hooks
from coopsched.evaluation.compiled.cache import path_of
from coopsched.evaluation.compiled.clock import compiling

Array = NDArray[Any]  # of records, or of whatever a function is given
Record = Any  # one element of an array of records
Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])
Kind = TypeVar("Kind", bound=type)
# Casts inside kernels, where the results are plain integers. An unsigned index is not checked for wrapping around.
int64: Callable[[Any], int] = np.int64  # type: ignore[assignment]
uint32: Callable[[Any], int] = np.uint32  # type: ignore[assignment]
uint64: Callable[[Any], int] = np.uint64  # type: ignore[assignment]
if numba.config.DISABLE_JIT:  # NumPy refuses what does not fit, where a kernel drops the high bits
    int64, uint32 = int, lambda number: int(number) % 2**32
    uint64 = lambda number: cast(int, np.uint64(int(number) % 2**64))  # noqa: E731


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. Kernels never allocate, which spares them reference counting."""
    if numba.config.DISABLE_JIT:
        return np.errstate(all="ignore")(function)
    compiled = numba.njit(error_model="numpy", _nrt=False, no_cfunc_wrapper=True, nogil=True)(function)
    hooks.keep_on_disk(compiled, lambda signature: path_of(function, signature), compiling)
    return cast(Function, compiled)


def step(function: Function) -> Function:
    """A part of a kernel, inlined where it is called."""
    hooks.allow_in_kernels(function, lambda _: function, inline=True)
    return function


def routine(function: Function) -> Function:
    """A part of a kernel that is too long to inline wherever it is called."""
    hooks.allow_in_kernels(function, lambda _: function, inline=False)
    return function


def either(first: Function, second: Function, field: str) -> Function:
    """The second step, unless this field of the first argument is None. A kernel holds only the one that it uses."""

    @wraps(first)
    def chosen(*arguments: Any) -> Any:
        return (first if getattr(arguments[0], field) is None else second)(*arguments)

    hooks.allow_in_kernels(chosen, lambda kinds: first if hooks.is_none(kinds[0], field) else second, inline=True)
    return cast(Function, chosen)


def by_reference(record: Kind) -> Kind:
    """Kernels pass this named tuple on as one pointer, which halves the compiling. They cannot make or unpack one."""
    hooks.pass_by_reference(record)
    return record


def trailing_zeros(bits: int) -> int:
    """The position of the lowest bit that is set."""
    return (int(bits) & -int(bits)).bit_length() - 1


@hooks.instructions_for(trailing_zeros)
def _(bits: Any) -> Any:
    return bits(bits), lambda _, builder, __, values: builder.cttz(values[0], hooks.TRUE)

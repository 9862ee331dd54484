"""All that uses Numba's private interface. It changes between versions, so pyproject.toml caps them."""

import hashlib
import inspect
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba import extending, types
from numba.core import caching, cgutils, codegen, compiler, compiler_lock, registry, serialize
from numba.core.typing.templates import AttributeTemplate

from coopsched.evaluation.compiled.cache import alone_on, store

TRUE = cgutils.true_bit
_TARGET = registry.cpu_target


def keep_on_disk(kernel: Any, path_of: Callable[[str], Path], compiling: Callable[[], Any]) -> None:
    """Give a kernel our cache. Numba's misses changes to what it uses, and lets two processes compile it."""
    kept, load_or_compile = _Cache(path_of), kernel.compile

    def compile_once(kinds: Any) -> Any:
        with compiler_lock.global_compiler_lock:
            if (path := kept.path(kinds)).exists():
                return load_or_compile(kinds)
            with compiling(), alone_on(path):
                return load_or_compile(kinds)

    kernel._cache, kernel.compile = kept, compile_once


class _Cache(caching.NullCache):  # type: ignore[misc]
    """A file that cannot be read or written costs a compilation, and no more."""

    def __init__(self, path_of: Callable[[str], Path]) -> None:
        self.path_of = path_of

    def path(self, kinds: Any) -> Path:
        machine, config = _TARGET.target_context.codegen().magic_tuple(), numba.config
        return self.path_of(repr((numba.__version__, machine, config.OPT, config.BOUNDSCHECK, *map(_spelt, kinds))))

    def load_overload(self, kinds: Any, context: Any) -> Any:
        context.refresh()
        with suppress(Exception):
            return compiler.CompileResult._rebuild(context, *pickle.loads(self.path(kinds).read_bytes()))
        return None

    def save_overload(self, kinds: Any, result: Any) -> None:
        store(self.path(kinds), serialize.dumps(result._reduce()))


def _spelt(kind: Any) -> str:
    """A type in words, with the names of a named tuple's fields, which Numba's own name leaves out."""
    return repr([*zip(kind.fields, map(_spelt, kind), strict=True)] if isinstance(kind, types.BaseNamedTuple) else kind)


def allow_in_kernels(function: Callable[..., Any], choose: Callable[[Any], Any], inline: bool) -> None:
    """A kernel that calls `function` gets the one that is chosen by the arguments' types."""

    def signature(*given: Any) -> Any:
        kinds = tuple(map(_widened, given))
        return _part(choose(kinds), kinds, inline).signature

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        part = _part(choose(signature.args), signature.args, inline)
        context.add_linking_libs([part.library])
        return context.call_internal(builder, part.fndesc, signature, values)

    vars(function)["inline"] = inline  # for the fingerprint
    _declare(function, signature, call)


def instructions_for(function: Callable[..., Any]) -> Callable[[Callable[..., Any]], None]:
    """In kernels, LLVM instructions stand for a function. They are given as for Numba's `intrinsic`."""

    def register(define: Callable[..., Any]) -> None:
        _declare(
            function,
            lambda *kinds: define(*map(types.unliteral, kinds))[0],
            lambda context, builder, signature, values: define(*signature.args)[1](context, builder, signature, values),
        )

    return register


def _declare(function: Callable[..., Any], signature: Any, call: Callable[..., Any]) -> None:
    signature.pysig = inspect.signature(function)
    extending.type_callable(function)(lambda _: signature)
    extending.lower_builtin(function, types.VarArg(types.Any))(call)


class _Unfinished(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A part needs neither optimising nor machine code of its own: its kernel gets both."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@cache
def _part(function: Callable[..., Any], kinds: tuple[Any, ...], inline: bool) -> Any:
    flags, context = compiler.Flags(), _TARGET.target_context
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.error_model, flags.forceinline = False, "numpy", inline
    library = _Unfinished(context.codegen(), function.__qualname__)
    return compiler.compile_extra(_TARGET.typing_context, context, function, kinds, None, flags, {}, library)


def _widened(kind: Any) -> Any:
    """A type without its width or its constant value, so that a part is not compiled again for each."""
    kind = types.unliteral(kind)
    if isinstance(kind, types.Tuple | types.UniTuple):
        return types.BaseTuple.from_types([_widened(part) for part in kind])
    return types.int64 if isinstance(kind, types.Integer) and kind.bitwidth < 64 else kind


class _Reference(types.Type):  # type: ignore[misc]
    """A pointer to a named tuple, which lies on the stack of the kernel's wrapper."""

    def __init__(self, record: Any) -> None:
        self.record, self.members = record, dict(zip(record.fields, record, strict=True))
        super().__init__(f"{record.instance_class.__name__}_{hashlib.sha256(_spelt(record).encode()).hexdigest()[:16]}")


def pass_by_reference(record: type) -> None:
    by_value, reference = extending.typeof_impl.dispatch(tuple), cache(_Reference)
    extending.typeof_impl.register(record)(lambda value, context: reference(by_value(value, context)))


def is_none(reference: _Reference, field: str) -> bool:
    return bool(reference.members[field] == types.none)


@extending.register_model(_Reference)
class _ReferenceModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, cgutils.voidptr_t)


@extending.infer_getattr
class _Members(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return kind.members.get(name)


def _member(context: Any, builder: Any, kind: _Reference, address: Any, name: str) -> Any:
    record = builder.bitcast(address, context.get_value_type(kind.record).as_pointer())
    place = cgutils.gep_inbounds(builder, record, 0, kind.record.fields.index(name))
    value = _unchanging(builder, place)
    if isinstance(array := kind.members[name], types.Array):  # LLVM drops the mark when it splits a load
        data, shape = map(context.data_model_manager[array].get_field_position, ("data", "shape"))
        for path in ([data], *([shape, axis] for axis in range(1, array.ndim))):
            value = builder.insert_value(
                value, _unchanging(builder, cgutils.gep_inbounds(builder, place, 0, *path)), path
            )
    return value


def _unchanging(builder: Any, place: Any) -> Any:
    """Tell LLVM that a loaded value stays the same within a kernel, so that loops keep it in a register."""
    value = builder.load(place)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _unbox(kind: _Reference, given: Any, c: Any) -> Any:
    address = cgutils.alloca_once(c.builder, c.context.get_value_type(kind.record))
    for at, member in enumerate(kind.record):
        item, place = c.pyapi.tuple_getitem(given, at), cgutils.gep_inbounds(c.builder, address, 0, at)
        if isinstance(member, types.Array):
            c.pyapi.numba_array_adaptor(item, c.builder.bitcast(place, cgutils.voidptr_t))
        else:
            c.builder.store(c.unbox(member, item).value, place)
    return extending.NativeValue(c.builder.bitcast(address, cgutils.voidptr_t))


extending.lower_getattr_generic(_Reference)(_member)
extending.unbox(_Reference)(_unbox)

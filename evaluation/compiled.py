"""Numba kernels: how they are compiled and cached, and a clock that leaves compiling out."""

import hashlib
import importlib
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import caching, cgutils, event
from numba.extending import intrinsic
from numpy.typing import NDArray

Array = NDArray[Any]  # of records, or of whatever a function is given
Record = Any  # one element of an array of records
Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])
# Casts inside kernels, where the results are plain integers. An unsigned index is not checked for wrapping around.
int64: Callable[[Any], int] = np.int64  # type: ignore[assignment]
uint32: Callable[[Any], int] = np.uint32  # type: ignore[assignment]
uint64: Callable[[Any], int] = np.uint64  # type: ignore[assignment]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. Kernels never allocate, which spares them reference counting."""
    compiled: Any = _compile(function, nogil=True)
    if hasattr(compiled, "enable_caching") and (root := _cache_root()) is not None:
        # Numba misses changes to kernels in other files, so each state of the sources has a folder of its own.
        _cache_in(compiled, root / _fingerprint(function.__module__))
    return cast(Function, compiled)


def step(function: Function) -> Function:
    """Compile a part of a kernel, to be inlined where it is called."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True)


def routine(function: Function) -> Function:
    """Compile a part of a kernel that is too long to inline wherever it is called."""
    return _compile(function, no_cpython_wrapper=True)


def either(first: Function, second: Function, takes_second: Callable[[Any], bool]) -> Function:
    """One of two parts of a kernel, chosen while compiling by the first argument's type. The other costs nothing."""

    def call(typing_context: Any, *arguments: Any) -> Any:
        chosen = numba.typeof(second if takes_second(arguments[0]) else first)
        inner = typing_context.resolve_function_type(chosen, arguments, {})

        def generate(context: Any, builder: Any, _: object, packed: Any) -> Any:
            values = zip(cgutils.unpack_tuple(builder, packed[0]), arguments, inner.args, strict=True)
            return context.get_function(chosen, inner)(builder, [context.cast(builder, *value) for value in values])

        return inner.return_type(numba.types.StarArgTuple.from_types(arguments)), generate

    call.__module__, call.__name__, call.__doc__ = first.__module__, first.__name__, first.__doc__
    return cast(Function, intrinsic(call))


def _compile(function: Function, **options: bool) -> Function:
    compiled = numba.njit(error_model="numpy", _nrt=False, no_cfunc_wrapper=True, **options)(function)
    # Numba would compile a part again for each width of integer, and each constant, that a kernel passes it.
    if resolve := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda arguments, keywords: resolve(tuple(map(_widened, arguments)), keywords)
    return cast(Function, compiled)


class _ForgivingCache(caching.FunctionCache):  # type: ignore[misc]
    """A file that cannot be read or written costs a compilation, and no more."""

    def load_overload(self, *key: Any) -> Any:
        try:
            return super().load_overload(*key)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *entry: Any) -> None:
        with suppress(Exception):
            super().save_overload(*entry)


def _cache_in(compiled: Any, folder: Path) -> None:
    """Where that folder cannot be written, Numba would take one beside the sources, and later load stale code."""
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        with suppress(RuntimeError):
            if Path((store := _ForgivingCache(compiled.py_func)).cache_path).is_relative_to(folder):
                compiled._cache = store
    finally:
        numba.config.CACHE_DIR = users_folder


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    if isinstance(kind, numba.types.Tuple | numba.types.UniTuple):
        return numba.types.BaseTuple.from_types([_widened(part) for part in kind])
    return numba.types.int64 if isinstance(kind, numba.types.Integer) and kind.bitwidth < 64 else kind


@cache
def _cache_root() -> Path | None:
    root = Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir(), "coopsched").absolute()
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return None
    return root


@cache
def _fingerprint(module_name: str) -> str:
    """A hash of a module's source and of every module of ours from which it has imported."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    origins = {str(getattr(value, "__module__", "")) for value in vars(module).values()}
    for origin in sorted(origins - {module_name}):
        if origin.startswith("coopsched."):
            digest.update(_fingerprint(origin).encode())
    return digest.hexdigest()[:16]


class _CompileTimer(event.Listener):  # type: ignore[misc]
    """Adds up the time in which any thread holds, or waits for, Numba's compiler."""

    def __init__(self) -> None:
        self.depth = 0
        self.since = 0.0
        self.seconds = 0.0

    def on_start(self, _: object) -> None:
        if self.depth == 0:
            self.since = time.monotonic()
        self.depth += 1

    def on_end(self, _: object) -> None:
        if self.depth == 1:
            self.seconds += time.monotonic() - self.since
        self.depth -= 1


_TIMER, _COMPILER = _CompileTimer(), _CompileTimer()
event.register("numba:compiler_lock", _TIMER)
event.register("numba:compile", _COMPILER)  # not while a kernel is only loaded


def preload(*modules: str) -> None:
    """Import heavy libraries off the clock: time limits count after loading."""
    if not sys.modules.keys() >= set(modules):
        _TIMER.on_start(None)
        try:
            for module in modules:
                importlib.import_module(module)
        finally:
            _TIMER.on_end(None)


def is_compiling() -> bool:
    return _COMPILER.depth > 0


def is_loading() -> bool:
    """Or compiling, for long enough to say so."""
    return _TIMER.depth > 0 and time.monotonic() - _TIMER.since > 0.3


def clock() -> float:
    """Seconds on a clock that stands still while kernels are compiled or loaded."""
    return (_TIMER.since if _TIMER.depth else time.monotonic()) - _TIMER.seconds

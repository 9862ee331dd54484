"""Where compiled kernels are kept: one file for each, named by everything that its machine code depends on."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
import platformdirs


def folder() -> Path:
    return Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir(), "coopsched").absolute()


def can_store() -> bool:
    try:
        folder().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder()).close()
    except OSError:
        return False
    return not numba.config.DISABLE_JIT


def path_of(kernel: Callable[..., Any], signature: str) -> Path:
    key = hashlib.sha256(repr((sys.version_info[:2], _compiler(), _fingerprint(kernel), signature)).encode())
    return folder() / f"{kernel.__name__.lstrip('_')}-{key.hexdigest()[:24]}.kernel"


def store(path: Path, content: bytes) -> None:
    """Write a kernel's file whole or not at all. A disk that refuses it is no error."""
    draft = path.with_suffix(f".{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def alone_on(path: Path) -> Iterator[None]:
    """Waits for another process that is compiling this file."""
    from filelock import FileLock  # only a first run needs it

    with ExitStack() as held:
        with suppress(OSError, NotImplementedError):  # a folder without locks costs a second compilation
            held.enter_context(FileLock(path.with_suffix(".lock")))
        yield


@cache
def _compiler() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


@cache
def _fingerprint(function: FunctionType) -> str:
    """A hash of the code, and of the functions and constants that it uses, from whichever file."""
    enclosed = [_described(cell.cell_contents) for cell in function.__closure__ or ()]
    code = _code(function.__code__, function.__globals__, function.__doc__)
    return hashlib.sha256(repr((code, enclosed, vars(function).get("inline"))).encode()).hexdigest()


def _code(code: CodeType, names: dict[str, Any], docstring: str | None = None) -> object:
    constants = [_code(one, names) if isinstance(one, CodeType) else one for one in code.co_consts]
    if docstring is not None and constants[:1] == [docstring]:
        constants[0] = None  # rewording it should not cost a compilation
    used = [(name, _described(names[name]) if name in names else None) for name in code.co_names]
    return code.co_code, constants, used


def _described(value: Any) -> object:
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType):
        return _fingerprint(value)
    if isinstance(value, type | ModuleType):
        return value.__name__, getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
    return (value.dtype, value.tolist()) if isinstance(value, np.ndarray) else value

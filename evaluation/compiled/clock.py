"""A clock that stands still while kernels are compiled or loaded: time limits count after that."""

import gc
import importlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from numba.core import event

ON_COMPILING: ContextVar[Callable[[], None] | None] = ContextVar("on_compiling", default=None)


class _Timer(event.Listener):  # type: ignore[misc]
    """Adds up the time in which any thread is between a start and its end."""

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

    @contextmanager
    def running(self) -> Iterator[None]:
        self.on_start(None)
        try:
            yield
        finally:
            self.on_end(None)


_LOADING, _COMPILING = _Timer(), _Timer()
_IMPORTING = threading.Lock()  # two threads that import one library may each meet half of it
event.register("numba:compiler_lock", _LOADING)


@contextmanager
def compiling() -> Iterator[None]:
    """Marks the compiling of a kernel, and pauses the collector, which would go through the compiler's objects."""
    collects = gc.isenabled()
    gc.disable()
    try:
        with _COMPILING.running():
            if (listener := ON_COMPILING.get()) is not None:
                listener()
            yield
    finally:
        if collects:
            gc.enable()


def preload(*modules: str) -> None:
    """Import heavy libraries off the clock."""
    if not sys.modules.keys() >= set(modules):
        with _LOADING.running(), _IMPORTING:
            for module in modules:
                importlib.import_module(module)


def is_compiling() -> bool:
    return _COMPILING.depth > 0


def is_loading() -> bool:
    """Whether kernels have been loading or compiling for long enough to say so."""
    return _LOADING.depth > 0 and time.monotonic() - _LOADING.since > 0.3


def clock() -> float:
    """The time in seconds, without what went into loading and compiling."""
    return (_LOADING.since if _LOADING.depth else time.monotonic()) - _LOADING.seconds

"""Running a command: who listens to its progress, Ctrl-C, and the garbage collector."""

import gc
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled.clock import is_compiling
from coopsched.evaluation.errors import Interrupted
from coopsched.evaluation.progress import Listener

LISTENER: ContextVar[Listener | None] = ContextVar("listener", default=None)
LITTLE_WORK = 1.0  # seconds: what they have found is not worth waiting for the compiler
FULL_COLLECTION_EVERY = 100  # collections of the middle generation; Python's default is 10
Outcome = TypeVar("Outcome")


@contextmanager
def _gentle_interrupt(budget: Budget) -> Iterator[None]:
    """The first Ctrl-C asks the work to wrap up. A second one breaks it off."""

    def ask_to_stop(*_: object) -> None:
        budget.interrupt.request()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if budget.interrupt.is_abrupt or (is_compiling() and budget.seconds < LITTLE_WORK / 2):
            raise KeyboardInterrupt

    ours = threading.current_thread() is threading.main_thread()
    if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, ask_to_stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def few_full_collections() -> Iterator[None]:
    """The plans and priced jobs of a large instance are many objects in no cycle, which each would go through."""
    young, middle, old = gc.get_threshold()
    gc.set_threshold(young, middle, max(old, FULL_COLLECTION_EVERY))
    try:
        yield
    finally:
        if old < FULL_COLLECTION_EVERY:  # or else a command in another thread has set it, and sets it back
            gc.set_threshold(young, middle, old)


def interruptible(budget: Budget, work: Callable[[], Outcome]) -> Outcome:
    with _gentle_interrupt(budget), few_full_collections():
        outcome = work()
    if budget.interrupt.requested:
        raise Interrupted(outcome)
    return outcome

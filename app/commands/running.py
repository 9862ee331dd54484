"""Running a command: who listens to its progress, Ctrl-C, and the garbage collector."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import Interrupted
from coopsched.evaluation.recorder import Listener
from coopsched.interrupts import gentle_interrupt

LISTENER: ContextVar[Listener | None] = ContextVar("listener", default=None)
FULL_COLLECTION_EVERY = 100  # collections of the middle generation; Python's default is 10
Outcome = TypeVar("Outcome")


@contextmanager
def few_full_collections() -> Iterator[None]:
    """Make full garbage collections rarer within a block.

    The plans and priced jobs of a large instance are many objects in no cycle, which each would go through.
    """
    young, middle, old = gc.get_threshold()
    gc.set_threshold(young, middle, max(old, FULL_COLLECTION_EVERY))
    try:
        yield
    finally:
        if old < FULL_COLLECTION_EVERY:  # otherwise a command in another thread has set it, and sets it back
            gc.set_threshold(young, middle, old)


def interruptible(budget: Budget, work: Callable[[], Outcome]) -> Outcome:
    """Do a command's work so that Ctrl-C stops it gently, and then raise `Interrupted` with what it found."""
    with gentle_interrupt(budget), few_full_collections():
        outcome = work()
    if budget.interrupt.requested:
        raise Interrupted(outcome)
    return outcome

"""What Ctrl-C does.

While the command imports, it quits at once. During work, the first asks for the best answer so far, and the second
breaks the work off. This module is imported before any other, so it imports the rest of the package only when called.
"""

import os
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from coopsched.evaluation.budget import Budget

INTERRUPTED = 130  # the exit status
LITTLE_WORK = 1.0  # seconds; what less work has found is not worth waiting for the compiler
PATIENCE = 0.7  # seconds, after which a Ctrl-C is acknowledged
_STOPPING = b"Stopping, to give the best answer so far. Press Ctrl-C again to quit at once.\n"


def _quit_at_once(*_: object) -> None:
    try:
        os.write(2, b"Interrupted.\n")
    finally:
        os._exit(INTERRUPTED)


def quit_on_interrupt() -> None:
    """Make Ctrl-C end the process at once, until `watch_for_interrupts` takes over."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _quit_at_once)


@contextmanager
def gentle_interrupt(budget: "Budget") -> Iterator[None]:
    """Within a block, let the first Ctrl-C ask the work to wrap up, and a second one break it off."""
    from coopsched.evaluation.compiled.clock import is_compiling

    def ask_to_stop(*_: object) -> None:
        budget.interrupt.request()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if budget.interrupt.is_abrupt or (is_compiling() and budget.seconds < LITTLE_WORK / 2):
            raise KeyboardInterrupt

    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, ask_to_stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def watch_for_interrupts() -> None:
    """Start a thread that answers Ctrl-C, since Python's own handler must wait for the compiler, often for seconds."""
    if signal.getsignal(signal.SIGINT) is _quit_at_once:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.detach(), warn_on_full_buffer=False)
    if hasattr(os, "register_at_fork"):  # a worker's signals are not ours
        os.register_at_fork(after_in_child=lambda: signal.set_wakeup_fd(-1))
    threading.Thread(target=_watch, args=(reader,), daemon=True).start()


def _watch(signals: socket.socket) -> None:
    from coopsched.evaluation.compiled.clock import clock, is_compiling

    began = clock()
    while signal.SIGINT not in signals.recv(1):
        pass
    pressed = time.monotonic()
    again = False
    told = False
    signals.settimeout(0.05)
    while True:
        if is_compiling() and (again or clock() - began < LITTLE_WORK):
            _quit_at_once()
        if not told and time.monotonic() - pressed > PATIENCE:
            told = True
            with suppress(OSError):
                os.write(2, _STOPPING)
        with suppress(TimeoutError):
            again |= signal.SIGINT in signals.recv(1)

"""Answering Ctrl-C at once. Python's own handler must wait for the compiler, which can take many seconds."""

import os
import signal
import socket
import threading
import time
from contextlib import suppress

from coopsched.commands.running import LITTLE_WORK
from coopsched.evaluation.compiled.clock import clock, is_compiling
from coopsched.startup import quit_at_once

PATIENCE = 0.7  # seconds, after which a Ctrl-C is acknowledged
_STOPPING = b"Stopping, to give the best answer so far. Press Ctrl-C again to quit at once.\n"


def watch_for_interrupts() -> None:
    if signal.getsignal(signal.SIGINT) is quit_at_once:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    ours, theirs = socket.socketpair()
    theirs.setblocking(False)
    signal.set_wakeup_fd(theirs.detach(), warn_on_full_buffer=False)
    if hasattr(os, "register_at_fork"):  # a worker's signals are not ours
        os.register_at_fork(after_in_child=lambda: signal.set_wakeup_fd(-1))
    threading.Thread(target=_watch, args=(ours, clock()), daemon=True).start()


def _watch(signals: socket.socket, began: float) -> None:
    while signal.SIGINT not in signals.recv(1):
        pass
    pressed, again, told = time.monotonic(), False, False
    signals.settimeout(0.05)
    while True:
        if is_compiling() and (again or clock() - began < LITTLE_WORK):
            quit_at_once()
        if not told and time.monotonic() - pressed > PATIENCE:
            told = True
            with suppress(OSError):
                os.write(2, _STOPPING)
        with suppress(TimeoutError):
            again |= signal.SIGINT in signals.recv(1)

"""Ctrl-C while the command line is still importing. The package imports this first, and `main` takes over."""

import os
import signal
import sys
import threading

INTERRUPTED = 130


def quit_at_once(*_: object) -> None:
    try:
        os.write(2, b"Interrupted.\n")
    finally:
        os._exit(INTERRUPTED)


def _is_the_command() -> bool:
    """A program that imports the package keeps its own Ctrl-C."""
    if sys.argv[:1] == ["-m"]:  # until Python has found the module
        return sys.orig_argv[-len(sys.argv)] in ("coopsched", "-mcoopsched")
    return bool(sys.argv) and os.path.basename(sys.argv[0]) in ("coopsched", "coopsched.exe")


if (
    _is_the_command()
    and threading.current_thread() is threading.main_thread()
    and signal.getsignal(signal.SIGINT) is signal.default_int_handler
):
    signal.signal(signal.SIGINT, quit_at_once)

"""What the command cannot leave until after its imports. A program that imports the package is left as it is."""

import atexit
import gc
import os
import signal
import sys
import threading
from contextlib import suppress

INTERRUPTED = 130


def quit_at_once(*_: object) -> None:
    try:
        os.write(2, b"Interrupted.\n")
    finally:
        os._exit(INTERRUPTED)


def _is_the_command() -> bool:
    if sys.argv[:1] == ["-m"]:  # until Python has found the module
        return sys.orig_argv[-len(sys.argv)] in ("coopsched", "-mcoopsched")
    return bool(sys.argv) and os.path.basename(sys.argv[0]) in ("coopsched", "coopsched.exe")


def imports_done() -> None:
    """What they made stays for good, so no collection need go through it, and nor need the last one as Python ends."""
    gc.freeze()
    gc.enable()
    atexit.register(gc.freeze)


if _is_the_command() and threading.current_thread() is threading.main_thread():
    if "multiprocessing.spawn" not in sys.modules:  # a spawned process has our `argv`, but never reaches `main`
        gc.disable()
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, quit_at_once)  # until `main` takes over
    with suppress(ImportError):  # Windows has no limits on file sizes
        import resource

        # Under one, Python keeps bytecode files that are cut off, and every later import of them fails.
        sys.dont_write_bytecode |= 0 <= resource.getrlimit(resource.RLIMIT_FSIZE)[0] < 10_000_000

"""What the command cannot leave until after its imports. A program that imports the package is left as it is."""

import atexit
import gc
import os
import sys
import threading
from contextlib import suppress

from coopsched.interrupts import quit_on_interrupt


def _is_the_command() -> bool:
    if sys.argv[:1] == ["-m"]:  # until Python has found the module
        return sys.orig_argv[-len(sys.argv)] in ("coopsched", "-mcoopsched")
    return bool(sys.argv) and os.path.basename(sys.argv[0]) in ("coopsched", "coopsched.exe")


def imports_done() -> None:
    """Turn garbage collection on again, but not for what the imports made, nor for what is left as Python ends."""
    gc.freeze()
    gc.enable()
    atexit.register(gc.freeze)


if _is_the_command() and threading.current_thread() is threading.main_thread():
    if "multiprocessing.spawn" not in sys.modules:  # a spawned process has our `argv`, but never reaches `main`
        gc.disable()
    quit_on_interrupt()
    with suppress(ImportError):  # Windows has no limits on file sizes
        import resource

        # Under a limit on file sizes, Python keeps bytecode files that are cut off, and then cannot import them.
        if 0 <= resource.getrlimit(resource.RLIMIT_FSIZE)[0] < 10_000_000:
            sys.dont_write_bytecode = True

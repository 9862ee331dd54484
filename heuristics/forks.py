"""A piece of work in a forked process. Unlike in a pool of processes, its death ends no other."""

import multiprocessing
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Generic, TypeVar

Outcome = TypeVar("Outcome")


class Forked(Generic[Outcome]):
    def __init__(self, work: Callable[[], Outcome]) -> None:
        context = multiprocessing.get_context("fork")
        self.receiver, sender = context.Pipe(duplex=False)
        self.process = context.Process(target=_serve, args=(work, sender, os.getpid()))
        self.process.start()
        sender.close()

    def outcome(self) -> Outcome | None:
        """Waits for it, and raises what the work raised. None if the process has died."""
        try:
            with self.receiver:
                found: Outcome | BaseException = self.receiver.recv()
        except (EOFError, OSError):
            return None
        finally:
            self.process.join()
        if isinstance(found, BaseException):
            raise found
        return found


def _serve(work: Callable[[], object], sender: Connection, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent passes Ctrl-C on
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    try:
        sender.send(work())
    except BaseException as error:
        error.add_note(told := traceback.format_exc())
        try:
            sender.send(error)
        except Exception:  # it cannot be pickled
            sender.send(RuntimeError(told))


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)

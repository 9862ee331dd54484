"""Dask distributed: the only place that knows it."""

import logging
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from numbers import Integral
from typing import Any

from coopsched.evaluation.errors import InputError, quote

CONNECT_SECONDS = 10
WORKER_SECONDS = 15  # to wait for a scheduler's first worker
MOST_WORKERS = 1024
POLL_SECONDS = 0.05


class DaskCrew:
    """A local cluster starts only when it is first given work. Tasks carry all that they need."""

    def __init__(self, workers: int, scheduler: str | None, stack: ExitStack) -> None:
        self.workers, self.stack = workers, stack
        self.client: Any = None if scheduler is None else self._connect(scheduler)

    @property
    def started(self) -> bool:
        return self.client is not None

    @property
    def size(self) -> int:
        return self.workers if self.client is None else max(1, sum(self.client.nthreads().values()))

    def _connect(self, scheduler: str) -> Any:
        from distributed import Client

        try:
            client = self.stack.enter_context(Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError, TypeError) as error:
            cause = f"no answer within {CONNECT_SECONDS} s" if isinstance(error, OSError) else str(error)
            raise InputError(f"scheduler {quote(scheduler)}: {cause}; is `dask scheduler` running there?") from None
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"scheduler {quote(scheduler)} has no workers; start one with `dask worker`") from None
        return client

    def _start(self) -> Any:
        from distributed import Client, LocalCluster

        # Workers inherit the deaf ear: Ctrl-C is for this process, which then stops them in good order.
        ours = threading.current_thread() is threading.main_thread()
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if ours else None
        try:
            options = {"threads_per_worker": 1, "dashboard_address": None, "memory_limit": 0, "host": "127.0.0.1"}
            cluster = LocalCluster(n_workers=self.workers, silence_logs=logging.CRITICAL, **options)
        finally:
            if handler is not None:
                signal.signal(signal.SIGINT, handler)
        return self.stack.enter_context(Client(self.stack.enter_context(cluster), set_as_default=False))

    def run(
        self, work: Callable[[Any], Any], items: Sequence[Any], stop: Callable[[], object]
    ) -> Iterator[tuple[int, Any]]:
        """Dask gives the task of a worker that dies to another. Few tasks wait at a time, so memory stays small."""
        from distributed import KilledWorker, wait

        self.client = self.client or self._start()
        waiting, room = list(enumerate(items))[::-1], 2 * self.size
        running: dict[Any, int] = {}
        try:
            while (waiting or running) and not stop():
                while waiting and len(running) < room:
                    at, item = waiting.pop()
                    running[self.client.submit(_open_and_run, _Parcel(work, item), pure=False)] = at
                with suppress(TimeoutError):
                    wait(list(running), POLL_SECONDS, "FIRST_COMPLETED")
                for future in [future for future in running if future.done()]:
                    at = running.pop(future)
                    with suppress(KilledWorker):  # it killed one worker after another: the caller finds it missing
                        yield at, future.result()
        except (CancelledError, OSError) as error:
            raise InputError(f"scheduler: the connection was lost ({error or type(error).__name__})") from None
        except ModuleNotFoundError as error:
            raise InputError(f"scheduler: its workers need coopsched and your searcher installed: {error}") from None
        finally:
            with suppress(Exception):
                self.client.cancel(list(running))


class _Parcel:
    """Pickled by us, so that the scheduler never has to import what the task uses."""

    def __init__(self, work: Callable[[Any], Any], item: Any) -> None:
        import cloudpickle

        self.content: bytes = cloudpickle.dumps((work, item))


def _open_and_run(parcel: _Parcel) -> Any:
    import cloudpickle

    work, item = cloudpickle.loads(parcel.content)
    return work(item)


@contextmanager
def crew_of(workers: int, scheduler: str | None) -> Iterator[DaskCrew | None]:
    if isinstance(workers, bool) or not isinstance(workers, Integral) or not 1 <= workers <= MOST_WORKERS:
        raise InputError(f"workers must be a whole number from 1 to {MOST_WORKERS:,}, not {quote(workers)}")
    with ExitStack() as stack:
        yield DaskCrew(int(workers), scheduler, stack) if workers > 1 or scheduler is not None else None

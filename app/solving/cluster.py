"""A pool of Dask workers, local or the user's own."""

import logging
import os
import pickle
import site
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from coopsched.evaluation.errors import InputError, quote
from coopsched.solving.cluster_checks import CONNECT_SECONDS, WorkerWatch, check_answers

WORKER_SECONDS = 15  # to wait for a scheduler's first worker
POLL_SECONDS = 0.2
LOCAL_SETTINGS = {
    # By default each Dask process watches itself a hundred times a second, which takes a tenth of two cores.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    # Its status pages would need no key.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.comm.require-encryption": True,
}
MOST_RESTARTS = 20  # for each worker


class DaskPool:
    """A `WorkerPool` on a user's Dask scheduler, or on a local cluster that starts when it is first given work."""

    def __init__(self, workers: int, scheduler: str | None, stack: ExitStack) -> None:
        self.workers = workers
        self.stack = stack
        self.local: LocalWorkers | None = None
        self.watch: WorkerWatch | None = None
        self.client: Any = None if scheduler is None else self._connect(scheduler)

    @property
    def started(self) -> bool:
        """Whether the workers are running, so that using them costs no start."""
        return self.client is not None

    @property
    def size(self) -> int:
        """How many tasks can run at once."""
        return self.workers if self.client is None or self.local else max(1, sum(self.client.nthreads().values()))

    def _connect(self, scheduler: str) -> Any:
        """Connect to a user's scheduler, and return the client once there is a worker."""
        from distributed import Client

        try:
            with ThreadPoolExecutor(1) as thread:  # the caller's own thread may run an event loop already
                thread.submit(check_answers, scheduler).result()
            client = self.stack.enter_context(Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False))
        except Exception as error:  # whatever else listens there, and however the address is wrong
            cause = f"no answer within {CONNECT_SECONDS} s" if isinstance(error, OSError) else str(error)
            raise InputError(f"scheduler {quote(scheduler)}: {cause}; is `dask scheduler` running there?") from None
        self.watch = WorkerWatch(client, scheduler)
        began = time.monotonic()
        while not self.watch.check():
            if time.monotonic() - began > WORKER_SECONDS:
                raise InputError(f"scheduler {quote(scheduler)} has no workers; start one with `dask worker`")
            time.sleep(POLL_SECONDS)
        return client

    def _start(self) -> Any:
        """Start a local scheduler and its workers, and return the client."""
        import dask
        from distributed import Client, LocalCluster, Security

        # Any user of the machine can reach a local port, and Dask runs what it is sent, so it must ask for a key.
        security = Security.temporary()
        self.stack.enter_context(dask.config.set(LOCAL_SETTINGS))
        quiet = {"scheduler_kwargs": {"dashboard": False}, "silence_logs": logging.CRITICAL}
        cluster = LocalCluster(
            n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", security=security, **quiet
        )
        address = self.stack.enter_context(cluster).scheduler_address
        keys = Path(self.stack.enter_context(tempfile.TemporaryDirectory()))  # only its owner can open it
        (keys / "certificate").write_text(security.tls_worker_cert)
        (keys / "key").write_text(security.tls_worker_key)
        self.local = LocalWorkers(address, self.workers, keys)
        self.stack.callback(self.local.end)
        return self.stack.enter_context(Client(cluster, set_as_default=False, security=security))

    def run(
        self, work: Callable[[Any], Any], items: Sequence[Any], stop: Callable[[], object]
    ) -> Iterator[tuple[int, Any]]:
        """Yield each item's index and outcome as it finishes, until `stop` says otherwise.

        Few tasks wait at a time, so memory stays small. Dask gives the task of a worker that dies to another. A death
        counts against every task that was queued on that worker, so each that fails so is tried again alone.
        """
        import cloudpickle
        from distributed import KilledWorker

        self.client = self.client or self._start()
        waiting = list(range(len(items)))[::-1]
        room = 2 * self.size
        running: dict[Any, int] = {}
        retries: list[int] = []
        news = threading.Event()
        try:
            while (waiting or running or retries) and not stop():
                if not waiting and not running:
                    waiting.append(retries.pop())
                    room = 1
                while waiting and len(running) < room:
                    at = waiting.pop()
                    future = self.client.submit(_unpickle_and_run, cloudpickle.dumps((work, items[at])), pure=False)
                    future.add_done_callback(lambda _: news.set())
                    running[future] = at
                if self.local is not None:
                    self.local.restart_dead()
                if self.watch is not None:
                    self.watch.check()
                news.wait(POLL_SECONDS)
                news.clear()
                for future in [future for future in running if future.done()]:
                    at = running.pop(future)
                    try:
                        yield at, future.result()
                    except KilledWorker:  # if it was alone, the caller finds it missing
                        if room > 1:
                            retries.append(at)
        except (CancelledError, OSError) as error:
            raise InputError(f"scheduler: the connection was lost ({error or type(error).__name__})") from None
        except ModuleNotFoundError as error:
            raise InputError(f"scheduler: its workers need coopsched and your searcher installed: {error}") from None
        finally:
            with suppress(Exception):
                self.client.cancel(list(running))


@contextmanager
def _own_modules_by_value() -> Iterator[None]:
    """Make a user's modules travel with each task, as the workers may not have their files."""
    import cloudpickle

    folders = {os.getcwd(), sys.path[0], *os.environ.get("PYTHONPATH", "").split(os.pathsep)}
    homes = {os.path.abspath(folder) for folder in folders.difference(site.getsitepackages()) if folder}
    modules = [
        module
        for name, module in list(sys.modules.items())
        if name.isidentifier() and name not in ("coopsched", "__main__") and getattr(module, "__name__", "") == name
        if os.path.dirname(str(getattr(module, "__file__", "")).removesuffix(f"{os.sep}__init__.py")) in homes
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _unpickle_and_run(pickled: bytes) -> Any:
    """Run a task on a worker. Tasks are pickled by us, so that the scheduler never has to import what they use."""
    work, item = pickle.loads(pickled)
    return work(item)


@contextmanager
def worker_pool(workers: int, scheduler: str | None) -> Iterator[DaskPool | None]:
    """Open a pool for the length of a command, or give None if this process is to do all the work."""
    if workers == 1 and scheduler is None:
        yield None
        return
    with ExitStack() as stack, _own_modules_by_value():
        yield DaskPool(workers, scheduler, stack)


class LocalWorkers:
    """Worker processes on this machine, started by Dask's command: its API would run the caller's script in each."""

    def __init__(self, scheduler: str, count: int, keys: Path) -> None:
        self.command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler, "--host=127.0.0.1"]
        self.command += ["--nthreads=1", "--no-nanny", "--memory-limit=0", "--no-dashboard", "--death-timeout=30"]
        self.command += ["--dashboard-address=127.0.0.1:0", "--protocol=tls", f"--tls-key={keys / 'key'}"]
        self.command += [f"--tls-ca-file={keys / 'certificate'}", f"--tls-cert={keys / 'certificate'}"]
        settings = {
            f"DASK_{key.upper().replace('.', '__').replace('-', '_')}": str(value)
            for key, value in LOCAL_SETTINGS.items()
        }
        settings |= {"OMP_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(path for path in sys.path if path)}
        self.environment = os.environ | settings
        self.restarts_left = MOST_RESTARTS * count
        self.processes = [self._start() for _ in range(count)]

    def _start(self) -> "subprocess.Popen[bytes]":
        """Start a worker, which ends with its scheduler. It has a process group of its own, so it misses Ctrl-C."""
        nowhere = subprocess.DEVNULL
        on_windows = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)  # it has no sessions
        return subprocess.Popen(
            self.command,
            env=self.environment,
            stdout=nowhere,
            stderr=nowhere,
            start_new_session=True,
            creationflags=on_windows,
        )

    def restart_dead(self) -> None:
        """Replace the workers that have died, or raise an error if that has happened too often."""
        for at, process in enumerate(self.processes):
            if process.poll() is not None:
                if not self.restarts_left:
                    raise InputError("workers: the local workers keep dying; try one worker, to see why")
                self.processes[at] = self._start()
                self.restarts_left -= 1

    def end(self) -> None:
        """Kill the workers, and wait until they have gone."""
        for process in self.processes:
            process.kill()
            process.wait()

"""Dask workers on this machine.

They start from Dask's command, because its own way runs the caller's script again in each of them.
"""

import os
import subprocess
import sys

from coopsched.evaluation.errors import InputError

# By default each Dask process watches itself a hundred times a second, which takes a tenth of two cores.
LOW_OVERHEAD = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "500ms"}
MOST_RESTARTS = 20  # for each worker


class LocalWorkers:
    def __init__(self, scheduler: str, count: int) -> None:
        self.command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler, "--host=127.0.0.1"]
        self.command += ["--nthreads=1", "--no-nanny", "--memory-limit=0", "--no-dashboard", "--death-timeout=30"]
        self.command += ["--dashboard-address=127.0.0.1:0"]
        settings = {f"DASK_{key.upper().replace('.', '__')}": str(value) for key, value in LOW_OVERHEAD.items()}
        settings |= {"OMP_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(path for path in sys.path if path)}
        self.environment = os.environ | settings
        self.restarts_left = MOST_RESTARTS * count
        self.processes = [self._start() for _ in range(count)]

    def _start(self) -> "subprocess.Popen[bytes]":
        """In a process group of its own it misses Ctrl-C, which is for this process. It ends with its scheduler."""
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
        for at, process in enumerate(self.processes):
            if process.poll() is not None:
                if not self.restarts_left:
                    raise InputError("workers: the local workers keep dying; try one worker, to see why")
                self.processes[at], self.restarts_left = self._start(), self.restarts_left - 1

    def end(self) -> None:
        for process in self.processes:
            process.kill()
            process.wait()

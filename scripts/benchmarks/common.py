"""What the benchmarks share. Each prints rows of a Markdown table: what, target, measured, and whether it is met."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from instances import AbsentError


@dataclass(frozen=True)
class Process:
    """A finished process: the JSON that it printed, its time on the clock, and its peak memory."""

    answer: Any
    seconds: float
    megabytes: float


def command(*arguments: object, **environment: str) -> Process:
    """Run a coopsched command as a process of its own."""
    return process([sys.executable, "-m", "coopsched", *map(str, arguments), "--json", "--quiet"], **environment)


def process(line: list[str], **environment: str) -> Process:
    """Run a program that prints JSON, with further environment variables, and measure it."""
    with tempfile.TemporaryFile() as output:
        began = time.monotonic()
        child = subprocess.Popen(line, stdout=output, env=os.environ | environment)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.monotonic() - began
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            raise subprocess.CalledProcessError(child.returncode, line)
        output.seek(0)
        return Process(json.load(output), seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def fastest(work: Callable[[], object], repeats: int = 5) -> float:
    """Return the least time in seconds that some work takes in several tries."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def row(what: str, target: str, measured: str, met: bool) -> None:
    """Print one row of a benchmark's table."""
    print(f"| {what} | {target} | {measured} | {'yes' if met else '**no**'} |", flush=True)


def main(*parts: Callable[[], None], one_core: bool = True) -> None:
    """Run the parts that the command line names, or all."""
    by_name = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"No such part: {', '.join(unknown)}. Choose from {', '.join(by_name)}.")
    if one_core and hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print("| what | target | measured | met |\n|---|---|---|---|", flush=True)
    for name in sys.argv[1:] or by_name:
        try:
            by_name[name]()
        except AbsentError as error:
            print(error, file=sys.stderr)

"""Compiling side by side: other processes put into the cache the kernels that a command will soon need."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled.cache import can_store
from coopsched.evaluation.compiled.clock import ON_COMPILING
from coopsched.evaluation.limits import Limits
from coopsched.evaluation.problem import Problem
from coopsched.exact.column_generation.root import MOST_JOBS
from coopsched.exact.dp.subsets import expected_work
from coopsched.heuristics.annealing.search import anneal
from coopsched.solving.portfolio import PORTFOLIO, PortfolioParameters

KINDS = ("season", "plain")  # kernels are compiled once for each kind of shop


def cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def compiler(kind: str, *tasks: str, errors: int = subprocess.DEVNULL) -> Iterator["subprocess.Popen[bytes]"]:
    """Run some of `precompile`'s tasks in another process. What it has compiled by the end stays in the cache."""
    program = "import gc; gc.disable(); from coopsched.commands.precompile import serve; serve()"
    line = [sys.executable, "-P", "-c", program, kind, *tasks]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen(
        line, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=errors, env=environment
    ) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def compiling_ahead(
    problem: Problem, method: object, bounds: bool = False, parameters: PortfolioParameters = PORTFOLIO
) -> Iterator[None]:
    """At the first kernel that the cache lacks, compile the search here, and the rest in another process."""
    searches = method in ("anneal", "genetic", "milp")
    if method == "auto":
        searches = expected_work(problem) > parameters.instant
    tasks = ["dispatch"]
    if problem.job_count <= MOST_JOBS and (bounds or method == "milp"):
        tasks.append("proof")
    elif bounds:
        tasks.append("bound")
    kind = "plain" if problem.shop.season is None else "season"

    def start() -> None:
        ON_COMPILING.set(None)
        if searches and problem.job_count and cores() > 1 and can_store():
            with suppress(OSError):
                processes.enter_context(compiler(kind, *tasks))
            compile_search(problem)

    with ExitStack() as processes:
        processes.callback(ON_COMPILING.reset, ON_COMPILING.set(start))
        yield


def compile_search(problem: Problem) -> None:
    """Compile the annealer's kernels, by a short search on a few of the problem's jobs."""
    few = problem.cut(problem.job_ids[:8])
    anneal(few, Budget(Limits(evaluations=50_000)), 0, few.narrow([[] for _ in range(problem.line_ids.max() + 1)]))

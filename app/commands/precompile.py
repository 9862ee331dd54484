"""The command `precompile`. A kernel is compiled by using it, so each group of kernels has a small task."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from coopsched.commands.game import game
from coopsched.commands.generate import generate
from coopsched.commands.model import model
from coopsched.commands.options import MOST_WORKERS, check_whole
from coopsched.commands.pareto import pareto
from coopsched.commands.solve import solve
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import cache
from coopsched.evaluation.errors import InputError
from coopsched.evaluation.evaluator import Evaluator
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.result import Answer
from coopsched.exact.bound.lagrangian import Relaxation
from coopsched.exact.milp.backend import Backend
from coopsched.exact.milp.method import solve_milp
from coopsched.gametheory.regimes.situation import Situation
from coopsched.solving.compiling import KINDS, compile_search, compiler, cores


@dataclass(frozen=True, kw_only=True, repr=False)
class Compiled(Answer):
    """What `precompile` left in the cache.

    Attributes
    ----------
    folder
        The cache. `NUMBA_CACHE_DIR` moves it.
    kernels
        How many kernels were not there yet.
    seconds
        The time taken.
    """

    _in_repr = ("folder", "kernels")

    folder: str
    kernels: int
    seconds: float


def precompile(*, workers: int | None = None) -> Compiled:
    """Compile every kernel now, so that no later command waits for that. It suits images, clusters and CI.

    The cache serves the same versions of Python, Numba and coopsched on the same kind of processor.

    Parameters
    ----------
    workers
        How many processes compile side by side. Default: one for each core.

    Returns
    -------
    Compiled
        Where the kernels are kept.

    Raises
    ------
    InputError
        If the cache cannot be written.
    """

    def run(task: tuple[str, str]) -> None:
        with compiler(*task, errors=subprocess.PIPE) as process:
            assert process.stderr is not None
            errors = process.stderr.read().decode(errors="replace")
            if process.wait():
                raise OSError(f"compiling failed, with exit status {process.returncode}: {errors}")

    count = cores() if workers is None else workers
    check_whole("workers", count, 1, MOST_WORKERS)
    if not cache.can_store():
        raise InputError(f"{cache.folder()}: cannot hold kernels; set NUMBA_CACHE_DIR, and unset NUMBA_DISABLE_JIT")
    began = time.monotonic()
    before = set(cache.folder().glob("*.kernel"))
    with ThreadPoolExecutor(count) as threads:
        list(threads.map(run, [(kind, task) for task in TASKS for kind in KINDS]))
    added = set(cache.folder().glob("*.kernel")) - before
    return Compiled(folder=str(cache.folder()), kernels=len(added), seconds=time.monotonic() - began)


def _instance(kind: str, jobs: int, companies: int = 2) -> Instance:
    plain = generate(companies=companies, jobs=jobs, shared_lines=2)
    return replace(plain, anticipatory_setups=False) if kind == "season" else plain


def _started(instance: Instance) -> tuple[Problem, Budget, Plan]:
    problem = Situation(instance).problem
    return problem, Budget(), problem.narrow([[] for _ in problem.line_ids])


def _bound(kind: str) -> None:
    problem, budget, plan = _started(_instance(kind, 4))
    Relaxation(problem, plan).tighten(budget.with_limits(work=1e7))


def _rest(kind: str) -> None:
    solve(_instance(kind, 8), method="milp")
    small = _instance(kind, 2, companies=3)
    large = _instance(kind, 500)
    like_lines = replace(large, jobs=large.jobs[:9], lines=[replace(line, owner=None, cost=0) for line in large.lines])
    for instance in (large, like_lines):
        solve(instance, method="anneal", max_evaluations=50_000)
    if kind == "season":
        crowded = [replace(job, latest_end=100, family=f"F{at % 3}") for at, job in enumerate(large.jobs[::25])]
        solve(replace(large, jobs=crowded, setups={"F0": {"F1": 1}}), method="anneal", max_evaluations=1000)
    solve(small, method="genetic", max_evaluations=2000)
    solve(replace(small, booking="slots"), regime="sequential")
    pareto(small)
    model(small)
    for fill in ("exact", "search"):
        game(small, fill=fill)
        game(small, fill=fill, rule="edd")
    game(np.random.default_rng(0).random((3, 3, 3, 3)))
    for regime in ("joint", "sequential"):
        evaluator = Evaluator(small, regime=regime)
        evaluator.evaluate(np.arange(len(small.jobs))[None], evaluator.allowed.argmax(axis=1)[None])


TASKS: dict[str, Callable[[str], object]] = {
    "search": lambda kind: compile_search(Situation(_instance(kind, 4)).problem),
    "proof": lambda kind: solve_milp(*_started(_instance(kind, 8)), Backend()),
    "rest": _rest,
    "dispatch": lambda kind: solve(_instance(kind, 20), method="dispatch"),
    "bound": _bound,
}


def serve() -> None:
    """Do the compiling tasks that this process's arguments name, and end when the process that started it does."""

    def end_with_parent() -> None:
        os.read(0, 1)  # the parent holds the other end of standard input
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    for task in sys.argv[2:]:
        TASKS[task](sys.argv[1])

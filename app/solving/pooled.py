"""Many small solves at once, here or on a pool of workers."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.limits import Limits
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.solver import Solution, Solver
from coopsched.evaluation.work import WORK, search_weight
from coopsched.solving.shares import Shares
from coopsched.solving.side_by_side import side_by_side

SEED_STEP = 1_000_003  # between the seeds of repeated searches, so that no repeat is another seed's first search


class WorkerPool(Protocol):
    """Other processes or machines that run tasks."""

    @property
    def size(self) -> int:
        """How many tasks can run at once."""

    @property
    def started(self) -> bool:
        """Whether the workers are running, so that using them costs no start."""

    def run(
        self, work: Callable[[Any], Any], items: Sequence[Any], stop: Callable[[], object]
    ) -> Iterator[tuple[int, Any]]:
        """Yield each item's index and outcome as it finishes, until `stop` says otherwise."""


class _Task(NamedTuple):
    """One solve, with all that a worker needs for it."""

    solver: Solver
    problem: Problem
    limits: Limits
    seed: int
    start: Plan | None


def _run_tasks(tasks: list[_Task]) -> list[tuple[Solution, float, int]]:
    """Each task's solution, with the work and the evaluations that it took."""
    done = []
    for task in tasks:
        budget = Budget(task.limits)
        solution = task.solver(task.problem, budget, task.seed, task.start)
        done.append((solution, budget.recorder.work, budget.evaluations))
    return done


@dataclass(frozen=True)
class PooledSolver:
    """A `ListSolver` that divides a budget among many problems, and solves them here or on a pool of workers."""

    solver: Solver
    seed: int
    pool: WorkerPool | None = None
    threads: int = 1
    """How many problems are solved at once in this process."""
    moves_per_pair: float = 1500
    """The moves for each pair of jobs that a search is likely to need, however much time there is."""
    spends_all: bool = False
    """Whether a limited budget is spent in full, whatever `moves_per_pair` says."""
    shares: Shares = field(default_factory=Shares)

    @property
    def cores(self) -> int:
        """How many problems are solved at once."""
        return self.pool.size if self.pool else self.threads

    def again(self, repeat: int, harder: float = 1) -> Self:
        """A copy with another seed for each `repeat`, which tries `harder` times as many moves."""
        return replace(self, seed=self.seed + SEED_STEP * repeat, moves_per_pair=self.moves_per_pair * harder)

    def without_workers(self) -> Self:
        """A copy that solves in this process, for use after the command has closed its pool."""
        return replace(self, pool=None)

    def __call__(
        self, problems: Sequence[Problem], budget: Budget, starts: Sequence[Plan | None], weights: Floats | None = None
    ) -> list[Solution]:
        """Solve the problems, with the budget divided by `weights`, or else by size.

        Evaluations and work are divided beforehand, so that the plans do not depend on who solves them.
        """
        sizes = np.array([search_weight(problem.job_count) for problem in problems])
        fractions = sizes / sizes.sum() if weights is None else weights / weights.sum()
        needed = self.moves_per_pair * sizes
        moves = np.floor(budget.evaluations_left * fractions)
        if not self.spends_all or math.isinf(min(budget.limits.seconds, budget.limits.evaluations)):
            # A limit that the time cannot reach would only make a search plan for more moves than it gets.
            in_time = budget.work_in_time * self.cores * fractions / WORK.move
            moves = np.where((needed < in_time) | np.isfinite(moves), np.minimum(needed, moves), moves)
        # A worker must leave time for sending the task and its outcome.
        seconds = (1 - self.shares.side_step) * np.minimum(self.cores * fractions, 1) * budget.seconds_left
        rows = np.column_stack([seconds, moves, budget.work_left * fractions]).tolist()
        limits = [Limits(time, evaluations, work=work) for time, evaluations, work in rows]
        solutions: dict[int, Solution] = {}
        expected = min(np.minimum(moves, needed).sum() * WORK.move, budget.work_in_time)
        if self.pool is not None and (self.pool.started or expected > WORK.starting_workers):
            tasks = [_Task(self.solver, one, limits[at], self.seed, starts[at]) for at, one in enumerate(problems)]
            solutions = _distribute(self.pool, tasks, budget)
        todo = [at for at in range(len(problems)) if at not in solutions]

        def solve_here(at: int, own: Budget) -> Solution:
            own = replace(own, limits=replace(limits[at], seconds=own.limits.seconds))
            return self.solver(problems[at], own, self.seed, starts[at])

        here = side_by_side([partial(solve_here, at) for at in todo], fractions[todo].tolist(), budget, self.threads)
        solutions.update(zip(todo, here, strict=True))
        return [solutions[at] for at in range(len(problems))]


def _distribute(pool: WorkerPool, tasks: list[_Task], budget: Budget) -> dict[int, Solution]:
    """Send the tasks to the workers in batches, and return the solutions that come back in time, by task."""
    batches = min(len(tasks), 8 * pool.size)
    solutions = {}
    for first, done in pool.run(_run_tasks, [tasks[at::batches] for at in range(batches)], budget.expired):
        for at, (solution, work, evaluations) in zip(range(first, len(tasks), batches), done, strict=True):
            solutions[at] = solution
            budget.count(work, evaluations)
    return solutions

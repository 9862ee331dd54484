"""Many small solves at once, here or on a pool of workers."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.limits import Limits
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.solver import Solution, Solver
from coopsched.evaluation.work import WORK, search_weight
from coopsched.solving.shares import SHARES

MOVES_PER_PAIR = 1500  # of jobs: about what a search needs, however much time there is
SEED_STEP = 1_000_003  # so that a repeat is no other seed's first search


class WorkerPool(Protocol):
    """Other processes or machines."""

    @property
    def size(self) -> int: ...

    @property
    def started(self) -> bool: ...

    def run(
        self, work: Callable[[Any], Any], items: Sequence[Any], stop: Callable[[], object]
    ) -> Iterator[tuple[int, Any]]:
        """Yield each item's index and outcome as it finishes, until `stop` says otherwise."""


class _Task(NamedTuple):
    solver: Solver
    problem: Problem
    limits: Limits
    seed: int
    start: Plan | None


def _run_tasks(tasks: list[_Task]) -> list[tuple[Solution, float, int]]:
    done = []
    for task in tasks:
        budget = Budget(task.limits)
        done.append(
            (task.solver(task.problem, budget, task.seed, task.start), budget.recorder.work, budget.evaluations)
        )
    return done


@dataclass(frozen=True)
class PooledSolver:
    """A `ListSolver`."""

    solver: Solver
    seed: int
    pool: WorkerPool | None = None
    moves_per_pair: float = MOVES_PER_PAIR
    spends_all: bool = False
    """Of a limited budget, whatever `moves_per_pair` says."""

    @property
    def cores(self) -> int:
        return self.pool.size if self.pool else 1

    def again(self, repeat: int, harder: float = 1) -> Self:
        return replace(self, seed=self.seed + SEED_STEP * repeat, moves_per_pair=self.moves_per_pair * harder)

    def without_workers(self) -> Self:
        return replace(self, pool=None)

    def __call__(
        self, problems: Sequence[Problem], budget: Budget, starts: Sequence[Plan | None], weights: Floats | None = None
    ) -> list[Solution]:
        """Evaluations and work are divided beforehand, so that the plans do not depend on who solves them."""
        sizes = np.array([search_weight(problem.job_count) for problem in problems])
        fractions = sizes / sizes.sum() if weights is None else weights / weights.sum()
        moves, work = np.floor(budget.evaluations_left * fractions), budget.work_left * fractions
        if not self.spends_all or math.isinf(min(budget.limits.seconds, budget.limits.evaluations)):
            # A limit that the time cannot reach would only make a search plan for more moves than it gets.
            in_time = budget.work_in_time * self.cores * fractions / WORK.move
            reached = (self.moves_per_pair * sizes < in_time) | np.isfinite(moves)
            moves = np.where(reached, np.minimum(self.moves_per_pair * sizes, moves), moves)
        limits = [Limits(evaluations=some, work=own) for some, own in zip(moves.tolist(), work.tolist(), strict=True)]
        solutions: dict[int, Solution] = {}
        expected = min(np.minimum(moves, self.moves_per_pair * sizes).sum() * WORK.move, budget.work_in_time)
        if self.pool is not None and (self.pool.started or expected > WORK.starting_workers):
            seconds = SHARES.on_a_worker * np.minimum(self.cores * fractions, 1) * budget.seconds_left
            tasks = [
                _Task(self.solver, problem, replace(own, seconds=time), self.seed, start)
                for problem, own, time, start in zip(problems, limits, seconds.tolist(), starts, strict=True)
            ]
            solutions = _distribute(self.pool, tasks, budget)
        todo = [at for at in range(len(problems)) if at not in solutions]
        for at, left in zip(todo, np.cumsum(fractions[todo][::-1])[::-1], strict=True):
            own = budget.portion(fractions[at] / left)
            own = replace(own, limits=replace(limits[at], seconds=own.limits.seconds))
            solutions[at] = self.solver(problems[at], own, self.seed, starts[at])
        return [solutions[at] for at in range(len(problems))]


def _distribute(pool: WorkerPool, tasks: list[_Task], budget: Budget) -> dict[int, Solution]:
    """The solutions that come back in time, by task."""
    count, solutions = min(len(tasks), 8 * pool.size), {}
    for first, done in pool.run(_run_tasks, [tasks[at::count] for at in range(count)], budget.expired):
        for at, (solution, work, evaluations) in zip(range(first, len(tasks), count), done, strict=True):
            solutions[at] = solution
            budget.count(work, evaluations)
    return solutions

"""Many small solves at once, here or on a pool of workers."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.cost_model import COSTS
from coopsched.evaluation.limits import Limits
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.solver import Solution, Solver

MOVES_PER_PAIR = 1500  # of jobs: about what a search needs, however much time there is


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


def _run_tasks(tasks: list[_Task]) -> list[tuple[Solution, int]]:
    done = []
    for task in tasks:
        budget = Budget(task.limits)
        done.append((task.solver(task.problem, budget, task.seed, task.start), budget.evaluations))
    return done


def effort_of(jobs: int) -> float:
    """A problem's weight, where a budget is divided."""
    return float(jobs * min(jobs, 100) + 10)


@dataclass(frozen=True)
class PooledSolver:
    """A solver with its seed, for lists of problems."""

    solver: Solver
    seed: int
    pool: WorkerPool | None = None
    moves_per_pair: float = MOVES_PER_PAIR

    def __call__(
        self, problems: Sequence[Problem], budget: Budget, starts: Sequence[Plan | None], weights: Floats | None = None
    ) -> list[Solution]:
        """Evaluations are divided beforehand, so that the plans do not depend on who solves them.

        The budget is divided by the `weights`, or else by size.
        """
        needs = np.array([effort_of(problem.job_count) for problem in problems])
        efforts = needs if weights is None else weights
        fractions = efforts / efforts.sum()
        granted = np.floor(budget.evaluations_left * fractions)
        allowed = np.minimum(self.moves_per_pair * needs, granted).tolist()
        spare = (granted - allowed).tolist()
        solutions: dict[int, Solution] = {}
        work = min(sum(allowed) * COSTS.move, budget.seconds_left)
        if self.pool is not None and (self.pool.started or work > COSTS.starting_workers):
            seconds = np.minimum(0.85 * self.pool.size * fractions, 0.85) * budget.seconds_left
            limits = (Limits(seconds[at], allowed[at], spare_evaluations=spare[at]) for at in range(len(problems)))
            tasks = [
                _Task(self.solver, problem, own, self.seed, start)
                for problem, own, start in zip(problems, limits, starts, strict=True)
            ]
            solutions = _distribute(self.pool, tasks, budget)
        todo = [at for at in range(len(problems)) if at not in solutions]
        for at, left in zip(todo, np.cumsum(efforts[todo][::-1])[::-1], strict=True):
            own = budget.portion(efforts[at] / left)
            own = own.with_limits(evaluations=allowed[at], spare_evaluations=spare[at], stagnation=math.inf)
            solutions[at] = self.solver(problems[at], own, self.seed, starts[at])
        return [solutions[at] for at in range(len(problems))]


def _distribute(pool: WorkerPool, tasks: list[_Task], budget: Budget) -> dict[int, Solution]:
    """The solutions that come back in time, by task."""
    count, solutions = min(len(tasks), 8 * pool.size), {}
    for first, done in pool.run(_run_tasks, [tasks[at::count] for at in range(count)], budget.expired):
        for at, (solution, evaluations) in zip(range(first, len(tasks), count), done, strict=True):
            solutions[at] = solution
            budget.recorder.spend(evaluations)
    return solutions

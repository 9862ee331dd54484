"""Threads that work on one search, in rounds. Kernels release the interpreter's lock."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import Limits

Outcome = TypeVar("Outcome")


class Threads(ThreadPoolExecutor):
    """The caller's thread is one of them."""

    def __init__(self, count: int) -> None:
        super().__init__(max(1, count - 1))
        self.count = count

    def round(self, budget: Budget, tasks: Sequence[Callable[[Budget], Outcome]]) -> list[Outcome]:
        """Each task gets the time that is left, and its part of the evaluations beforehand, so that a seed repeats."""
        left = budget.evaluations_left
        parts = [(left + at) // len(tasks) if math.isfinite(left) else left for at in range(len(tasks))]
        budgets = [Budget(Limits(budget.seconds_left, part), interrupt=budget.interrupt) for part in parts]
        others = [self.submit(task, own) for task, own in zip(tasks[1:], budgets[1:], strict=True)]
        outcomes = [tasks[0](budgets[0]), *(other.result() for other in others)]
        budget.recorder.spend(sum(own.evaluations for own in budgets))
        return outcomes

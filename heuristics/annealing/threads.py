"""Threads that work on one search, in rounds. Kernels release the interpreter's lock."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import Limits
from coopsched.heuristics.annealing.local_search import LocalSearch

Outcome = TypeVar("Outcome")


class Threads(ThreadPoolExecutor):
    """A pool of threads, of which the caller's is one."""

    def __init__(self, count: int) -> None:
        super().__init__(max(1, count - 1))
        self.count = count

    def round(self, budget: Budget, tasks: Sequence[Callable[[Budget], Outcome]]) -> list[Outcome]:
        """Run the tasks at once. Each gets its part of the evaluations beforehand, so that a seed repeats."""
        left = budget.evaluations_left
        parts = [(left + at) // len(tasks) if math.isfinite(left) else left for at in range(len(tasks))]
        budgets = [Budget(Limits(budget.seconds_left, part), interrupt=budget.interrupt) for part in parts]
        others = [self.submit(task, own) for task, own in zip(tasks[1:], budgets[1:], strict=True)]
        outcomes = [tasks[0](budgets[0]), *(other.result() for other in others)]
        budget.count(sum(own.recorder.work for own in budgets), sum(own.evaluations for own in budgets))
        return outcomes


class SearchPool:
    """A local search for each thread, which share their best plan. With one thread, the leader works alone."""

    def __init__(self, leader: LocalSearch, threads: Threads) -> None:
        self.leader = leader
        self.threads = threads
        self.workers = [leader] if threads.count == 1 else [leader.helper(Budget()) for _ in range(threads.count)]

    def run(self, tasks: Sequence[Callable[[LocalSearch], Outcome]]) -> list[Outcome]:
        """Deal the tasks out to the threads in turn, and return their outcomes in the same order."""
        leader = self.leader
        count = len(self.workers)
        if count == 1:
            return [task(leader) for task in tasks]
        shares = [partial(self._work, worker, tasks[at::count]) for at, worker in enumerate(self.workers)]
        outcomes = self.threads.round(leader.annealer.budget, shares)
        for worker in self.workers:
            leader.offer(worker.best)
        return [outcomes[at % count][at // count] for at in range(len(tasks))]

    def _work(
        self, worker: LocalSearch, tasks: Sequence[Callable[[LocalSearch], Outcome]], budget: Budget
    ) -> list[Outcome]:
        worker.annealer.budget = budget
        worker.annealer.stopped_by = None
        worker.best = self.leader.best
        return [task(worker) for task in tasks]

"""Threads that work on one search, in rounds. Kernels release the interpreter's lock."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import Limits
from coopsched.heuristics.annealing.annealer import Annealer
from coopsched.heuristics.annealing.coolings import Coolings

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
        budget.count(sum(own.recorder.work for own in budgets), sum(own.evaluations for own in budgets))
        return outcomes


class Team:
    """Annealers that take short coolings in rounds and share the best plan. With one thread, the leader works alone."""

    def __init__(self, leader: Coolings, threads: Threads) -> None:
        self.leader, self.threads, self.workers = leader, threads, [leader]
        if threads.count > 1:
            seeds, annealer = leader.rng.integers(2**32, size=threads.count).tolist(), leader.annealer
            self.workers = [
                Coolings(Annealer(leader.problem, Budget(), seed, annealer.near), leader.start, seed) for seed in seeds
            ]
            annealer.helpers += [worker.annealer.walk.tallies for worker in self.workers]

    def run(self, tasks: Sequence[Callable[[Coolings], Outcome]]) -> list[Outcome]:
        """The tasks are dealt out in turn, and their outcomes come back in the same order."""
        leader, count = self.leader, len(self.workers)
        if count == 1:
            return [task(leader) for task in tasks]
        shares = [partial(self._work, worker, tasks[at::count]) for at, worker in enumerate(self.workers)]
        outcomes = self.threads.round(leader.budget, shares)
        for worker in self.workers:
            leader.offer(worker.best)
        return [outcomes[at % count][at // count] for at in range(len(tasks))]

    def _work(self, worker: Coolings, tasks: Sequence[Callable[[Coolings], Outcome]], budget: Budget) -> list[Outcome]:
        worker.annealer.budget, worker.annealer.stopped_by = budget, None
        worker.best, worker.fitted, worker.frozen = self.leader.best, self.leader.fitted, self.leader.frozen
        return [task(worker) for task in tasks]

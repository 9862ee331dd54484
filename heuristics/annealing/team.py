"""Annealers on several threads, which take short coolings in rounds and share the best plan."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from coopsched.evaluation.budget import Budget
from coopsched.heuristics.annealing.annealer import Annealer
from coopsched.heuristics.annealing.coolings import Coolings
from coopsched.heuristics.annealing.threads import Threads

Outcome = TypeVar("Outcome")


class Team:
    """With one thread, the leader does the work itself."""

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

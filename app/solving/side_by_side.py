"""Small solves side by side, on threads. What each finds under a limit of evaluations does not depend on the cores."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.recorder import Recorder

Outcome = TypeVar("Outcome")


def with_leeway(fraction: float, leeway: float) -> float:
    """The share of a step that counts `leeway` times as much against the steps after it."""
    return leeway * fraction / (leeway * fraction + 1 - fraction)


def side_by_side(
    tasks: Sequence[Callable[[Budget], Outcome]],
    weights: Sequence[float],
    budget: Budget,
    cores: int,
    leeway: float = 1,
) -> list[Outcome]:
    """Run the tasks on some threads, with the budget divided by their weights, and return their outcomes in order.

    Evaluations and work are divided beforehand. Each thread has all the time, and divides it among its own tasks.
    """
    total = sum(weights)
    budgets = [budget.portion(weight / total) for weight in weights]
    outcomes: dict[int, Outcome] = {}

    def run(queue: list[int]) -> None:
        left = sum(weights[at] for at in queue)
        for at in queue:
            seconds = budget.seconds_left * with_leeway(weights[at] / max(left, weights[at]), leeway)
            budgets[at] = replace(budgets[at].with_limits(seconds=seconds), recorder=Recorder())
            outcomes[at] = tasks[at](budgets[at])
            left -= weights[at]

    first, *others = _queues(weights, max(1, min(cores, len(tasks))))
    with ThreadPoolExecutor(max(1, len(others))) as threads:
        running = [threads.submit(run, queue) for queue in others]
        run(first)
        for one in running:
            one.result()
    budget.count(sum(own.recorder.work for own in budgets), sum(own.evaluations for own in budgets))
    return [outcomes[at] for at in range(len(tasks))]


def _queues(weights: Sequence[float], count: int) -> list[list[int]]:
    """Deal the tasks out, the heaviest first, each to the queue that has the least so far."""
    queues: list[list[int]] = [[] for _ in range(count)]
    loads = [0.0] * count
    for at in sorted(range(len(weights)), key=lambda at: -weights[at]):
        lightest = loads.index(min(loads))
        queues[lightest].append(at)
        loads[lightest] += weights[at]
    return queues

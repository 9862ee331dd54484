"""Telling a user's function of each better plan."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.recorder import Improvement, NamedPlan
from coopsched.evaluation.result import Result


@dataclass(frozen=True)
class BetterPlan:
    """What the `callback` of `solve` is given.

    Attributes
    ----------
    seconds
        The time since the search began.
    evaluations
        How many evaluations the search had made by then.
    profit
        The plan's total profit.
    plan
        `{line: [job names]}`, as `evaluate` takes it. It may lack the fixed jobs, and list ones that are declined.
    """

    seconds: float
    evaluations: int
    profit: float
    plan: dict[str, list[str]] = field(repr=False)


Callback = Callable[[BetterPlan], object]


class CallbackListener:
    """A listener to a search, which hands each better plan to the user's callback."""

    def __init__(self, callback: Callback, tolerance: float) -> None:
        if not callable(callback):
            raise InputError(f"callback must be a function of one argument, not {quote(callback)}")
        self.callback = callback
        self.tolerance = tolerance
        self.told = -math.inf

    def __call__(self, point: Improvement, plan: NamedPlan) -> None:
        if point.profit > self.told + self.tolerance:
            self.told = point.profit
            self.callback(BetterPlan(*point, plan()))

    def conclude(self, result: Result) -> None:
        """Hand on the final plan, since searches in turns or in other processes have a whole plan only at the end."""
        if result.trace:
            self(result.trace[-1], lambda: {line: list(jobs) for line, jobs in result.plan.items()})

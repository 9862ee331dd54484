"""A user's own searcher, as a method."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.evaluator import Evaluator
from coopsched.evaluation.importing import import_function
from coopsched.evaluation.limits import StopReason
from coopsched.evaluation.problem import Chromosome, Plan, Problem, encode
from coopsched.evaluation.solver import Solution
from coopsched.evaluation.work import WORK

Searcher = Callable[[Evaluator, "StopRule", np.random.Generator, Chromosome], tuple[ArrayLike, ArrayLike]]


class MeteredEvaluator(Evaluator):
    """An evaluator for one problem, which tells a budget what it prices."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._use(problem, problem.shop)
        self._budget = budget

    def evaluate(self, orders: ArrayLike, locations: ArrayLike) -> Floats:
        """Return each company's profit for each chromosome, and count the work."""
        profits = super().evaluate(orders, locations)
        self._budget.count(len(profits) * self._problem.job_count * WORK.step(self._problem.shop), len(profits))
        if len(profits):
            totals = profits.sum(axis=1)
            row = int(totals.argmax())
            self._budget.record(
                self._problem,
                totals[row],
                lambda: self._problem.decode(np.asarray(orders)[row], np.asarray(locations)[row]),
            )
        return profits


@dataclass(frozen=True)
class StopRule:
    """A function that tells a searcher whether it must end.

    Attributes
    ----------
    progress
        The share of the time or of the evaluations that is used, from 0 to 1. It stays 0 if neither is limited.
    """

    _budget: Budget

    def __call__(self) -> bool:
        return bool(self._budget.stopped_by())

    @property
    def progress(self) -> float:
        return self._budget.used


@dataclass(frozen=True)
class OwnMethod:
    """A method that runs a user's searcher, and checks what it returns."""

    searcher: Searcher
    name: str

    def __call__(self, problem: Problem, budget: Budget, seed: int, start: Plan) -> Solution:
        evaluator = MeteredEvaluator(problem, budget)
        generator = np.random.default_rng(seed)
        found: Any = self.searcher(evaluator, StopRule(budget), generator, encode(start))
        try:
            order, locations = found
        except (TypeError, ValueError):
            raise InputError(f"method {quote(self.name)} must return (order, locations), not {quote(found)}") from None
        try:
            plan = problem.decode(*evaluator.encode(evaluator.decode(order, locations)))
        except InputError as error:
            raise InputError(f"method {quote(self.name)} returned a chromosome that is not sound: {error}") from None
        return Solution(plan, problem.profit(plan), self.name, budget.stopped_by() or StopReason.DONE)


def import_searcher(path: str) -> Searcher:
    """Import the searcher that is named as `module:function`."""
    return import_function("method", path, "mysearch:climb")

"""A limit on exact work, which makes no evaluations."""

import math

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.cost_model import COSTS
from coopsched.evaluation.limits import StoppedError, StopReason

LEAST_SECONDS = 1.0  # however few the evaluations
OVERESTIMATE = 3  # the most by which the cost model is taken to err


class Effort:
    """A limit of evaluations counts as time. That is spent by the cost model, so that answers repeat."""

    def __init__(self, budget: Budget, evaluations: float = math.inf) -> None:
        self.budget, self.spent = budget, 0.0
        self.allowed = max(LEAST_SECONDS, COSTS.proof_per_evaluation * evaluations)

    @property
    def seconds_left(self) -> float:
        return min(self.allowed - self.spent, self.budget.seconds_left)

    def spend(self, seconds: float) -> None:
        """Raises if a limit is reached, or surely would be."""
        self.budget.check()
        if seconds > OVERESTIMATE * self.budget.seconds_left:
            raise StoppedError(StopReason.TIME_LIMIT)
        self.spent += seconds
        if self.spent > self.allowed:
            raise StoppedError(StopReason.MAX_EVALUATIONS)

"""What every method takes and gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol, Self

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.limits import StopReason
from coopsched.evaluation.problem import Plan, Problem


@dataclass(frozen=True)
class Solution:
    """A method's plan for one problem, with what it knows of how good that is."""

    plan: Plan
    profit: float
    """The method's own figure for the plan's profit. The plain pricer checks it."""
    method: str
    stopped_by: StopReason
    proven: bool = False
    """Whether the plan is proven best, the tie rule included."""
    bound: float | None = None
    tie_range: Mapping[int, tuple[float, float]] | None = None
    moves: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    searched: bool = True
    """False if the budget was gone before the method could do anything."""

    def with_fixed_jobs(self, problem: Problem) -> "Solution":
        """Return this solution with the fixed jobs' profits added to its profit, its bound and its tie range."""
        if not problem.fixed_profits.any():
            return self
        fixed = problem.fixed_profits.tolist()
        total = problem.fixed_profit
        bound = None if self.bound is None else self.bound + total
        ranges = None
        if self.tie_range is not None:
            ranges = {at: (low + fixed[at], high + fixed[at]) for at, (low, high) in self.tie_range.items()}
        return replace(self, profit=self.profit + total, bound=bound, tie_range=ranges)


# A method takes a problem, a budget, a seed and a plan to start from.
Method = Callable[[Problem, Budget, int, Plan], Solution]
# A solver is a method that finds its own start where it is given none, and counts the fixed jobs.
Solver = Callable[[Problem, Budget, int, Plan | None], Solution]


class ListSolver(Protocol):
    """A solver with its seed, for the many small problems of a game. It may spread them over workers."""

    @property
    def seed(self) -> int:
        """The seed from which each problem's own seed is made."""

    @property
    def cores(self) -> int:
        """How many problems it can solve at once."""

    def __call__(
        self, problems: Sequence[Problem], budget: Budget, starts: Sequence[Plan | None], weights: Floats | None = None
    ) -> list[Solution]:
        """Solve each problem from its start. The budget is divided by the `weights`, or else by size."""

    def again(self, repeat: int, harder: float = 1) -> Self:
        """Return this solver with another seed for each `repeat`, and `harder` times the moves."""

    def without_workers(self) -> Self:
        """Return this solver as one that works in this process, for use after the command has ended."""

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
    plan: Plan
    profit: float  # the method's own figure; the plain pricer checks it
    method: str
    stopped_by: StopReason
    proven: bool = False  # the tie rule included
    bound: float | None = None
    tie_range: Mapping[int, tuple[float, float]] | None = None
    moves: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    searched: bool = True  # false if the budget was gone before the method could do anything

    def with_fixed_jobs(self, problem: Problem) -> "Solution":
        """From a method's figures to a solver's."""
        if not problem.fixed_profits.any():
            return self
        fixed, total = problem.fixed_profits.tolist(), problem.fixed_profit
        ranges = self.tie_range and {
            at: (low + fixed[at], high + fixed[at]) for at, (low, high) in self.tie_range.items()
        }
        return replace(
            self, profit=self.profit + total, bound=None if self.bound is None else self.bound + total, tie_range=ranges
        )


# A method takes a problem, a budget, a seed and a plan to start from.
Method = Callable[[Problem, Budget, int, Plan], Solution]
# A solver is a method that finds its own start where it is given none, and counts the fixed jobs.
Solver = Callable[[Problem, Budget, int, Plan | None], Solution]


class ListSolver(Protocol):
    """A solver with its seed, for the many small problems of a game. It may spread them over workers."""

    @property
    def seed(self) -> int: ...

    @property
    def cores(self) -> int: ...

    def __call__(
        self, problems: Sequence[Problem], budget: Budget, starts: Sequence[Plan | None], weights: Floats | None = None
    ) -> list[Solution]:
        """The budget is divided by the `weights`, or else by size."""

    def again(self, repeat: int, harder: float = 1) -> Self:
        """With another seed for each `repeat`, and this many times the moves."""

    def without_workers(self) -> Self:
        """For use after the command has ended."""

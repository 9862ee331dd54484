"""What a command hands to a game."""

from typing import NamedTuple

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.solver import Solver
from coopsched.gametheory.outsourcing.cells import Cells
from coopsched.gametheory.outsourcing.effort import Effort
from coopsched.gametheory.outsourcing.model import Model
from coopsched.gametheory.regimes.sequential import Solvers
from coopsched.heuristics.pool import PooledSolver, WorkerPool


class Means(NamedTuple):
    """Solvers and limits."""

    solvers: Solvers
    """Those of `auto`."""
    method: Solver | None
    """For the cells, where the user wants them searched."""
    subset_program: Solver
    pool: WorkerPool | None
    budget: Budget

    @property
    def auto(self) -> PooledSolver:
        return PooledSolver(self.solvers.search, self.solvers.seed)

    def cells(self, model: Model) -> Cells:
        return Cells(model, PooledSolver(self.method or self.solvers.search, self.solvers.seed, self.pool))

    def effort(self, budget: Budget) -> Effort:
        """For exact work, in a part of the time."""
        return Effort(budget, self.budget.limits.evaluations)

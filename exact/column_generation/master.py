"""The restricted master problem, in HiGHS: a mix of the paths found so far that runs each job once.

Each job may also be run too little or too much, at costs that keep its dual in a box (Marsten, Hogan and
Blankenship, 1975). So it is always feasible. No bound rests on its solution, which only suggests duals.
"""

from typing import Any, NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array, Bools, Floats, Ints
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.problem import Problem
from coopsched.exact.column_generation.columns import Columns, joined
from coopsched.exact.column_generation.memory import Memory

PRIMAL = 4
DUAL = 1  # HiGHS's simplex strategies


class Duals(NamedTuple):
    """The duals of the master's rows for the jobs and for the cuts."""

    jobs: Floats
    cuts: Floats
    """Each cut's dual, which is never negative."""


class Mix(NamedTuple):
    """A solution of the master."""

    value: float
    amounts: Floats
    """How much of each column the mix holds."""
    missing: Floats
    """How much of each job no path runs; negative if the paths run too much of it."""
    duals: Duals
    groups: Floats
    """The dual of each group of lines."""


class Master:
    """The master problem, with a row for each job, group of lines and cut.

    HiGHS sees profits less the jobs' duals at the `origin`, in a unit that suits it.
    """

    def __init__(self, problem: Problem, copies: Ints, memory: Memory, origin: Floats, scale: float) -> None:
        import highspy

        self.count = problem.job_count
        self.first_cut = problem.job_count + len(copies)
        self.origin = origin
        self.unit = max(1e3 * problem.tolerance, 1e-5 * scale) or 1.0
        self.memory = memory
        self.columns = Columns.empty()
        self.highs = highspy.Highs()
        self.strategy = DUAL
        for option, value in {"output_flag": False, "presolve": "off", "simplex_scale_strategy": 0}.items():
            self.highs.setOptionValue(option, value)
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        upper = np.concatenate([np.ones(self.count), copies, np.ones(memory.cuts)])
        lower = np.where(np.arange(len(upper)) < self.count, 1, -np.inf)
        self.highs.addRows(len(upper), lower, upper, *_sparse(np.zeros((len(upper), 0))))
        self._add(np.zeros(2 * self.count), np.vstack([np.eye(self.count), -np.eye(self.count)]))

    def _add(self, costs: Floats, entries: Array) -> None:
        self.highs.addCols(len(costs), costs, np.zeros(len(costs)), np.full(len(costs), np.inf), *_sparse(entries))

    def add_columns(self, columns: Columns) -> None:
        """Add paths to the master."""
        visits = columns.visits(self.count)
        groups = np.eye(self.first_cut - self.count, dtype=np.uint8)[columns.group]
        entries = np.hstack([visits, groups, self.memory.payments(columns.jobs)[:, self.memory.ng_sets :]])
        self._add((columns.profit - visits @ self.origin) / self.unit, entries)
        self.columns = joined([self.columns, columns], self.count)

    def keep_columns(self, kept: Bools) -> None:
        """Drop all paths but these."""
        dropped = 2 * self.count + np.flatnonzero(~kept)
        self.highs.deleteCols(len(dropped), dropped.astype(np.int32))
        self.columns = self.columns.take(kept)

    def use_ng_sets(self, memory: Memory) -> None:
        """Take a memory with other ng-sets, and drop the paths that these forbid."""
        self.memory = memory
        self.keep_columns(memory.payments(self.columns.jobs)[:, : memory.ng_sets].sum(axis=1) == 0)

    def change_cuts(self, kept: Bools, added: Memory) -> None:
        """Keep some of the cuts, and add others."""
        dropped = self.first_cut + np.flatnonzero(~kept)
        self.highs.deleteRows(len(dropped), dropped.astype(np.int32))
        size, starts, columns, values = _sparse(added.payments(self.columns.jobs).T)
        sides = np.full(added.cuts, -np.inf), np.ones(added.cuts)
        self.highs.addRows(added.cuts, *sides, size, starts, columns + 2 * self.count, values)
        self.memory = self.memory.with_cuts(kept, added)
        self.strategy = DUAL

    def set_box(self, lowest: Floats, highest: Floats) -> None:
        """Keep each job's dual between these limits."""
        costs = np.append(lowest - self.origin, self.origin - highest) / self.unit
        self.highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def solve(self, budget: Budget) -> Mix:
        """Solve the master from its last basis."""
        value = self._run(self.strategy, budget)
        solution = self.highs.getSolution()
        self.strategy = PRIMAL
        count = self.count
        amounts = np.array(solution.col_value)
        duals = self.unit * np.array(solution.row_dual)
        own = Duals(self.origin + duals[:count], duals[self.first_cut :].clip(0))
        missing = amounts[:count] - amounts[count : 2 * count]
        return Mix(value, amounts[2 * count :], missing, own, duals[count : self.first_cut].clip(0))

    def value_without(self, banned: Bools, budget: Budget) -> float:
        """Return the value that the master would have without the banned columns."""
        places = (2 * self.count + np.flatnonzero(banned)).astype(np.int32)
        basis = self.highs.getBasis()
        none = np.zeros(len(places))
        self.highs.changeColsBounds(len(places), places, none, none)
        value = self._run(DUAL, budget)
        self.highs.changeColsBounds(len(places), places, none, none + np.inf)
        self.highs.setBasis(basis)
        return value

    def _run(self, strategy: int, budget: Budget) -> float:
        import highspy

        for attempt in (strategy, DUAL):
            budget.check()
            self.highs.setOptionValue("simplex_strategy", attempt)
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + budget.seconds_left + 0.01)
            self.highs.run()
            if self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return float(self.origin.sum() + self.unit * self.highs.getObjectiveValue())
            self.highs.clearSolver()
        budget.check()
        raise TooLargeError("HiGHS cannot solve the master problem; use the method 'anneal'")


def _sparse(entries: Array) -> tuple[Any, ...]:
    """Return a matrix row by row, as HiGHS takes it."""
    rows, columns = np.nonzero(entries)
    starts = np.searchsorted(rows, np.arange(len(entries))).astype(np.int32)
    return len(rows), starts, columns.astype(np.int32), entries[rows, columns].astype(float)

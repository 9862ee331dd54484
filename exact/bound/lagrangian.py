"""A certified upper bound, by Lagrangian relaxation of "each job runs once" (Fisher, 1981).

Each job has a Lagrange multiplier. A line earns a job's reduced profit, its profit less its multiplier, which is the
reduced cost of a minimisation with its sign turned. Lines then plan on their own, and their best paths plus the
multipliers are a bound, whatever the multipliers. L-BFGS-B (Byrd, Lu, Nocedal and Zhu, 1995) tightens it, in stages
that smooth the paths ever less.
"""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.compiled.clock import preload
from coopsched.evaluation.limits import StoppedError
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.rule.optimism import optimistic_profits, profit_ceiling
from coopsched.evaluation.rule.shop import salvages
from coopsched.exact.bound.grid import ROUNDING
from coopsched.exact.bound.lines import Lines, line_groups, with_margin
from coopsched.exact.bound.parameters import BOUND
from coopsched.exact.bound.resolution import finest_cell
from coopsched.exact.bound.start import first_multipliers


class Relaxation:
    """`bound` is valid at every moment."""

    def __init__(self, problem: Problem, plan: Plan, workers: int = 1) -> None:
        self.problem, self.plan, self.workers, self.profit = problem, plan, workers, problem.profit(plan)
        self.bound, self.multipliers = profit_ceiling(problem.shop), np.zeros(problem.job_count)

    def tighten(self, budget: Budget, settled: float = BOUND.settled) -> None:
        """Until it has settled, or the budget's time or work is spent."""
        preload("scipy.optimize")
        with suppress(StoppedError), ThreadPoolExecutor(max(1, self.workers - 1)) as threads:
            budget.check()
            copies = line_groups(self.problem)
            width = BOUND.first_width * self._begin(list(copies), budget)
            if not copies or self._gap <= self.problem.tolerance:
                return
            lines = Lines(self.problem, self.plan, copies, budget)
            lines.lay_out(finest_cell(lines.job_time, lines.shortest, lines.work_left), self.workers)
            while self._gap > self.problem.tolerance and width > self.problem.tolerance / 100 and lines.work_left:
                before = self.bound
                smooth = self._stage(lines, width, threads)
                if max(smooth, before) - self.bound < settled * self._gap:
                    return
                width /= BOUND.narrowing

    @property
    def _gap(self) -> float:
        return self.bound - self.profit

    def _begin(self, lines: list[int], budget: Budget) -> float:
        """With each job's highest profit as its multiplier, every line stays empty. Returns a typical job's money."""
        shop, highest = self.problem.shop, salvages(self.problem.shop).copy()
        for line in lines:
            budget.check()
            jobs, ready = np.flatnonzero(shop.allowed[:, line]), shop.lines["ready"][line : line + 1]
            own = optimistic_profits(shop, line, jobs, ready * (1 - ROUNDING))[0]
            highest[jobs] = np.maximum(highest[jobs], own)
        self.bound = min(self.bound, with_margin(self.problem, highest, 0.0))
        self.multipliers = first_multipliers(self.problem, self.plan, lines, budget)
        return float(max(np.abs(highest - self.multipliers).mean(), self._gap / len(highest)))

    def _stage(self, lines: Lines, width: float, threads: Executor) -> float:
        """Seek the multipliers of the least smoothed bound, and return that."""
        from scipy.optimize import Bounds, minimize

        least, done, origin = math.inf, 0, np.maximum(self.multipliers, lines.floors)
        self.multipliers = origin

        def smoothed(steps: Floats) -> tuple[float, Floats]:
            nonlocal least, done
            share = np.clip((done + lines.rounds_left) / BOUND.stages_ahead, *BOUND.stage_rounds)
            if done >= share or lines.rounds_left < 2:  # the last round is for the bound itself
                raise StopIteration
            multipliers, done = np.maximum(origin + width * steps, lines.floors), done + 1
            bound, visits = lines.round(multipliers, width, threads)
            if bound < least:
                least, self.multipliers, self.bound = bound, multipliers, min(self.bound, bound)
            return (bound - self.profit) / width, 1 - visits

        options = {"maxcor": BOUND.corrections, "ftol": 0, "gtol": 1e-3}
        with suppress(StopIteration):
            floors = Bounds((lines.floors - origin) / width, np.inf)
            minimize(smoothed, np.zeros(len(origin)), jac=True, method="L-BFGS-B", bounds=floors, options=options)
        self.bound = min(self.bound, lines.round(self.multipliers, 0.0, threads)[0])
        return least

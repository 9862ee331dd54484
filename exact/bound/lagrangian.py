"""A certified upper bound, by Lagrangian relaxation of "each job runs once" (Fisher, 1981).

Each job has a Lagrange multiplier. A line earns a job's reduced profit, its profit less its multiplier, which is the
reduced cost of a minimisation with its sign turned. Lines then plan on their own, and their best paths plus the
multipliers are a bound, whatever the multipliers. They are sought in levels, each with finer grids and less smoothing.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array, Floats
from coopsched.evaluation.compiled.lanes import LANES
from coopsched.evaluation.limits import StoppedError
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.rule.optimism import job_ceilings
from coopsched.exact.bound.descent import AVERAGE, VALUE, descend, new_multipliers
from coopsched.exact.bound.first_multipliers import first_multipliers, highest_profits
from coopsched.exact.bound.groups import groups_within
from coopsched.exact.bound.horizon import horizon_after
from coopsched.exact.bound.parameters import BoundParameters
from coopsched.exact.bound.relaxed_lines import RelaxedLines


def with_margin(problem: Problem, multipliers: Floats, paths: float) -> float:
    """Return the sum of the multipliers and the paths, with a margin for rounding and for swaps that count as ties."""
    return float(multipliers.sum() + paths + 1e-13 * (np.abs(multipliers).sum() + paths) + problem.tolerance / 20)


class Relaxation:
    """The Lagrangian relaxation of a problem, with the tightest bound found so far.

    At every moment `bound` is valid, and is the sum of the `multipliers` and the `best_paths`, with a margin.
    """

    def __init__(
        self, problem: Problem, plan: Plan, workers: int = 1, parameters: BoundParameters | None = None
    ) -> None:
        self.problem = problem
        self.plan = plan
        self.workers = workers
        self.parameters = parameters or BoundParameters()
        self.profit = problem.profit(plan)
        self.multipliers = job_ceilings(problem.shop)
        self.best_paths = np.zeros(problem.line_count)
        """For each line, a reduced profit that no sequence of jobs on it exceeds."""
        self.bound = float(self.multipliers.sum())
        self.cuts: dict[int, Array] = {}
        """The latest CHARGED_CUTs of each group of lines, under the group's first line."""

    def tighten(self, budget: Budget, settled: float = 0.0) -> None:
        """Lower the bound until it has settled, or the budget's time or work is spent.

        With `settled`, the search ends sooner: at the first level that gains less than this share of the gap.
        """
        problem = self.problem
        parameters = self.parameters
        with suppress(StoppedError), ThreadPoolExecutor(max(1, self.workers - 1)) as threads:
            budget.check()
            work = budget.work_left if math.isfinite(budget.limits.work) else self.workers * budget.work_in_time
            groups = groups_within(problem, work / parameters.pair_work)
            # With each job's highest profit as its multiplier, every line stays empty.
            highest = highest_profits(problem, groups, budget)
            self.offer(highest, np.zeros(problem.line_count))
            if not groups or self._closed:
                return
            first = first_multipliers(problem, self.plan, groups, parameters.probes, budget)
            multipliers = new_multipliers(first)
            width = parameters.first_width * float(max(np.abs(highest - first).mean(), self._gap / len(highest)))
            horizon = horizon_after(problem, self.plan)
            lines = RelaxedLines(problem, horizon, groups, budget, threads, self.workers, parameters)
            coarsest, finest = (lines.typical / cells for cells in parameters.cells_per_job)
            cell = max(coarsest, lines.shortest / LANES)
            while not self._closed and width > problem.tolerance / 100 and lines.work_left:
                before = self.bound
                smooth = self._level(lines, multipliers, width, cell)
                if max(smooth, before) - self.bound >= max(settled, parameters.negligible) * self._gap:
                    width *= parameters.level_ratio
                    cell = max(finest, lines.cell * parameters.level_ratio)
                elif not settled and lines.become_strict():
                    width /= parameters.level_ratio**2
                else:
                    return

    @property
    def _gap(self) -> float:
        return self.bound - self.profit

    @property
    def _closed(self) -> bool:
        return self._gap <= self.problem.tolerance

    def offer(self, multipliers: Floats, best_paths: Floats) -> float:
        """Return the bound that these multipliers and paths give, and keep them if it is the tightest so far."""
        bound = with_margin(self.problem, multipliers, float(best_paths.sum()))
        if bound < self.bound:
            self.bound = bound
            self.multipliers = multipliers.copy()
            self.best_paths = best_paths
        return bound

    def _level(self, lines: RelaxedLines, multipliers: Floats, width: float, cell: float) -> float:
        """Run stages at one width until they stall, and return the smoothed bound."""
        parameters = self.parameters
        until = lines.work_left * (1 - parameters.level_ratio)
        held = math.inf  # the share of the jobs whose multipliers have fallen to their floors
        smoothed = [math.inf, math.inf]
        while True:
            if held > parameters.negligible:
                floors = multipliers[VALUE] - parameters.reach * width
                lines.lay_out(floors, cell)
            smoothed.append(self._stage(lines, multipliers, width))
            bound = self.offer(multipliers[AVERAGE], lines.best_paths(multipliers[AVERAGE]))
            self.cuts = {line.members[0]: line.charged_cuts() for line in lines.lines}
            held = float(np.mean(multipliers[VALUE] <= floors))
            stalled = min(smoothed[:-2]) - min(smoothed) <= parameters.stalled * abs(smoothed[-1] - bound)
            if stalled or self._closed or lines.work_left <= until:
                return smoothed[-1]

    def _stage(self, lines: RelaxedLines, multipliers: Floats, width: float) -> float:
        """Run some rounds, of which the last renews the cuts, and return the least smoothed bound."""
        least = math.inf
        values = multipliers[: AVERAGE + 1]
        np.maximum(values, lines.floors, out=values)
        for left in range(self.parameters.stage_rounds, 0, -1):
            if lines.work_left < 2 * lines.round_work:  # the last round is for the bound itself
                break
            smooth, slopes = lines.round(multipliers[VALUE], width, renews_cuts=left == 1)
            descend(multipliers, slopes, self.parameters.rate * width)
            np.maximum(values, lines.floors, out=values)
            least = min(least, smooth)
        return least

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
from coopsched.exact.bound.lines import Lines, with_margin
from coopsched.exact.bound.parameters import BOUND


class Relaxation:
    """At every moment, `bound` is valid, and is the sum of the `multipliers` and the `best_paths`, with a margin."""

    def __init__(self, problem: Problem, plan: Plan, workers: int = 1) -> None:
        self.problem, self.plan, self.workers, self.profit = problem, plan, workers, problem.profit(plan)
        self.multipliers = job_ceilings(problem.shop)
        self.best_paths = np.zeros(problem.line_count)
        """By line: no sequence of jobs on it has a greater reduced profit."""
        self.bound = float(self.multipliers.sum())
        self.cuts: dict[int, Array] = {}
        """By line: the latest PRICED_CUTs."""

    def tighten(self, budget: Budget, settled: float = 0.0) -> None:
        """Until it has settled, or the budget's time or work is spent. With `settled`, it ends sooner."""
        with suppress(StoppedError), ThreadPoolExecutor(max(1, self.workers - 1)) as threads:
            budget.check()
            problem = self.problem
            work = budget.work_left if math.isfinite(budget.limits.work) else self.workers * budget.work_in_time
            groups = groups_within(problem, work / BOUND.pair_work)
            # With each job's highest profit as its multiplier, every line stays empty.
            highest = highest_profits(problem, groups, budget)
            self.offer(highest, np.zeros(problem.line_count))
            if not groups or self._closed:
                return
            first = first_multipliers(problem, self.plan, groups, budget)
            width = BOUND.first_width * float(max(np.abs(highest - first).mean(), self._gap / len(highest)))
            lines, multipliers = (
                Lines(problem, self.plan, groups, budget, threads, self.workers),
                new_multipliers(first),
            )
            coarsest, finest = (lines.typical / cells for cells in BOUND.cells_per_job)
            cell = max(coarsest, lines.shortest / LANES)
            while not self._closed and width > problem.tolerance / 100 and lines.work_left:
                before = self.bound
                smooth = self._level(lines, multipliers, width, cell)
                if max(smooth, before) - self.bound >= max(settled, BOUND.settled) * self._gap:
                    width, cell = width / BOUND.narrowing, max(finest, lines.cell / BOUND.refining)
                elif not settled and lines.become_strict():
                    width *= BOUND.narrowing**2
                else:
                    return

    @property
    def _gap(self) -> float:
        return self.bound - self.profit

    @property
    def _closed(self) -> bool:
        return self._gap <= self.problem.tolerance

    def offer(self, multipliers: Floats, best_paths: Floats) -> float:
        """Keep them if their bound, which is returned, is the tighter."""
        bound = with_margin(self.problem, multipliers, float(best_paths.sum()))
        if bound < self.bound:
            self.bound, self.multipliers, self.best_paths = bound, multipliers.copy(), best_paths
        return bound

    def _level(self, lines: Lines, multipliers: Floats, width: float, cell: float) -> float:
        """Stages at one width, until they stall. Returns the smoothed bound."""
        until, held, smoothed = lines.work_left * (1 - 1 / BOUND.levels_ahead), math.inf, [math.inf] * 2
        while True:
            if held > BOUND.held:
                floors = multipliers[VALUE] - BOUND.reach * width
                lines.lay_out(floors, cell)
            smoothed.append(self._stage(lines, multipliers, width))
            bound = self.offer(multipliers[AVERAGE], lines.best_paths(multipliers[AVERAGE]))
            self.cuts = {line.members[0]: line.priced_cuts() for line in lines.lines}
            held = float(np.mean(multipliers[VALUE] <= floors))
            stalled = min(smoothed[:-2]) - min(smoothed) <= BOUND.stalled * abs(smoothed[-1] - bound)
            if stalled or self._closed or lines.work_left <= until:
                return smoothed[-1]

    @staticmethod
    def _stage(lines: Lines, multipliers: Floats, width: float) -> float:
        """Some rounds, of which the last renews the cuts. Returns the least smoothed bound."""
        least, values = math.inf, multipliers[: AVERAGE + 1]
        np.maximum(values, lines.floors, out=values)
        for left in range(BOUND.stage_rounds, 0, -1):
            if lines.rounds_left < 2:  # the last round is for the bound itself
                break
            smooth, slopes = lines.round(multipliers[VALUE], width, renews_cuts=left == 1)
            descend(multipliers, slopes, BOUND.rate * width)
            np.maximum(values, lines.floors, out=values)
            least = min(least, smooth)
        return least

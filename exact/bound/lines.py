"""All lines' grids: how far they reach, how fine they are, and the bound that some multipliers give on them.

Any reach and any cell keep the bound valid.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from typing import TypeVar

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.compiled.lanes import LANES
from coopsched.evaluation.limits import Limits
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.rule.calendar import STARTING, clock_times
from coopsched.evaluation.rule.loads import typical_duration, typical_load
from coopsched.evaluation.rule.shop import salvages
from coopsched.evaluation.work import WORK, work_in
from coopsched.exact.bound.grid import distinct_changes
from coopsched.exact.bound.groups import Group
from coopsched.exact.bound.line import Line
from coopsched.exact.bound.parameters import BOUND
from coopsched.exact.bound.paths import Paths, new_paths
from coopsched.exact.bound.short_line import ShortLine

Found = TypeVar("Found")


def with_margin(problem: Problem, multipliers: Floats, paths: float) -> float:
    """The margin covers rounding in the sums, and interchanges that lose next to nothing."""
    return float(multipliers.sum() + paths + 1e-13 * (np.abs(multipliers).sum() + paths) + problem.tolerance / 20)


class Lines:
    """Under a limit of work it does not look at the clock, so that its answers repeat."""

    def __init__(
        self, problem: Problem, plan: Plan, groups: list[Group], budget: Budget, threads: Executor, workers: int
    ) -> None:
        self.problem, self.budget, self.threads = problem, budget, threads
        work = budget.work_left if math.isfinite(budget.limits.work) else budget.work_in_time
        most = min(BOUND.short_line, math.log2(1 + work / len(groups) / BOUND.set_work))
        is_short = problem.shop.allowed.sum(axis=0) <= most
        tabled = [one.shop is problem.shop and is_short[one.line] for one in groups]
        self.short = [ShortLine(problem, one, budget) for one, short in zip(groups, tabled, strict=True) if short]
        groups = [one for one, short in zip(groups, tabled, strict=True) if not short]
        self.workers = max(1, min(workers, len(groups)))
        self.by_clock, self.typical = math.isinf(budget.limits.work), typical_duration(problem.shop)
        horizon, self.paths = horizon_after(problem, plan), list[Paths]()
        self._share([len(group.shop.jobs) for group in groups])
        self.lines = self._each(lambda at, _: Line(groups[at], horizon, self.typical))
        budget.count(WORK.grid_cell * sum(line.worths.size for line in self.lines))
        self.shortest = min(float(line.timing.durations.min()) for line in self.lines) if groups else self.typical
        self.changes = np.array([distinct_changes(line.timing) for line in self.lines])
        self.floors, self.round_work, self.cell, self.strict = salvages(problem.shop), 0.0, math.inf, False

    @property
    def work_left(self) -> float:
        return self.workers * self.budget.work_in_time if self.by_clock else self.budget.work_left

    @property
    def rounds_left(self) -> float:
        return self.work_left / self.round_work

    def _share(self, sizes: list[int]) -> None:
        self.shares: list[list[int]] = [[] for _ in range(self.workers)]
        loads = np.zeros(self.workers)
        for at in sorted(range(len(sizes)), key=sizes.__getitem__, reverse=True):
            self.shares[loads.argmin()].append(at)
            loads[loads.argmin()] += sizes[at]

    def _each(self, task: Callable[[int, int], Found]) -> list[Found]:
        """Run a task for each line, given its number and its worker's."""

        def work(worker: int, budget: Budget) -> dict[int, Found]:
            found = {}
            for at in self.shares[worker]:
                budget.check()
                found[at] = task(at, worker)
            return found

        quiet = Budget(Limits(self.budget.seconds_left), interrupt=self.budget.interrupt)
        others = [self.threads.submit(work, worker, quiet) for worker in range(1, self.workers)]
        found = work(0, self.budget)
        for other in others:
            found |= other.result()
        return [found[at] for at in range(len(found))]

    def lay_out(self, floors: Floats, wanted: float) -> None:
        """For multipliers no lower than these floors, with cells as near the wanted size as time and memory allow.

        A job off the grid, declined, too late or too short, must never earn more than its multiplier.
        """
        lines, self.paths, self.floors = self.lines, [], np.maximum(floors, salvages(self.problem.shop))
        job_times = np.array([line.trim(self.floors) for line in lines])
        spans = np.array([line.timing.span for line in lines])
        family_times = spans * [BOUND.family_entries * (len(line.timing.first_job) - 1) for line in lines]
        self.cell = self._affordable(job_times + family_times, wanted)
        every_change = self._changes_fit(self.changes * spans / self.cell)
        off_grid = self._each(
            lambda at, _: lines[at].lay_out(self.cell, every_change, self.strict, self.problem.tolerance)
        )
        for line, worths in zip(lines, off_grid, strict=True):
            self.floors[line.timing.jobs] = np.maximum(self.floors[line.timing.jobs], worths)
        self._share(sizes := [line.batches.maxima for line in lines])
        self.paths = [new_paths([lines[at].batches for at in share]) for share in self.shares if share]
        self.round_work = WORK.grid_maximum * sum(sizes) + WORK.grid_round * (len(lines) + 3)
        self.round_work += sum(WORK.grid_round / 5 + len(line.profits) for line in self.short)
        self.budget.count(WORK.grid_cell * sum(len(line.batches.entry_job) * line.batches.lanes for line in lines))

    def become_strict(self) -> bool:
        """From the next layout on, if they are not yet, and time and memory allow. Returns whether they will be."""
        batches = [line.batches for line in self.lines]
        maxima = [2 * len(one.entry_job) + one.blocks * (len(one.ordered) + 2) ** 2 for one in batches]
        fits = BOUND.strict_rounds * self.round_work * sum(maxima) <= self.work_left * sum(
            one.maxima for one in batches
        )
        if self.strict or not maxima or not fits or max(maxima) > BOUND.most_change_entries:
            return False
        self.strict = True
        return True

    def _lanes(self, cell: float) -> float:
        return min(LANES, max(1.0, self.shortest / cell))

    def _affordable(self, times: Floats, cell: float) -> float:
        """`times` sums, by line, its jobs' windows. Only memory makes a grid coarser than the last."""
        while (cells := times.sum() / cell) > 1e4:
            entries, rounds = cells / self._lanes(cell), BOUND.rounds[bool(cell * LANES < self.shortest)]
            in_time = (
                cell >= self.cell or WORK.grid_cell * cells + rounds * WORK.grid_maximum * entries <= self.work_left
            )
            if in_time and entries <= BOUND.most_entries and times.max() / cell <= BOUND.most_cells:
                break
            cell = min(1.1 * cell, self.cell) if cell < self.cell else 1.1 * cell
        return cell

    def _changes_fit(self, cells: Floats) -> bool:
        """Under a matrix of setups, a round works most pairs of families in every cell. `cells` counts them by line."""
        entries = cells / self._lanes(self.cell)
        in_memory = entries.max(initial=0) <= BOUND.most_change_entries and self.changes.sum() <= BOUND.most_changes
        return bool(in_memory and BOUND.change_rounds * WORK.grid_maximum * entries.sum() <= self.work_left)

    def best_paths(self, multipliers: Floats) -> Floats:
        """By line of the problem."""
        found = self._each(lambda at, by: self.lines[at].best_path(self.paths[by], multipliers))
        self.budget.count(self.round_work / 2)
        best = np.zeros(self.problem.line_count)
        for line, value in zip(self.lines, found, strict=True):
            best[line.members] = value
        for short in self.short:
            best[short.members] = short.best_path(multipliers)[0]
        return best

    def round(self, multipliers: Floats, width: float, renews_cuts: bool) -> tuple[float, Floats]:
        """The smoothed bound, and its slopes."""
        began, total, slopes = self.budget.seconds, float(multipliers.sum()), np.ones(len(multipliers))
        found = self._each(lambda at, by: self.lines[at].round(self.paths[by], multipliers, width, renews_cuts))
        for line, (value, runs) in zip(self.lines, found, strict=True):  # in one order, whatever the workers
            total += line.copies * value
            slopes[line.timing.jobs] -= line.copies * runs
        for short in self.short:
            value, runs = short.best_path(multipliers, width)
            total += short.copies * value
            slopes[short.jobs] -= short.copies * runs
        self.budget.count(self.round_work)
        if self.by_clock and not renews_cuts:
            self.round_work = max(1.0, self.workers * work_in(self.budget.seconds - began))
        return total, slopes


def horizon_after(problem: Problem, plan: Plan) -> float:
    """One a little past the plan's end keeps the bound tight. It is on the clock."""
    return longer_horizon(problem, problem.run(plan)[1].max(), 1.1)


def longer_horizon(problem: Problem, horizon: float, factor: float) -> float:
    shop = problem.shop
    ready = clock_times(shop.season, np.arange(problem.line_count), shop.lines["ready"], STARTING)
    end, first = max(horizon, ready.max()), ready[problem.real_lines].min(initial=ready.max())
    return float(first + factor * (end - first) + 2 * typical_load(shop))

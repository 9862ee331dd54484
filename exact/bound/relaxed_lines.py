"""All lines of the relaxation: how fine their grids are, and the bound that some multipliers give on them.

Any size of cell keeps the bound valid. An entry is one job in one block of cells of one line's grid.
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
from coopsched.evaluation.problem import Problem
from coopsched.evaluation.rule.loads import typical_duration
from coopsched.evaluation.rule.shop import salvages
from coopsched.evaluation.work import WORK, work_in
from coopsched.exact.bound.grid import distinct_changes
from coopsched.exact.bound.grid_line import GridLine
from coopsched.exact.bound.groups import Group
from coopsched.exact.bound.parameters import BoundParameters
from coopsched.exact.bound.paths import Paths, new_paths
from coopsched.exact.bound.short_line import ShortLine

# These limits keep the grids within the memory.
MOST_ENTRIES = 12e6  # on all lines; one line may have as many changes of family times blocks
MOST_CELLS = 40e6  # in the windows of one line's jobs
MOST_CHANGES = 20e6  # of family, on all lines

Found = TypeVar("Found")


class RelaxedLines:
    """The lines, each of which plans on its own at the jobs' multipliers.

    Under a limit of work they do not look at the clock, so that their answers repeat.
    """

    def __init__(
        self,
        problem: Problem,
        horizon: float,
        groups: list[Group],
        budget: Budget,
        threads: Executor,
        workers: int,
        parameters: BoundParameters,
    ) -> None:
        self.problem = problem
        self.budget = budget
        self.threads = threads
        self.parameters = parameters
        self.by_clock = math.isinf(budget.limits.work)
        self.typical = typical_duration(problem.shop)

        work = budget.work_in_time if self.by_clock else budget.work_left
        work_per_set = parameters.fine_rounds + WORK.label_extension * (1 + parameters.short_line)
        most_jobs = min(parameters.short_line, math.log2(1 + work / len(groups) / work_per_set))
        self.short: list[ShortLine] = []
        on_grids: list[Group] = []
        for group in groups:
            if group.shop is problem.shop and problem.shop.allowed[:, group.line].sum() <= most_jobs:
                self.short.append(ShortLine(problem, group, budget))
            else:
                on_grids.append(group)

        self.workers = max(1, min(workers, len(on_grids)))
        self._assign_workers([len(group.shop.jobs) for group in on_grids])
        self.lines = self._each(lambda at, _: GridLine(on_grids[at], horizon, self.typical, parameters))
        budget.count(WORK.grid_cell * sum(line.worths.size for line in self.lines))
        self.shortest = min((float(line.timing.durations.min()) for line in self.lines), default=self.typical)
        self.changes = np.array([distinct_changes(line.timing) for line in self.lines])
        self.paths: list[Paths] = []
        self.floors = salvages(problem.shop)
        self.round_work = 0.0
        self.cell = math.inf
        self.strict = False

    @property
    def work_left(self) -> float:
        """The work that all workers together may still do."""
        return self.workers * self.budget.work_in_time if self.by_clock else self.budget.work_left

    def _assign_workers(self, sizes: list[int]) -> None:
        """Give each line, the largest first, to the worker that has the least so far."""
        self.assigned: list[list[int]] = [[] for _ in range(self.workers)]
        loads = np.zeros(self.workers)
        for at in sorted(range(len(sizes)), key=sizes.__getitem__, reverse=True):
            self.assigned[loads.argmin()].append(at)
            loads[loads.argmin()] += sizes[at]

    def _each(self, task: Callable[[int, int], Found]) -> list[Found]:
        """Run a task for each line, given its number and its worker's."""

        def work(worker: int, budget: Budget) -> dict[int, Found]:
            found = {}
            for at in self.assigned[worker]:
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
        """Lay out the grids for multipliers no lower than `floors`, with cells as near `wanted` as can be afforded.

        The floors are raised so that a job off the grid, declined, too late or too short, never earns more than its
        multiplier.
        """
        lines = self.lines
        self.paths = []
        self.floors = np.maximum(floors, salvages(self.problem.shop))
        job_times = np.array([line.trim(self.floors) for line in lines])
        spans = np.array([line.timing.span for line in lines])
        # A family has two maxima in each block, and so costs as much as two jobs.
        family_times = spans * [2 * (len(line.timing.first_job) - 1) for line in lines]
        self.cell = self._affordable(job_times + family_times, wanted)
        every_change = self._changes_fit(self.changes * spans / self.cell)
        off_grid = self._each(
            lambda at, _: lines[at].lay_out(self.cell, every_change, self.strict, self.problem.tolerance)
        )
        for line, worths in zip(lines, off_grid, strict=True):
            self.floors[line.timing.jobs] = np.maximum(self.floors[line.timing.jobs], worths)
        sizes = [line.batches.maxima for line in lines]
        self._assign_workers(sizes)
        self.paths = [new_paths([lines[at].batches for at in own]) for own in self.assigned if own]
        self.round_work = WORK.grid_maximum * sum(sizes) + WORK.grid_round * (len(lines) + 3)
        self.round_work += sum(WORK.grid_round / 5 + len(line.profits) for line in self.short)
        self.budget.count(WORK.grid_cell * sum(len(line.batches.entry_job) * line.batches.lanes for line in lines))

    def become_strict(self) -> bool:
        """Make the batches strict from the next layout on, if time and memory allow. Return whether that is new."""
        batches = [line.batches for line in self.lines]
        maxima = [2 * len(one.entry_job) + one.blocks * (len(one.ordered) + 2) ** 2 for one in batches]
        if self.strict or not maxima or max(maxima) > MOST_ENTRIES:
            return False
        growth = sum(maxima) / sum(one.maxima for one in batches)
        self.strict = self.parameters.fine_rounds * growth * self.round_work <= self.work_left
        return self.strict

    def _lanes(self, cell: float) -> float:
        return min(LANES, max(1.0, self.shortest / cell))

    def _affordable(self, times: Floats, cell: float) -> float:
        """Return the least cell from this one up that fits the time and the memory.

        `times` holds the total length of each line's windows. Only the memory makes a grid coarser than the last.
        """
        while (cells := times.sum() / cell) > 1e4:
            entries = cells / self._lanes(cell)
            is_fine = cell * LANES < self.shortest
            rounds = self.parameters.fine_rounds if is_fine else self.parameters.stage_rounds
            work = WORK.grid_cell * cells + rounds * WORK.grid_maximum * entries
            in_time = cell >= self.cell or work <= self.work_left
            if in_time and entries <= MOST_ENTRIES and times.max() / cell <= MOST_CELLS:
                break
            cell = min(1.1 * cell, self.cell) if cell < self.cell else 1.1 * cell
        return cell

    def _changes_fit(self, cells: Floats) -> bool:
        """Return whether each change of family can keep its own setup. `cells` counts changes times cells by line."""
        entries = cells / self._lanes(self.cell)
        in_memory = entries.max(initial=0) <= MOST_ENTRIES and self.changes.sum() <= MOST_CHANGES
        work = self.parameters.stage_rounds * WORK.grid_maximum * entries.sum()
        return bool(in_memory and work <= self.work_left)

    def best_paths(self, multipliers: Floats) -> Floats:
        """Return, for each line of the problem, a reduced profit that no sequence of jobs on it exceeds."""
        found = self._each(lambda at, worker: self.lines[at].best_path(self.paths[worker], multipliers))
        self.budget.count(self.round_work / 2)
        best = np.zeros(self.problem.line_count)
        for line, value in zip(self.lines, found, strict=True):
            best[line.members] = value
        for short in self.short:
            best[short.members] = short.best_path(multipliers)[0]
        return best

    def round(self, multipliers: Floats, width: float, renews_cuts: bool) -> tuple[float, Floats]:
        """Return the smoothed bound and its slope in each job's multiplier, and move the cuts' multipliers."""
        began = self.budget.seconds
        total = float(multipliers.sum())
        slopes = np.ones(len(multipliers))
        found = self._each(lambda at, worker: self.lines[at].round(self.paths[worker], multipliers, width, renews_cuts))
        for line, (value, runs) in zip(self.lines, found, strict=True):  # in one order, whatever the workers
            total += len(line.members) * value
            slopes[line.timing.jobs] -= len(line.members) * runs
        for short in self.short:
            value, runs = short.best_path(multipliers, width)
            total += len(short.members) * value
            slopes[short.jobs] -= len(short.members) * runs
        self.budget.count(self.round_work)
        if self.by_clock and not renews_cuts:
            self.round_work = max(1.0, self.workers * work_in(self.budget.seconds - began))
        return total, slopes

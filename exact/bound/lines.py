"""All lines' grids: how far they reach, how fine they are, and the bound that some multipliers give on them.

Any reach and any cell keep the bound valid.
"""

import math
from collections import Counter
from concurrent.futures import Executor

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats, Ints
from coopsched.evaluation.compiled.lanes import LANES
from coopsched.evaluation.limits import Limits
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.rule.calendar import STARTING, clock_times, open_times
from coopsched.evaluation.rule.loads import common_unit, typical_duration, typical_load
from coopsched.evaluation.rule.shop import Shop, salvages
from coopsched.evaluation.work import WORK, work_in
from coopsched.exact.bound.batches import Batches, batches_of
from coopsched.exact.bound.grid import expected_changes, line_grid, usable_time, with_shortest_setups
from coopsched.exact.bound.parameters import BOUND
from coopsched.exact.bound.paths import Paths, count_visits, fill_paths, new_paths


def line_groups(problem: Problem) -> Counter[int]:
    """The first of each set of identical lines that a job may use, and how many they are."""
    usable = problem.shop.allowed.any(axis=0) & problem.real_lines
    return Counter(first for line, first in enumerate(problem.identical) if usable[line])


def with_margin(problem: Problem, multipliers: Floats, paths: float) -> float:
    """The margin covers rounding in the sums, and interchanges that lose next to nothing."""
    return float(multipliers.sum() + paths + 1e-13 * (np.abs(multipliers).sum() + paths) + problem.tolerance / 20)


class Lines:
    """Under a limit of work it does not look at the clock, so that its answers repeat."""

    def __init__(self, problem: Problem, plan: Plan, copies: Counter[int], budget: Budget) -> None:
        self.problem, self.copies, self.budget, shop = problem, copies, budget, problem.shop
        self.by_clock = math.isinf(budget.limits.work)
        horizon, self.typical = horizon_after(problem, plan), typical_duration(shop)
        self.horizons = {line: float(open_times(shop.season, line, horizon)) for line in copies}
        counts, self.shortest = shop.allowed.sum(axis=0), float(shop.durations.min())
        self.spans = {line: usable_time(shop, line, end) for line, end in self.horizons.items()}
        self.job_time = sum(counts[line] * span for line, span in self.spans.items())
        self.changes = expected_changes(shop, counts)
        self.floors, self.round_work = salvages(shop), 0.0
        self.shares: list[list[tuple[int, Batches, Paths]]] = []

    @property
    def work_left(self) -> float:
        return self.budget.work_in_time if self.by_clock else self.budget.work_left

    @property
    def rounds_left(self) -> float:
        return self.work_left / self.round_work

    def lay_out(self, finest: float, workers: int) -> None:
        """A job off the grid, declined, too late or too short, must never earn more than its multiplier."""
        shop, lines, cells = self.problem.shop, {}, {}
        self.floors, self.shares = salvages(shop).copy(), []
        for line in self.horizons:
            self.budget.check()
            cells[line] = line_cell(shop, line, finest, self.typical)
        every_change = self._changes_fit(cells)
        for line, horizon in self.horizons.items():
            self.budget.check()
            grid = line_grid(shop, line, horizon, cells[line])
            grid = grid if every_change else with_shortest_setups(grid)
            off_grid = np.where(grid.lengths > 0, grid.profits[-1], grid.profits[0])
            self.floors[grid.jobs] = np.maximum(self.floors[grid.jobs], off_grid)
            self.budget.check()
            lines[line] = batches_of(grid, self.problem.tolerance, BOUND.most_pairs)
        blocks = {line: math.prod(one.profits.shape[:2]) for line, one in lines.items()}
        shares: list[list[int]] = [[] for _ in range(min(workers, len(lines)))]
        for line in sorted(lines, key=blocks.__getitem__, reverse=True):
            min(shares, key=lambda share: sum(map(blocks.__getitem__, share))).append(line)
        for share in shares:
            own = [lines[line] for line in share]
            self.shares.append(list(zip(share, own, new_paths(own), strict=True)))
        self.round_work = WORK.grid_block * sum(blocks.values()) + WORK.grid_round * (len(lines) + 3)
        self.budget.count(WORK.grid_entry * sum(one.profits.size for one in lines.values()))

    def _changes_fit(self, cells: dict[int, float]) -> bool:
        """Under a matrix of setups, a round works most pairs of families in every cell."""
        entries, blocks = 0.0, 0.0
        for line, cell in cells.items():
            own = self.changes[line] * self.spans[line] / cell
            entries, blocks = max(entries, own), blocks + own / np.clip(self.shortest // cell, 1, LANES)
        in_memory = entries <= BOUND.most_change_entries and self.changes[list(cells)].sum() <= BOUND.most_changes
        return bool(in_memory and BOUND.change_rounds * WORK.grid_change * blocks <= self.work_left)

    def round(self, multipliers: Floats, width: float, threads: Executor) -> tuple[float, Floats]:
        """The bound, and with a `width` how often the lines run each job."""
        began = self.budget.seconds

        def work(share: list[tuple[int, Batches, Paths]], budget: Budget) -> dict[int, tuple[float, Ints, Floats]]:
            found = {}
            for line, batches, paths in share:
                budget.check()
                visits = np.zeros(len(batches.jobs))
                found[line] = fill_paths(batches, paths, multipliers[batches.jobs], width), batches.jobs, visits
                if width:
                    count_visits(batches, paths, visits)
            return found

        quiet = Budget(Limits(self.budget.seconds_left), interrupt=self.budget.interrupt)
        others = [threads.submit(work, share, quiet) for share in self.shares[1:]]
        found, total, visits = work(self.shares[0], self.budget), 0.0, np.zeros(len(multipliers))
        for other in others:
            found |= other.result()
        for line, copies in self.copies.items():  # in one order, whatever the number of workers
            total += copies * found[line][0]
            visits[found[line][1]] += copies * found[line][2]
        self.budget.count(self.round_work)
        if self.by_clock and width:
            self.round_work = max(1.0, work_in(self.budget.seconds - began))
        return with_margin(self.problem, multipliers, total), visits


def horizon_after(problem: Problem, plan: Plan) -> float:
    """One a little past the plan's end keeps the bound tight. It is on the clock."""
    return longer_horizon(problem, problem.run(plan)[1].max(), 1.1)


def longer_horizon(problem: Problem, horizon: float, factor: float) -> float:
    shop = problem.shop
    ready = clock_times(shop.season, np.arange(problem.line_count), shop.lines["ready"], STARTING)
    end, first = max(horizon, ready.max()), ready[problem.real_lines].min(initial=ready.max())
    return float(first + factor * (end - first) + 2 * typical_load(shop))


def finest_cell(job_time: float, shortest: float, work: float) -> float:
    """That fits the time and the memory. `job_time` sums each line's jobs times its span."""
    cell = max(job_time / BOUND.most_entries, shortest / 1e4)
    while job_time / cell > 1e4:
        lanes, fine = min(LANES, max(1.0, shortest / cell)), cell * LANES < shortest
        if job_time / cell * (WORK.grid_entry + BOUND.rounds[bool(fine)] * WORK.grid_block / lanes) <= work:
            break
        cell *= 1.1
    return cell


def line_cell(shop: Shop, line: int, finest: float, typical: float) -> float:
    """A multiple of the line's common unit rounds the least, and the unit itself not at all."""
    wanted = max(finest, typical / BOUND.cells_per_job)
    unit = common_unit(shop, line)
    if unit is not None and unit >= max(finest, typical / BOUND.finest_unit):
        return unit
    unit = common_unit(shop, line, with_waiting=False)
    if unit is None or unit < wanted / 5:
        return wanted
    return unit / math.floor(unit / wanted) if unit >= wanted else unit * math.ceil(wanted / unit)

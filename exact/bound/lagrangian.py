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
from coopsched.evaluation.compiled import Floats, Ints, kernel
from coopsched.evaluation.compiled.clock import preload
from coopsched.evaluation.limits import StoppedError
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.rule.loads import typical_duration
from coopsched.evaluation.rule.optimism import optimistic_profits, profit_ceiling, profit_from
from coopsched.evaluation.rule.shop import Shop, duration_on, salvages
from coopsched.exact.bound.grid import ROUNDING
from coopsched.exact.bound.lines import Lines, finest_cell, line_groups, with_margin
from coopsched.exact.bound.parameters import BOUND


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


def first_multipliers(problem: Problem, plan: Plan, firsts: list[int], budget: Budget) -> Floats:
    """What each job earns at its best place, if a line's time costs what it does in a good plan.

    `firsts` holds one of each set of identical lines.
    """
    shop, starts, multipliers = problem.shop, problem.times(plan)[1], salvages(problem.shop).copy()
    delay, identical = BOUND.delay * typical_duration(shop), np.array(problem.identical)
    for first in firsts:
        budget.check()
        lines, ready = np.flatnonzero(identical == first), shop.lines[first]["ready"]
        jobs = np.array([job for line in lines for job in plan[line] if not np.isnan(starts[job])], np.int64)
        losses = np.empty(len(jobs))
        _fill_losses(shop, first, jobs, starts, delay, losses)
        points = min(BOUND.start_times, 4 + 2 * len(jobs) // len(lines))
        times = np.linspace(ready, starts[jobs].max(initial=ready) + 2 * delay, points)
        # Time that is taken at some moment delays every job that starts later.
        prices = np.histogram(starts[jobs], times, weights=losses / len(lines))[0]
        prices = np.append(prices[::-1].cumsum()[::-1] - prices / 2, 0)
        _raise_multipliers(shop, first, times, np.append(0, (prices[:-1] * np.diff(times)).cumsum()), multipliers)
    return np.where(np.isfinite(multipliers), multipliers, 0.0)


@kernel
def _fill_losses(shop: Shop, line: int, jobs: Ints, starts: Floats, delay: float, losses: Floats) -> None:
    """Fill `losses` with what each of the jobs loses for a unit of delay."""
    for at, job in enumerate(jobs):
        early = max(starts[job] - delay, shop.lines[line]["ready"])
        late = profit_from(shop, job, line, starts[job] + delay)
        late = late if late > -np.inf else profit_from(shop, job, line, starts[job])
        losses[at] = max(0.0, profit_from(shop, job, line, early) - late) / (starts[job] + delay - early)


@kernel
def _raise_multipliers(shop: Shop, line: int, times: Floats, paid: Floats, multipliers: Floats) -> None:
    """Raise `multipliers`, by job. `paid` is the price of all time up to each of the evenly spaced `times`."""
    for job in range(len(multipliers)):
        if shop.allowed[job, line]:
            steps = duration_on(shop, job, line) / (times[1] - times[0])
            for at in range(len(times)):
                reach = min(at + steps, len(times) - 1.000001)
                whole = int(reach)
                cost = paid[whole] + (reach - whole) * (paid[whole + 1] - paid[whole]) - paid[at]
                multipliers[job] = max(multipliers[job], profit_from(shop, job, line, times[at]) - cost)

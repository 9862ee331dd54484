"""What each job loses by waiting, period by period. Penalties, prices, the yield and deadlines all count."""

import math

import numpy as np

from coopsched.evaluation.compiled import Floats, Ints, kernel
from coopsched.evaluation.problem import Chromosome, Problem
from coopsched.evaluation.rule.calendar import STARTING, clock_times, open_times
from coopsched.evaluation.rule.optimism import profit_from
from coopsched.evaluation.rule.shop import Shop, salvages
from coopsched.evaluation.work import WORK

MOST_PERIODS = 512
MOST_LOSSES = 600_000


def period_count(jobs: int, lines: int, work: float) -> int:
    """For about this much work. More lines blur the times of their jobs, so that more periods would tell nothing."""
    affordable = math.sqrt(work / WORK.transportation / jobs)
    return int(max(2, min(jobs / (2 * lines), MOST_LOSSES / jobs, MOST_PERIODS, affordable)))


class Periods:
    """In each, a given plan gets as much work done. The lines count as one.

    `losses` is periods x jobs, for each unit of a job's duration. `loads` and `times` are at the periods' edges.
    """

    def __init__(self, problem: Problem, plan: Chromosome, periods: int) -> None:
        shop, count = problem.shop, problem.job_count
        lines, starts, ends = problem.times(problem.decode(*plan))
        runs = np.flatnonzero(~np.isnan(starts))
        lines = np.where(np.isnan(starts), shop.allowed.argmax(axis=1), lines)
        self.durations = shop.durations[np.arange(count), shop.lines["pace"][lines]]
        self.loads = np.linspace(0, self.durations[runs].sum(), periods + 1)
        began, ended = (clock_times(shop.season, lines[runs], times[runs], STARTING) for times in (starts, ends))
        loads = np.append(0, np.cumsum(self.durations[runs[np.argsort(began, kind="stable")]]))
        self.times = np.interp(self.loads, loads, np.append(np.sort(began), ended.max(initial=0)))
        profits = open_times(shop.season, lines, np.tile(self.times[:, None], count))
        _price_starts(shop, lines, profits)
        self.losses = -np.diff(np.maximum(profits, salvages(shop)), axis=0) / self.durations
        self.released = shop.jobs["release"] <= self.times[1:, None]

    def turns(self, order: Ints) -> Floats:
        """By job: about when its turn comes in this order."""
        loads, times = np.cumsum(self.durations[order]), np.empty(len(order))
        times[order] = np.interp(loads * (self.loads[-1] / loads[-1]), self.loads, self.times)
        return times


@kernel
def _price_starts(shop: Shop, lines: Ints, times: Floats) -> None:
    """Turn `times`, periods x jobs, into what each job earns from then on its line."""
    for period in range(len(times)):
        for job in range(len(lines)):
            times[period, job] = profit_from(shop, job, lines[job], times[period, job])

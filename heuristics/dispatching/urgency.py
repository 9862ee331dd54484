"""Orders of urgency, from what each job loses by waiting. Penalties, prices, the yield and deadlines all count."""

import math

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats, Ints, kernel
from coopsched.evaluation.problem import Chromosome, Problem
from coopsched.evaluation.rule.calendar import STARTING, clock_times, open_times
from coopsched.evaluation.rule.optimism import profit_from
from coopsched.evaluation.rule.shop import Shop, salvages
from coopsched.evaluation.work import WORK

MOST_PERIODS = 512
MOST_LOSSES = 600_000
HALVINGS = 14
NEWTON_STEPS = 6
IMBALANCE = 0.03  # of the work, that may lie in the wrong periods


def period_count(jobs: int, lines: int, work: float) -> int:
    """Choose the number of periods for about this much work. With more lines, fewer periods tell as much."""
    affordable = math.sqrt(work / WORK.transportation / jobs)
    return int(max(2, min(jobs / (2 * lines), MOST_LOSSES / jobs, MOST_PERIODS, affordable)))


class Periods:
    """Periods in each of which a given plan gets as much work done, with the lines counted as one.

    `losses` is periods x jobs, for each unit of a job's duration. `loads` and `times` are at the periods' edges.
    """

    def __init__(self, problem: Problem, plan: Chromosome, periods: int) -> None:
        shop = problem.shop
        count = problem.job_count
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
        """Return about when each job's turn comes in this order."""
        loads = np.cumsum(self.durations[order])
        times = np.empty(len(order))
        times[order] = np.interp(loads * (self.loads[-1] / loads[-1]), self.loads, self.times)
        return times


@kernel
def _price_starts(shop: Shop, lines: Ints, times: Floats) -> None:
    """Turn `times`, periods x jobs, into what each job earns from then on its line."""
    for period in range(len(times)):
        for job in range(len(lines)):
            times[period, job] = profit_from(shop, job, lines[job], times[period, job])


def by_apparent_cost(periods: Periods, horizon: float) -> Ints:
    """Order the jobs by their apparent tardiness cost (Vepsalainen and Morton, 1987), for any loss over time.

    A job's index is what it would lose by waiting, for each unit of its duration. Losses that are `horizon` of the
    whole time away count 1/e as much.
    """
    discount = np.exp(-1 / (horizon * len(periods.losses)))
    indices = periods.losses.copy()
    for period in range(len(indices) - 2, -1, -1):
        indices[period] += discount * indices[period + 1]
    waiting = np.arange(len(periods.durations))
    order = []
    load = 0.0
    for index, released, until in zip(indices, periods.released, periods.loads[1:], strict=True):
        ready = np.flatnonzero(released[waiting])
        ranked = ready[np.argsort(-index[waiting[ready]], kind="stable")]
        durations = periods.durations[waiting[ranked]]
        taken = ranked[load + np.cumsum(durations) - durations < until]
        order.append(waiting[taken])
        waiting = np.delete(waiting, taken)
        load = load + durations[: len(taken)].sum()
    return np.concatenate([*order, waiting])


def by_transportation(periods: Periods, budget: Budget) -> Ints:
    """Order the jobs by when they are half done, if they may be split among periods (Lawler, 1964).

    On long lines that tells nearly which jobs should be late. A linear program of this size would take seconds, so it
    is solved with an entropic term that shrinks (Cuturi, 2013), by Newton's method on the periods' prices.
    """
    costs = np.cumsum(periods.losses, axis=0) - periods.losses / 2
    weights = periods.durations / periods.durations.sum()
    smoothing = float(np.ptp(costs, axis=0) @ weights) / 2 or 1.0
    prices = np.zeros(len(costs))
    costs = np.where(periods.released, costs, costs.max(axis=0) + 100 * smoothing)
    for _ in range(HALVINGS):
        smoothing /= 2
        prices, shares = _balance(costs, weights, prices, smoothing, budget)
    done = np.cumsum(shares, axis=0)
    jobs = np.arange(len(weights))
    middle = (done < 0.5).sum(axis=0)
    return np.argsort(middle - (done[middle, jobs] - 0.5) / shares[middle, jobs], kind="stable")


def _choices(costs: Floats, weights: Floats, prices: Floats, smoothing: float) -> tuple[Floats, float]:
    """Return each job's shares of the periods at these prices, and the dual objective, which is to be minimised."""
    shares = costs + prices[:, None]
    least = shares.min(axis=0)
    shares -= least
    shares *= -1 / smoothing
    np.exp(np.maximum(shares, -40, out=shares), out=shares)
    totals = shares.sum(axis=0)
    shares /= totals
    return shares, float((smoothing * np.log(totals) - least) @ weights + prices.mean())


def _balance(costs: Floats, weights: Floats, prices: Floats, smoothing: float, budget: Budget) -> tuple[Floats, Floats]:
    """Find prices at which every period gets about as much work. Returns them and the shares at those."""
    shares, dual = _choices(costs, weights, prices, smoothing)
    for _ in range(NEWTON_STEPS):
        budget.check()
        loads = shares @ weights
        if np.abs(excess := loads - 1 / len(loads)).sum() < IMBALANCE:
            break
        rooted = shares * np.sqrt(weights)
        change = smoothing * np.linalg.solve(np.diag(loads + 1e-4 / len(loads)) - rooted @ rooted.T, excess)
        for length in 0.25 ** np.arange(6):
            tried = _choices(costs, weights, prices + length * change, smoothing)
            if tried[1] < dual:
                prices = prices + length * change
                (shares, dual) = tried
                break
        else:
            break
    return prices, shares

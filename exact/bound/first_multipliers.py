"""Where the search for multipliers begins: with what each line's time is worth in a good plan."""

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats, Ints, kernel
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.rule.loads import typical_duration
from coopsched.evaluation.rule.optimism import optimistic_profits, profit_from
from coopsched.evaluation.rule.shop import Shop, duration_on, salvages
from coopsched.exact.bound.grid import ROUNDING
from coopsched.exact.bound.groups import Group
from coopsched.exact.bound.parameters import BOUND


def highest_profits(problem: Problem, groups: list[Group], budget: Budget) -> Floats:
    """By job, wherever and whenever it runs."""
    highest = salvages(problem.shop).copy()
    for shop, line, _ in groups:
        budget.check()
        jobs, ready = np.flatnonzero(shop.allowed[:, line]), shop.lines["ready"][line : line + 1]
        highest[jobs] = np.maximum(highest[jobs], optimistic_profits(shop, line, jobs, ready * (1 - ROUNDING))[0])
    return highest


def first_multipliers(problem: Problem, plan: Plan, groups: list[Group], budget: Budget) -> Floats:
    """What each job earns at its best place, if it pays for the line's time."""
    starts, multipliers = problem.times(plan)[1], salvages(problem.shop).copy()
    delay = BOUND.delay * typical_duration(problem.shop)
    for shop, first, lines in groups:
        budget.check()
        ready = shop.lines[first]["ready"]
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

"""The first multipliers: what each job earns at its best place, if a line's time costs what it does in a good plan."""

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats, Ints, kernel
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.rule.loads import typical_duration
from coopsched.evaluation.rule.optimism import profit_from
from coopsched.evaluation.rule.shop import Shop, duration_on, salvages
from coopsched.exact.bound.parameters import BOUND


def first_multipliers(problem: Problem, plan: Plan, firsts: list[int], budget: Budget) -> Floats:
    """`firsts` holds one of each set of identical lines."""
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

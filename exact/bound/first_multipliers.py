"""The multipliers from which the search begins. They rest on what each line's time is worth in a good plan."""

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats, Ints, kernel
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.rule.loads import typical_duration
from coopsched.evaluation.rule.optimism import optimistic_profits, profit_from
from coopsched.evaluation.rule.shop import Shop, duration_on, salvages
from coopsched.exact.bound.grid import ROUNDING
from coopsched.exact.bound.groups import Group


def highest_profits(problem: Problem, groups: list[Group], budget: Budget) -> Floats:
    """Return the most that each job earns, wherever and whenever it runs."""
    highest = salvages(problem.shop).copy()
    for shop, line, _ in groups:
        budget.check()
        jobs = np.flatnonzero(shop.allowed[:, line])
        ready = shop.lines["ready"][line : line + 1]
        highest[jobs] = np.maximum(highest[jobs], optimistic_profits(shop, line, jobs, ready * (1 - ROUNDING))[0])
    return highest


def first_multipliers(problem: Problem, plan: Plan, groups: list[Group], probes: int, budget: Budget) -> Floats:
    """Return what each job earns at the best of `probes` times on each line, if it pays for the line's time."""
    starts = problem.times(plan)[1]
    multipliers = salvages(problem.shop).copy()
    delay = typical_duration(problem.shop)
    for shop, first, lines in groups:
        budget.check()
        ready = shop.lines[first]["ready"]
        jobs = np.array([job for line in lines for job in plan[line] if not np.isnan(starts[job])], np.int64)
        losses = np.empty(len(jobs))
        _fill_losses(shop, first, jobs, starts, delay, losses)
        points = min(probes, 4 + 2 * len(jobs) // len(lines))
        times = np.linspace(ready, starts[jobs].max(initial=ready) + 2 * delay, points)
        # Time that is taken at some moment delays every job that starts later.
        by_period = np.histogram(starts[jobs], times, weights=losses / len(lines))[0]
        time_worth = by_period[::-1].cumsum()[::-1] - by_period / 2
        paid = np.append(0, (time_worth * np.diff(times)).cumsum())
        _raise_multipliers(shop, first, times, paid, multipliers)
    return np.where(np.isfinite(multipliers), multipliers, 0.0)


@kernel
def _fill_losses(shop: Shop, line: int, jobs: Ints, starts: Floats, delay: float, losses: Floats) -> None:
    """Fill `losses` with what each of the jobs loses for a unit of delay."""
    for at, job in enumerate(jobs):
        early = max(starts[job] - delay, shop.lines[line]["ready"])
        late = profit_from(shop, job, line, starts[job] + delay)
        if late == -np.inf:
            late = profit_from(shop, job, line, starts[job])
        losses[at] = max(0.0, profit_from(shop, job, line, early) - late) / (starts[job] + delay - early)


@kernel
def _raise_multipliers(shop: Shop, line: int, times: Floats, paid: Floats, multipliers: Floats) -> None:
    """Raise each job's multiplier to its best on the line. `paid` is the worth of all time up to each of `times`."""
    for job in range(len(multipliers)):
        if shop.allowed[job, line]:
            steps = duration_on(shop, job, line) / (times[1] - times[0])
            for at in range(len(times)):
                reach = min(at + steps, len(times) - 1.000001)
                whole = int(reach)
                cost = paid[whole] + (reach - whole) * (paid[whole + 1] - paid[whole]) - paid[at]
                multipliers[job] = max(multipliers[job], profit_from(shop, job, line, times[at]) - cost)

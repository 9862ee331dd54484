"""Annealing through plans that overrun latest ends, at prices that adapt (Yagiura, Ibaraki and Glover, 2004).

Where lines are full or windows are tight, no single move leads from one good plan to the next without an overrun.
"""

from dataclasses import replace

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.problem import Chromosome, Problem, encode
from coopsched.evaluation.rule.loads import longest_load, typical_load, typical_money
from coopsched.evaluation.rule.overruns import with_overrun_price
from coopsched.heuristics.annealing.annealer import Annealer, progress
from coopsched.heuristics.annealing.parameters import MoveMix

# Larger plans do better in parts, and a part cannot tell what overruns after it.
MOST_JOBS = 250
MOST_JOBS_PER_LINE = 100
FORBIDDING = 100  # times a typical job's money: a salvage that loses more is meant never to be taken
MOVES_PER_CALL = 20_000


def deadlines_bind(problem: Problem, plan: Chromosome) -> bool:
    """Tell whether latest ends shape the plan, and it declines some job or brings it near to its own.

    They do if most jobs have one, or if a tenth have one that their salvage forbids them to miss.
    """
    season = problem.shop.season
    if season is None or problem.job_count > max(MOST_JOBS, MOST_JOBS_PER_LINE * problem.real_lines.sum()):
        return False
    lines, starts, ends = problem.times(problem.decode(*plan))
    latest = season.windows["latest_end"][np.arange(problem.job_count), season.timelines["calendar"][lines]]
    tight = np.isnan(starts) | (latest - ends < longest_load(problem.shop))
    must_run = np.isfinite(latest) & (season.salvage < -FORBIDDING * typical_money(problem.shop))
    return bool((np.isfinite(latest).mean() > 0.5 or must_run.mean() > 0.1) and tight.any())


class OverrunSearch:
    """An annealer on a problem's own copy with overrun prices. It keeps only plans that overrun nothing."""

    def __init__(self, leader: Annealer, seed: int) -> None:
        shop = leader.problem.shop
        price = (typical_money(shop) or 1.0) / typical_load(shop)
        relaxed = replace(leader.problem, shop=with_overrun_price(shop, price))
        self.annealer = Annealer(relaxed, Budget(), seed, leader.parameters, leader.near)
        self.parameters = leader.parameters.overruns
        self.fitted: float | None = None
        leader.helpers.append(self.annealer.walk.tallies)

    def cool(self, start: Chromosome, budget: Budget) -> Chromosome:
        """Cool once from a plan, and return the best plan met on the way."""
        annealer = self.annealer
        annealer.budget = budget
        annealer.stopped_by = None
        annealer.begin(start)
        if self.fitted is None:
            self.fitted = self._fit_temperature()
        hot, cold = self.parameters.temperatures
        length = self.parameters.moves_per_pair * annealer.problem.job_count**2
        each = 1 + min(MOVES_PER_CALL, int(min(length, budget.limits.evaluations)) // 50)
        done = 0.0
        while done < 1 and not annealer.must_stop():
            temperature = self.fitted * hot * (cold / hot) ** done
            annealer.cool(each, temperature, temperature)
            done = max(budget.evaluations / length, progress(budget))
        return encode(annealer.walk.best.plan()) if annealer.walk.best.profit > -np.inf else start

    def _fit_temperature(self) -> float:
        """Let the prices settle, and fit the temperature. Moves between full lines alone would put it too high."""
        annealer = self.annealer
        moves = min(self.parameters.settling_moves * annealer.problem.job_count, annealer.budget.evaluations_left / 4)
        annealer.cool(int(moves), 0.0, 0.0)
        fitted = annealer.fit_temperature()
        within_lines = annealer.fit_temperature(MoveMix(or_opt=1, swap=1))
        return float(np.clip(within_lines, self.parameters.packing * fitted, fitted))

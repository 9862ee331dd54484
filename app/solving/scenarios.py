"""Plans in seeded scenarios: kept as they are, and after a short search."""

import copy
import math
from dataclasses import dataclass, replace

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.limits import StopReason
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.recorder import Progress
from coopsched.evaluation.result import Result
from coopsched.evaluation.risk import JobRisk, Risk, Spread
from coopsched.evaluation.rule.calendar import ENDING, clock_times
from coopsched.evaluation.rule.pricer import LATE_ROUNDING, is_late, price_fixed_jobs
from coopsched.evaluation.rule.scenarios import in_scenario
from coopsched.evaluation.rule.tabulate import build_problem
from coopsched.gametheory.regimes.booking import NO_BOOKING
from coopsched.gametheory.regimes.regime import REGIMES, Regime
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.solving import solve_turns
from coopsched.solving.methods import find_solver
from coopsched.solving.shares import SHARES

MOVES_PER_JOB = 500  # of a short search
OVERTIME = 1.0  # seconds past the limit, in which a small season still gets all its scenarios


@dataclass(frozen=True)
class Scenarios:
    """A scenario depends only on the seed and its own number."""

    count: int
    delay: float
    noise: float
    seed: int
    heeds_time: bool = False
    """The time limit is for the whole command, and so also ends the scenarios in which the plans are kept."""

    def varied(self, situation: Situation, problems: list[Problem], number: int) -> list[Problem]:
        """The problems have every duration at its shortest, so that no gap between fixed jobs is ruled out."""
        delays, factors = np.random.default_rng([self.seed, number]).random((2, len(situation.resolved.jobs)))
        delays, factors = self.delay * delays, 1 + 2 * self.noise / (1 - self.noise) * factors
        return [replace(one, shop=in_scenario(one.shop, delays[one.job_ids], factors[one.job_ids])) for one in problems]


def before_scenarios(budget: Budget, scenarios: Scenarios | None) -> Budget:
    """For the plans themselves."""
    return budget if scenarios is None else budget.phase(1 - SHARES.scenarios)


class _Kept:
    """A plan whose lines keep their jobs and their order. It counts how often each job is late or declined."""

    def __init__(self, situation: Situation, whole: Problem, result: Result) -> None:
        self.situation, self.regime = situation, REGIMES[result.regime]
        self.plan = self.regime.checked(situation, result.plan, "plan")
        self.turns = [self.regime.subproblem(situation, group).of(whole) for group in self.regime.groups(situation)]
        self.parts = [turn.narrow(self.plan) for turn in self.turns]
        self.late, self.declined = np.zeros((2, len(situation.resolved.jobs)))

    def profit(self, scenarios: Scenarios, number: int) -> float:
        booking, total = NO_BOOKING, 0.0
        for turn, plan in zip(scenarios.varied(self.situation, self.turns, number), self.parts, strict=True):
            turn = booking.applied_to(turn) if booking.ends else turn
            lines, starts, ends = turn.times(plan)
            ends, runs = clock_times(turn.shop.season, lines, ends, ENDING), ~np.isnan(starts)
            self.late[turn.job_ids] += runs & (ends - turn.shop.jobs["due"] > LATE_ROUNDING * ends)
            self.declined[turn.job_ids] += ~runs
            profits, until = turn.run(plan)
            total += float(profits.sum()) + turn.fixed_profit
            if self.regime.books_in_turn and plan is not self.parts[-1]:
                booking = booking.after(turn, plan, until)
        return total


def risk_of(
    situation: Situation,
    scenarios: Scenarios,
    budget: Budget,
    result: Result,
    against: Result | None = None,
    in_turn: float = 0.0,
) -> Risk | None:
    """None where some company cannot work.

    A gain is taken over `in_turn`, the mean over the orders, which a scenario moves as it does the plan `against`.
    """
    if result.profit is None:
        return None
    budget.progress.begin("scenarios")
    whole = replace(
        build_problem(situation.resolved, 1 - scenarios.noise), slots=situation.resolved.slots
    )  # delays open gaps
    plans, rows = [_Kept(situation, whole, one) for one in (result, against) if one], list[list[float]]()
    while len(rows) < scenarios.count:
        stop = budget.expired()
        if rows and stop and (stop is StopReason.INTERRUPT or (scenarios.heeds_time and _is_overdue(budget))):
            break
        rows.append([plan.profit(scenarios, len(rows)) for plan in plans])
    (kept, *others), own = np.array(rows).T, plans[0]
    for job in price_fixed_jobs(situation.resolved):
        own.late[situation.resolved.job_index[job.name]] = len(rows) * is_late(job)
    replanned = np.array(
        _replanned(situation, whole, own.regime, own.plan, replace(scenarios, count=len(rows)), budget)
    )
    gains = kept - (others[0] + in_turn - (against.profit or 0.0)) if against else None
    return Risk(
        scenarios=len(rows),
        delay=scenarios.delay,
        noise=scenarios.noise,
        kept=_spread(kept),
        replanned=_spread(replanned) if len(replanned) else None,
        replanned_scenarios=len(replanned),
        recovered=float((replanned - kept[: len(replanned)]).mean()) if len(replanned) else None,
        gain=None if gains is None else _spread(gains),
        chance_of_loss=None if gains is None else float((gains < -situation.problem.tolerance).mean()),
        jobs=tuple(
            map(JobRisk, situation.resolved.job_index, *(np.array([own.late, own.declined]) / len(rows)).tolist())
        ),
    )


def _is_overdue(budget: Budget) -> bool:
    return budget.seconds > budget.limits.seconds + OVERTIME


def _replanned(
    situation: Situation, whole: Problem, regime: Regime, plan: Plan, scenarios: Scenarios, budget: Budget
) -> list[float]:
    """A search that the budget cuts short does not count."""
    solver, moves = replace(find_solver("anneal"), trusts_start=True), MOVES_PER_JOB * max(1, whole.job_count)
    varied, profits = copy.copy(situation), list[float]()
    while len(profits) < scenarios.count and budget.evaluations_left >= moves and not budget.expired():
        [varied.problem] = scenarios.varied(situation, [whole], len(profits))
        own = replace(budget.portion(1), progress=Progress()).with_limits(evaluations=moves, stagnation=math.inf)
        turns = solve_turns(varied, regime, solver, own, scenarios.seed, plan)
        if not budget.expired():
            profits.append(float(sum(turn.profits.sum() for turn in turns)))
    return profits


def _spread(amounts: Floats) -> Spread:
    return Spread(float(amounts.mean()), *np.percentile(amounts, [5, 95]).tolist())

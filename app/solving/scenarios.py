"""Plans in seeded scenarios: kept as they are, and after a short search."""

import copy
import math
from dataclasses import dataclass, replace

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.limits import StopReason
from coopsched.evaluation.problem import Problem
from coopsched.evaluation.recorder import Progress
from coopsched.evaluation.result import Result
from coopsched.evaluation.risk import JobRisk, Risk, Spread
from coopsched.evaluation.rule.calendar import ENDING, clock_times
from coopsched.evaluation.rule.pricer import LATE_ROUNDING, is_late, price_fixed_jobs
from coopsched.evaluation.rule.scenarios import in_scenario
from coopsched.evaluation.rule.tabulate import build_problem
from coopsched.gametheory.regimes.booking import NO_BOOKING
from coopsched.gametheory.regimes.regime import REGIMES
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.solving import solve_turns
from coopsched.solving.methods import find_solver
from coopsched.solving.orders import SHORT_SEARCH_MOVES
from coopsched.solving.shares import Shares

OVERTIME = 1.0  # seconds past the limit, in which a small season still gets all its scenarios


@dataclass(frozen=True)
class Scenarios:
    """How many scenarios to draw, and how they vary the jobs. Each depends only on the seed and its own number."""

    count: int
    delay: float
    noise: float
    seed: int
    heeds_time: bool = False
    """Whether the time limit is for the whole command, and so also ends the scenarios in which the plans are kept."""
    share: float = Shares.side_step
    """The share of the command's budget that is kept for the scenarios."""

    def varied(self, situation: Situation, problems: list[Problem], number: int) -> list[Problem]:
        """The problems as they are in one scenario.

        They must be given with every duration at its shortest, so that no gap between fixed jobs is ruled out.
        """
        draws = np.random.default_rng([self.seed, number]).random((2, len(situation.resolved.jobs)))
        delays = self.delay * draws[0]
        factors = 1 + 2 * self.noise / (1 - self.noise) * draws[1]
        return [replace(one, shop=in_scenario(one.shop, delays[one.job_ids], factors[one.job_ids])) for one in problems]


def before_scenarios(budget: Budget, scenarios: Scenarios | None) -> Budget:
    """The budget for finding the plans, which leaves the scenarios their share."""
    return budget if scenarios is None else budget.phase(1 - scenarios.share)


class _Kept:
    """A plan whose lines keep their jobs and their order. It counts how often each job is late or declined."""

    def __init__(self, situation: Situation, whole: Problem, result: Result) -> None:
        self.situation = situation
        self.regime = REGIMES[result.regime]
        self.plan = self.regime.checked(situation, result.plan, "plan")
        self.turns = [self.regime.subproblem(situation, group).of(whole) for group in self.regime.groups(situation)]
        self.parts = [turn.narrow(self.plan) for turn in self.turns]
        self.late, self.declined = np.zeros((2, len(situation.resolved.jobs)))

    def profit(self, scenarios: Scenarios, number: int) -> float:
        """What the plan earns in one scenario, whose late and declined jobs are added to the counts."""
        booking = NO_BOOKING
        total = 0.0
        for turn, plan in zip(scenarios.varied(self.situation, self.turns, number), self.parts, strict=True):
            turn = booking.applied_to(turn) if booking.ends else turn
            lines, starts, ends = turn.times(plan)
            ends = clock_times(turn.shop.season, lines, ends, ENDING)
            runs = ~np.isnan(starts)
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
    """What a result's plan earns in the scenarios, kept and searched again; None if some company cannot work.

    A gain is taken over `in_turn`, the mean over the orders, which a scenario moves as it does the plan `against`.
    """
    if result.profit is None:
        return None
    budget.progress.begin("scenarios")
    resolved = situation.resolved
    whole = replace(build_problem(resolved, 1 - scenarios.noise), slots=resolved.slots)  # delays open gaps
    plans = [_Kept(situation, whole, one) for one in (result, against) if one]
    rows: list[list[float]] = []
    while len(rows) < scenarios.count:
        stop = budget.expired()
        overdue = scenarios.heeds_time and budget.seconds > budget.limits.seconds + OVERTIME
        if rows and (stop is StopReason.INTERRUPT or overdue):
            break
        rows.append([plan.profit(scenarios, len(rows)) for plan in plans])
    kept, *others = np.array(rows).T
    own = plans[0]
    for job in price_fixed_jobs(resolved):
        own.late[resolved.job_index[job.name]] = len(rows) * is_late(job)
    replanned = _replanned(own, whole, replace(scenarios, count=len(rows)), budget)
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
            map(JobRisk, resolved.job_index, (own.late / len(rows)).tolist(), (own.declined / len(rows)).tolist())
        ),
    )


def _replanned(kept: _Kept, whole: Problem, scenarios: Scenarios, budget: Budget) -> Floats:
    """What a short search from a plan earns in each scenario, as far as the budget lets the searches finish."""
    solver = replace(find_solver("anneal"), trusts_start=True)
    moves = SHORT_SEARCH_MOVES * max(1, whole.job_count)
    varied = copy.copy(kept.situation)
    profits: list[float] = []
    while len(profits) < scenarios.count and budget.evaluations_left >= moves and not budget.expired():
        [varied.problem] = scenarios.varied(kept.situation, [whole], len(profits))
        own = replace(budget.portion(1), progress=Progress()).with_limits(evaluations=moves, stagnation=math.inf)
        turns = solve_turns(varied, kept.regime, solver, own, scenarios.seed, kept.plan)
        if not budget.expired():
            profits.append(float(sum(turn.profits.sum() for turn in turns)))
    return np.array(profits)


def _spread(amounts: Floats) -> Spread:
    return Spread(float(amounts.mean()), *np.percentile(amounts, [5, 95]).tolist())

"""What `market` runs: the joint plan, prices from tables or from the bound, and the solves of VCG."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError, StopReason
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.result import Status
from coopsched.evaluation.work import WORK, seconds_for
from coopsched.exact.bound.lagrangian import Relaxation
from coopsched.gametheory.market.answer import Ceilings, Market, Vcg, market_of
from coopsched.gametheory.market.parties import Party, best_prices
from coopsched.gametheory.outsourcing import tables
from coopsched.gametheory.outsourcing.strategies import players_of
from coopsched.gametheory.regimes.regime import JOINT
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.solving import result_of, solve_turns
from coopsched.gametheory.regimes.turns import Lines, SolveCache, Subproblem, plan_of_turns
from coopsched.solving.game import LEAST_WORK
from coopsched.solving.methods import Solvers
from coopsched.solving.portfolio import relaxed
from coopsched.solving.shares import SHARES

VCG_OVERTIME = 1.0  # seconds


def find_market(situation: Situation, solvers: Solvers, start: Plan | None, with_vcg: bool, whole: Budget) -> Market:
    """The prices hold for any plan, so what they leave goes to the plan again."""
    budget, exchange = whole.portion(SHARES.before_vcg if with_vcg else SHARES.before_answer), _Exchange(situation)
    turns = solve_turns(situation, JOINT, solvers.search, budget.portion(SHARES.market_joint), solvers.seed, start)
    plan = plan_of_turns(situation.problem, turns)
    ceilings = exchange.ceilings(plan, solvers.workers, budget.portion(SHARES.prices))
    unsettled = turns[0].solution.stopped_by in (StopReason.TIME_LIMIT, StopReason.MAX_EVALUATIONS)
    open_gap = math.fsum(ceilings.companies) + ceilings.pool > turns[0].solution.profit + situation.problem.tolerance
    if unsettled and open_gap and not budget.stopped_by():
        turns = solve_turns(
            situation, JOINT, replace(solvers.search, trusts_start=True), budget.portion(1), solvers.seed + 1, plan
        )
    found = market_of(situation, exchange.players, result_of(situation, JOINT, turns, budget, solvers.seed), ceilings)
    if with_vcg:
        found = _with_vcg(situation, found, plan_of_turns(situation.problem, turns), solvers, whole)
    return replace(found, seed=solvers.seed, evaluations=whole.evaluations, seconds=whole.seconds)


class _Exchange:
    """The parties, and as many of their tables as fit."""

    def __init__(self, situation: Situation) -> None:
        self.situation, self.problem, self.players = situation, situation.problem, players_of(situation)
        self.sendable = sorted(job for player in self.players for job in player.sendable)
        self.away = tables.on_shared_lines(situation, self.sendable)
        self.shared = np.flatnonzero(self.problem.shop.lines["shared"] & self.problem.real_lines).tolist()

    def ceilings(self, plan: Plan, workers: int, budget: Budget) -> Ceilings:
        budget.progress.begin("prices")
        own = budget.portion(SHARES.market_tables)
        own = own.with_limits(work=max(own.limits.work, LEAST_WORK))
        companies = [self._company(at, own) for at in range(len(self.players))]
        pool, by_line = self._pool(own)
        if pool and all(companies):
            with suppress(StoppedError, TooLargeError):
                parties = [*filter(None, companies), pool]
                prices = best_prices(parties, len(self.situation.resolved.jobs), self.problem.tolerance, own)
                *most, rent = (float(one.payoffs(prices).max()) for one in parties)
                lines = {line: float(one.payoffs(prices).max()) for line, one in by_line.items()}
                return Ceilings(prices, most, rent, lines, exact=True, optimised=True)
        found = self._by_multipliers(relaxed(self.problem, self.problem.narrow(plan), workers, budget))

        def most_of(party: Party | None, bound: float) -> float:
            return float(party.payoffs(found.prices).max()) if party else bound

        lines = {line: most_of(by_line.get(line), bound) for line, bound in found.lines.items()}
        most = list(map(most_of, companies, found.companies))
        return Ceilings(found.prices, most, most_of(pool, found.pool), lines, exact=bool(pool and all(companies)))

    def _company(self, at: int, budget: Budget) -> Party | None:
        """Each may take an equal part of what is left."""
        with suppress(StoppedError, TooLargeError):
            budget.check()
            if _work(tables.at_home(self.situation, self.players[at])) <= budget.affordable / (len(self.players) - at):
                return Party.company(self.situation, self.players[at], budget)
        return None

    def _pool(self, budget: Budget) -> tuple[Party | None, dict[int, Party]]:
        """And each shared line by itself."""
        with suppress(StoppedError, TooLargeError):
            if 2 * _work(self.away) <= budget.affordable:
                firsts, jobs = {self.problem.identical[line] for line in self.shared}, np.array(self.sendable, int)
                alone = {line: self.problem.cut(jobs, np.arange(self.problem.line_count) == line) for line in firsts}
                parties = {line: Party.pool(problem, budget) for line, problem in alone.items()}
                by_line = {
                    int(self.problem.line_ids[line]): parties[self.problem.identical[line]] for line in self.shared
                }
                return Party.pool(self.away, budget), by_line
        return None, {}

    def _by_multipliers(self, relaxation: Relaxation) -> Ceilings:
        """A company can earn its jobs' multipliers and its lines' best paths, and the pool its own lines' paths."""
        problem, resolved, paths = self.problem, self.situation.resolved, relaxation.best_paths
        prices, most = np.zeros(len(resolved.jobs)), problem.fixed_profits.copy()
        prices[problem.job_ids] = relaxation.multipliers
        np.add.at(most, problem.shop.jobs["company"], relaxation.multipliers)
        for line in np.flatnonzero(problem.real_lines & ~problem.shop.lines["shared"]).tolist():
            most[resolved.companies.index(str(resolved.lines[problem.line_ids[line]].owner))] += paths[line]
        lines = {int(problem.line_ids[line]): float(paths[line]) for line in self.shared}
        return Ceilings(prices, most[list(self.situation.order)].tolist(), math.fsum(lines.values()), lines)


def _work(problem: Problem) -> float:
    return WORK.subset_tables + tables.expected_work(problem, every_set=True)


def _with_vcg(situation: Situation, market: Market, plan: Plan, solvers: Solvers, budget: Budget) -> Market:
    """The payments take a solve of nearly the whole season for each company, and are left out if that cannot fit."""
    least = seconds_for(len(situation.order) * WORK.shortest_solve(situation.problem.job_count))
    if least > budget.seconds_left + VCG_OVERTIME:
        words = f"The payments of --vcg are left out: they need a time limit of {math.ceil(4 * least):,} s or more."
        return replace(market, warnings=(*market.warnings, words))
    return replace(market, vcg=_vcg(situation, market, plan, solvers, budget.portion(SHARES.before_answer)))


def _vcg(situation: Situation, market: Market, plan: Plan, solvers: Solvers, budget: Budget) -> Vcg:
    budget.progress.begin("without each company")
    groups = [tuple(other for other in situation.order if other != company) for company in situation.order]
    wanted = [
        Subproblem(situation.jobs_of(others), Lines.ALL, prefers=situation.order[:1], fixed=others) for others in groups
    ]
    turns = SolveCache(situation.problem, solvers.for_coalitions()).turns(
        wanted, budget, lambda _, part: part.narrow(plan)
    )
    payments, joint = {}, market.plan
    for name, turn in zip(situation.names, turns, strict=True):
        payment = turn.solution.profit - ((joint.profit or 0.0) - (joint.profits[name] or 0.0))
        payments[name] = payment if abs(payment) > 2 * situation.problem.tolerance else 0.0
    return Vcg(
        payments, (joint.status == Status.OPTIMAL or market.clears) and all(one.solution.proven for one in turns)
    )

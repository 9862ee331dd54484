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
from coopsched.evaluation.rule.precision import without_rounding
from coopsched.evaluation.work import WORK, seconds_for
from coopsched.exact.bound.lagrangian import Relaxation
from coopsched.gametheory.market.answer import Ceilings, Market, Vcg, market_of
from coopsched.gametheory.market.parties import Party, best_prices
from coopsched.gametheory.outsourcing import tables
from coopsched.gametheory.outsourcing.strategies import players_of
from coopsched.gametheory.regimes.regime import JOINT
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.solving import result_of, solve_turns
from coopsched.gametheory.regimes.turns import OpenLines, SolveCache, Subproblem, plan_of_turns
from coopsched.solving.game import LEAST_WORK
from coopsched.solving.methods import Solvers
from coopsched.solving.portfolio import relaxed
from coopsched.solving.shares import equal_part

VCG_OVERTIME = 1.0  # seconds past the limit, in which a small season still gets its VCG payments


def find_market(situation: Situation, solvers: Solvers, start: Plan | None, with_vcg: bool, whole: Budget) -> Market:
    """Find the joint plan, the prices that hold it best, and if asked the VCG payments: what `market` runs."""
    shares = solvers.shares
    budget = equal_part(whole, 2) if with_vcg else whole.portion(shares.last_search)
    parties = _Parties(situation, solvers)
    turns = solve_turns(situation, JOINT, solvers.search, budget.portion(shares.side_step), solvers.seed, start)
    plan = plan_of_turns(situation.problem, turns)
    ceilings = parties.ceilings(plan, budget.portion(1 - shares.side_step))
    unsettled = turns[0].solution.stopped_by in (StopReason.TIME_LIMIT, StopReason.MAX_EVALUATIONS)
    open_gap = math.fsum(ceilings.companies) + ceilings.pool > turns[0].solution.profit + situation.problem.tolerance
    if unsettled and open_gap and not budget.stopped_by():  # the prices hold for any plan, so it may still improve
        solver = replace(solvers.search, trusts_start=True)
        turns = solve_turns(situation, JOINT, solver, budget.portion(1), solvers.seed + 1, plan)
    found = market_of(situation, parties.players, result_of(situation, JOINT, turns, budget, solvers.seed), ceilings)
    if with_vcg:
        found = _with_vcg(situation, found, plan_of_turns(situation.problem, turns), solvers, whole)
    return replace(found, seed=solvers.seed, evaluations=whole.evaluations, seconds=whole.seconds)


class _Parties:
    """The companies and the pool, and how the most that each can earn at some prices is found."""

    def __init__(self, situation: Situation, solvers: Solvers) -> None:
        self.situation = situation
        self.solvers = solvers
        self.problem = situation.problem
        self.players = players_of(situation)
        self.sendable = sorted(job for player in self.players for job in player.sendable)
        self.away = tables.on_shared_lines(situation, self.sendable)
        self.shared = np.flatnonzero(self.problem.shop.lines["shared"] & self.problem.real_lines).tolist()

    def ceilings(self, plan: Plan, budget: Budget) -> Ceilings:
        """The best prices if every party's table over job sets fits the budget, and else the bound's multipliers."""
        budget.progress.begin("prices")
        own = budget.portion(1 - self.solvers.shares.side_step)
        own = own.with_limits(work=max(own.limits.work, LEAST_WORK))
        companies = [self._company(at, own) for at in range(len(self.players))]
        pool, by_line = self._pool(own)
        if pool and all(companies):
            with suppress(StoppedError, TooLargeError):
                parties = [*filter(None, companies), pool]
                prices = best_prices(parties, len(self.situation.resolved.jobs), self.problem.tolerance, own)
                *most, rent = (one.best_payoff(prices) for one in parties)
                lines = {line: one.best_payoff(prices) for line, one in by_line.items()}
                return Ceilings(prices, most, rent, lines, exact=True, optimised=True)
        found = self._by_multipliers(relaxed(self.problem, self.problem.narrow(plan), self.solvers.workers, budget))

        def most_of(party: Party | None, bound: float) -> float:
            return party.best_payoff(found.prices) if party else bound

        lines = {line: most_of(by_line.get(line), bound) for line, bound in found.lines.items()}
        most = list(map(most_of, companies, found.companies))
        return Ceilings(found.prices, most, most_of(pool, found.pool), lines, exact=bool(pool and all(companies)))

    def _company(self, at: int, budget: Budget) -> Party | None:
        """A company with its table, or None if that does not fit its equal part of the budget."""
        with suppress(StoppedError, TooLargeError):
            budget.check()
            if _work(tables.at_home(self.situation, self.players[at])) <= budget.affordable / (len(self.players) - at):
                return Party.company(self.situation, self.players[at], budget)
        return None

    def _pool(self, budget: Budget) -> tuple[Party | None, dict[int, Party]]:
        """The pool with its table, or None if that does not fit; and each shared line as a pool by itself."""
        with suppress(StoppedError, TooLargeError):
            if 2 * _work(self.away) <= budget.affordable:
                firsts = {self.problem.identical[line] for line in self.shared}
                jobs = np.array(self.sendable, int)
                alone = {line: self.problem.cut(jobs, np.arange(self.problem.line_count) == line) for line in firsts}
                parties = {line: Party.pool(problem, budget) for line, problem in alone.items()}
                by_line = {
                    int(self.problem.line_ids[line]): parties[self.problem.identical[line]] for line in self.shared
                }
                return Party.pool(self.away, budget), by_line
        return None, {}

    def _by_multipliers(self, relaxation: Relaxation) -> Ceilings:
        """The ceilings with the bound's multipliers as prices.

        A company earns at most its jobs' multipliers and its lines' best paths, and the pool its own lines' paths.
        """
        problem = self.problem
        resolved = self.situation.resolved
        paths = relaxation.best_paths
        prices = np.zeros(len(resolved.jobs))
        most = problem.fixed_profits.copy()
        prices[problem.job_ids] = relaxation.multipliers
        np.add.at(most, problem.shop.jobs["company"], relaxation.multipliers)
        for line in np.flatnonzero(problem.real_lines & ~problem.shop.lines["shared"]).tolist():
            most[resolved.companies.index(str(resolved.lines[problem.line_ids[line]].owner))] += paths[line]
        lines = {int(problem.line_ids[line]): float(paths[line]) for line in self.shared}
        return Ceilings(prices, most[list(self.situation.order)].tolist(), math.fsum(lines.values()), lines)


def _work(problem: Problem) -> float:
    """The expected work of a table over all sets of a problem's jobs."""
    return WORK.subset_tables + tables.expected_work(problem, every_set=True)


def _with_vcg(situation: Situation, market: Market, plan: Plan, solvers: Solvers, budget: Budget) -> Market:
    """Add the VCG payments to a market, or a warning if a solve for each company cannot fit the time."""
    least = seconds_for(len(situation.order) * WORK.shortest_solve(situation.problem.job_count))
    if least > budget.seconds_left + VCG_OVERTIME:
        words = f"The payments of --vcg are left out: they need a time limit of {math.ceil(4 * least):,} s or more."
        return replace(market, warnings=(*market.warnings, words))
    budget.progress.begin("without each company")
    order = situation.order
    groups = [tuple(other for other in order if other != company) for company in order]
    wanted = [Subproblem(situation.jobs_of(group), OpenLines.ALL, prefers=order[:1], fixed=group) for group in groups]
    cache = SolveCache(situation.problem, solvers.for_coalitions())
    turns = cache.turns(wanted, budget.portion(solvers.shares.last_search), lambda _, part: part.narrow(plan))
    joint = market.plan
    payments = {}
    for name, turn in zip(situation.names, turns, strict=True):
        others_in_plan = (joint.profit or 0.0) - (joint.profits[name] or 0.0)
        payments[name] = without_rounding(turn.solution.profit - others_in_plan, 2 * situation.problem.tolerance)
    proven = joint.status == Status.OPTIMAL and all(turn.solution.proven for turn in turns)
    return replace(market, vcg=Vcg(payments, proven))

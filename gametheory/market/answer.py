"""The answer for a market."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.result import Answer, Result, relative_gap
from coopsched.gametheory.outsourcing.strategies import Player
from coopsched.gametheory.regimes.situation import Situation


@dataclass(frozen=True)
class Vcg:
    """The payments of Vickrey, Clarke and Groves.

    Attributes
    ----------
    payments
        By company: the best total of the others without it, less what they earn in the plan. It keeps its profit in the
        plan less this, and no prices are paid.
    proven
        Every solve is. Only then can no company gain by misstating its jobs.
    """

    payments: dict[str, float]
    proven: bool


@dataclass(frozen=True, kw_only=True, repr=False)
class Market(Answer):
    """Prices for the jobs, and how well they hold the joint plan. The pool is whoever holds the shared lines.

    Attributes
    ----------
    plan
        The best joint plan found.
    prices
        By free job that may use a shared line: what the pool pays its company if it is sent. It may be negative.
    payoffs
        By company: what its kept and its fixed jobs earn, plus the prices of those that it sends.
    rent
        What the sent jobs earn, less their prices. With the payoffs it adds up to the plan's profit.
    regrets
        By company: at these prices, no choice earns it more than its payoff plus this.
    pool_regret
        The same for the pool, which may take any jobs.
    exact
        Every regret is the true one, and not only a bound on it.
    clears
        The regrets add up to 0. So no plan earns more, and each party does best by keeping to its part.
    least_rent
        It clears, and no prices that clear it leave the pool less.
    places
        By sent job: what it earns on its shared line, less its price. They add up to the rent.
    extra_lines
        By shared line: one more like it, free at the same times, could add no more than this to the plan's profit.
    vcg
        None unless it was asked for.
    warnings
        What may be a slip in the instance, or may distort the answer.
    seed
        As it was given.
    evaluations
        Chromosomes priced and annealing moves tried.
    seconds
        The time taken, without loading and compiling.
    """

    _in_repr = ("clears", "rent", "prices")

    plan: Result
    prices: dict[str, float]
    payoffs: dict[str, float]
    rent: float
    regrets: dict[str, float]
    pool_regret: float
    exact: bool
    clears: bool
    least_rent: bool
    places: dict[str, float]
    extra_lines: dict[str, float]
    vcg: Vcg | None = None
    warnings: tuple[str, ...] = ()
    seed: int | None = None
    evaluations: int = 0
    seconds: float = 0.0


class Ceilings(NamedTuple):
    """The most that each party can earn at some prices, whatever the plan."""

    prices: Floats
    """By job of the instance."""
    companies: Sequence[float]
    """In booking order."""
    pool: float
    lines: Mapping[int, float]
    """By shared line of the instance: on it alone."""
    exact: bool = False
    optimised: bool = False
    """No prices give them a smaller sum, or the same sum and the pool less."""


def market_of(situation: Situation, players: list[Player], plan: Result, ceilings: Ceilings) -> Market:
    resolved, tolerance = situation.resolved, situation.problem.tolerance

    def tidy(amount: float) -> float:
        return float(amount) if abs(amount) > tolerance else 0.0

    sendable = sorted(job for player in players for job in player.sendable)
    prices = {resolved.jobs[job].name: float(ceilings.prices[job]) + 0.0 for job in sendable}
    shared = {line.name for line in resolved.lines if line.owner is None}
    sent = [job for job in plan.jobs if job.line in shared and job.name in prices]
    places, payoffs = (
        {job.name: job.profit - prices[job.name] for job in sent},
        {name: plan.profits[name] or 0.0 for name in situation.names},
    )
    for job in sent:
        payoffs[job.company] -= places[job.name]
    rent = math.fsum(places.values())
    regrets = {
        name: max(0.0, tidy(most - payoffs[name]))
        for name, most in zip(situation.names, ceilings.companies, strict=True)
    }
    pool_regret = max(0.0, tidy(ceilings.pool - rent))
    profit, gap = plan.profit or 0.0, math.fsum(regrets.values()) + pool_regret
    bound = profit + gap if plan.bound is None else min(plan.bound, profit + gap)
    return Market(
        plan=replace(plan, bound=bound, gap=relative_gap(bound, profit, tolerance), warnings=()),
        prices=prices,
        payoffs=payoffs,
        rent=tidy(rent),
        regrets=regrets,
        pool_regret=pool_regret,
        exact=ceilings.exact or not gap,
        clears=not gap,
        least_rent=not gap and (ceilings.optimised or not tidy(rent)),
        places={name: tidy(cost) for name, cost in places.items()},
        extra_lines={resolved.lines[line].name: tidy(most + gap) for line, most in ceilings.lines.items()},
        warnings=plan.warnings,
    )

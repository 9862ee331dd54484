"""The answer for a market."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.result import Answer, Result, Status, relative_gap
from coopsched.evaluation.rule.precision import without_rounding
from coopsched.gametheory.outsourcing.strategies import Player
from coopsched.gametheory.regimes.situation import Situation


@dataclass(frozen=True)
class Vcg:
    """The payments of Vickrey, Clarke and Groves.

    Attributes
    ----------
    payments
        What each company pays: the best total of the others without it, less what they earn in the plan. It keeps its
        profit in the plan less this, and no prices are paid.
    proven
        Every solve is proven. Only then can no company gain by misstating its jobs.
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
        What the pool pays for each free job that may use a shared line, if it is sent. A price may be negative.
    payoffs
        What each company's kept and fixed jobs earn, plus the prices of those that it sends.
    rent
        What the sent jobs earn, less their prices. With the payoffs it adds up to the plan's profit.
    regrets
        The most that each company could gain over its payoff by another choice at these prices.
    pool_regret
        The most that the pool, which may take any jobs, could gain over its rent.
    exact
        Every regret is the true one, and not only a bound on it.
    clears
        The regrets add up to 0. So no plan earns more, and each party does best by keeping to its part.
    least_rent
        The market clears, and no prices that clear it leave the pool less.
    places
        What each sent job earns on its shared line, less its price. These add up to the rent.
    extra_lines
        For each shared line, the most that one more like it, free at the same times, could add to the plan's profit.
    vcg
        The payments of Vickrey, Clarke and Groves, if they were asked for.
    warnings
        What may be a slip in the instance, or may distort the answer.
    seed
        The seed that was given.
    evaluations
        How many chromosomes were priced and annealing moves tried.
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
    """The price of each job of the instance."""
    companies: Sequence[float]
    """The ceiling of each company, in booking order."""
    pool: float
    lines: Mapping[int, float]
    """The ceiling of a pool that holds only one shared line, for each such line of the instance."""
    exact: bool = False
    """Whether some choice reaches each ceiling, so that none is only a bound."""
    optimised: bool = False
    """Whether no prices give the ceilings a smaller sum, or the same sum and the pool less."""


def market_of(situation: Situation, players: list[Player], plan: Result, ceilings: Ceilings) -> Market:
    """The answer for a joint plan at some prices: each party's payoff, and its regret against its ceiling."""
    resolved = situation.resolved
    tolerance = situation.problem.tolerance
    sendable = sorted(job for player in players for job in player.sendable)
    prices = {resolved.jobs[job].name: float(ceilings.prices[job]) + 0.0 for job in sendable}
    shared = {line.name for line in resolved.lines if line.owner is None}
    sent = [job for job in plan.jobs if job.line in shared and job.name in prices]
    places = {job.name: job.profit - prices[job.name] for job in sent}
    payoffs = {name: plan.profits[name] or 0.0 for name in situation.names}
    for job in sent:
        payoffs[job.company] -= places[job.name]
    rent = without_rounding(math.fsum(places.values()), tolerance)
    regrets = {
        name: max(0.0, without_rounding(most - payoffs[name], tolerance))
        for name, most in zip(situation.names, ceilings.companies, strict=True)
    }
    pool_regret = max(0.0, without_rounding(ceilings.pool - rent, tolerance))
    profit = plan.profit or 0.0
    gap = math.fsum(regrets.values()) + pool_regret
    bound = profit + gap if plan.bound is None else min(plan.bound, profit + gap)
    status = plan.status if gap else Status.OPTIMAL  # prices at which nobody regrets are a proof
    extra_lines = {resolved.lines[line].name: most + gap for line, most in ceilings.lines.items()}
    return Market(
        plan=replace(plan, status=status, bound=bound, gap=relative_gap(bound, profit, tolerance), warnings=()),
        prices=prices,
        payoffs=payoffs,
        rent=rent,
        regrets=regrets,
        pool_regret=pool_regret,
        exact=ceilings.exact or not gap,
        clears=not gap,
        least_rent=not gap and (ceilings.optimised or not rent),
        places={name: without_rounding(cost, tolerance) for name, cost in places.items()},
        extra_lines={name: without_rounding(most, tolerance) for name, most in extra_lines.items()},
        warnings=plan.warnings,
    )

"""From solved turns to what the companies earn in turn: every order priced again, and the mean over them."""

import math
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.result import Result
from coopsched.evaluation.rule.precision import without_rounding
from coopsched.evaluation.work import seconds_for
from coopsched.gametheory.regimes.gain import InTurn
from coopsched.gametheory.regimes.regime import ALONE, SEQUENTIAL
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.solving import result_of
from coopsched.solving.orders import GOOD_SEARCH_MOVES, turn_overhead
from coopsched.solving.sequential import TurnSearch

LEAST_SECONDS = 0.2  # for booking again like for like, however little is left


class BookedInTurn(NamedTuple):
    """What the companies earn when they book in turn, as the plain pricer gives it."""

    in_turn: InTurn
    results: list[Result]
    """The result of each booking order."""
    typical: Result
    """The result whose total is nearest to the mean."""


def priced_in_turn(turns: TurnSearch) -> BookedInTurn:
    """Price the turns of every order again, and take the mean over the orders."""
    situation = turns.situation
    results = [
        result_of(situation.in_order(order), SEQUENTIAL, turns.turns_of(order), Budget(), turns.solvers.seed)
        for order in sorted(turns.orders)
    ]
    profits = {name: fmean(result.profits[name] or 0.0 for result in results) for name in situation.names}
    total = math.fsum(profits.values())
    distances = [abs((result.profit or 0.0) - total) for result in results]
    nearest = next(at for at, one in enumerate(distances) if one <= min(distances) + situation.problem.tolerance)
    in_turn = InTurn(
        profit=total,
        profits=profits,
        by_lot=situation.by_lot,
        orders=len(results),
        all_orders=turns.has_all_orders,
        proven=turns.proven,
    )
    return BookedInTurn(in_turn, results, turns.booking_effort.on(results[nearest]))


def priced_alone(turns: TurnSearch) -> Result:
    """Price the plans for working alone again, as one result."""
    alone = [turns.alone[company] for (company,) in ALONE.groups(turns.situation)]
    return turns.alone_effort.on(result_of(turns.situation, ALONE, alone, Budget(), turns.solvers.seed))


def has_costly_settings(situation: Situation) -> bool:
    """Whether the instance states `blocks` or a handover, which only booking in turn must keep to."""
    resolved = situation.resolved
    blocks_gaps = not resolved.slots and resolved.may_leave_gaps
    return bool(situation.partners.sum() > 1 and (resolved.handover or blocks_gaps))


def with_cost_of_settings(booked: BookedInTurn, turns: TurnSearch, budget: Budget) -> BookedInTurn:
    """Add what stated blocks and handovers cost, by booking the same orders again with slots and the usual setups."""
    situation = turns.situation
    if not has_costly_settings(situation) or budget.interrupt.requested:
        return booked
    if seconds_for(len(situation.order) * turn_overhead(situation)) > budget.seconds_left + LEAST_SECONDS:
        return booked
    like_for_like = replace(situation.instance, booking=None, handover=None)
    other = Situation(like_for_like, None if situation.by_lot else situation.names, may_draw=True)
    again = TurnSearch(other, replace(turns.solvers, method="auto"), turns.orders, after=turns)
    own = budget.with_limits(seconds=max(budget.limits.seconds, LEAST_SECONDS))
    proves = again.fits_proofs(own)
    if not proves:
        own = own.at_most(evaluations=GOOD_SEARCH_MOVES * len(turns.orders) * situation.problem.job_count)
    again.book(turns.alone, own, proves, must_stop=lambda: own.expired() is not None)
    lost = again.rounds[-1].profits - turns.rounds[-1].profits[: len(again.orders)]
    in_turn = replace(
        booked.in_turn,
        lost_to_settings=without_rounding(lost.sum(axis=1).mean(), situation.problem.tolerance),
        lost_to_settings_proven=turns.proven and again.proven and again.has_all_orders,
    )
    return booked._replace(in_turn=in_turn)

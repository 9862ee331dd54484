"""From solved turns to what the companies earn in turn: every order priced again, and the mean over them."""

import math
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.result import Result
from coopsched.evaluation.work import seconds_for
from coopsched.gametheory.regimes.gain import InTurn
from coopsched.gametheory.regimes.regime import ALONE, SEQUENTIAL
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.solving import result_of
from coopsched.solving.methods import Solvers
from coopsched.solving.rounds import has_costly_settings, turn_overhead
from coopsched.solving.sequential import TurnSearch
from coopsched.solving.uncertainty import covers_the_lot

LEAST_SECONDS = 0.2  # for booking again like for like, however little is left
LIKE_FOR_LIKE_MOVES = 10_000  # for each job, at most


class BookedInTurn(NamedTuple):
    """Booking in turn, priced."""

    in_turn: InTurn
    results: list[Result]
    """One for each order."""
    typical: Result
    """The one whose total is nearest to the mean."""


def priced_in_turn(turns: TurnSearch) -> BookedInTurn:
    situation, seed = turns.situation, turns.solvers.seed
    results = [
        result_of(situation.in_order(order), SEQUENTIAL, turns.turns_of(order), Budget(), seed)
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
        all_orders=covers_the_lot(turns),
        proven=turns.proven,
    )
    return BookedInTurn(in_turn, results, turns.booking_effort.on(results[nearest]))


def priced_alone(turns: TurnSearch) -> Result:
    alone = [turns.alone[company] for (company,) in ALONE.groups(turns.situation)]
    return turns.alone_effort.on(result_of(turns.situation, ALONE, alone, Budget(), turns.solvers.seed))


def with_cost_of_settings(booked: BookedInTurn, turns: TurnSearch, budget: Budget) -> BookedInTurn:
    """Books the same orders again, from the same plans, with slots and the usual setups between companies."""
    situation = turns.situation
    if not has_costly_settings(situation) or budget.interrupt.requested:
        return booked
    if seconds_for(len(situation.order) * turn_overhead(situation)) > budget.seconds_left + LEAST_SECONDS:
        return booked
    like_for_like = replace(situation.instance, booking=None, handover=None)
    other = Situation(like_for_like, None if situation.by_lot else situation.names, may_draw=True)
    again = turns.for_situation(other, Solvers("auto", turns.solvers.seed, turns.solvers.workers))
    own = budget.with_limits(seconds=max(budget.limits.seconds, LEAST_SECONDS))
    if not (proves := again.fits_proofs(own)):
        own = own.at_most(evaluations=LIKE_FOR_LIKE_MOVES * len(turns.orders) * situation.problem.job_count)
    again.book(turns.alone, own, proves, must_stop=lambda: own.expired() is not None)
    before, after = turns.rounds[-1].profits[: len(again.orders)], again.rounds[-1].profits
    lost = float((after - before).sum(axis=1).mean())
    in_turn = replace(
        booked.in_turn,
        lost_to_settings=lost if abs(lost) > situation.problem.tolerance else 0.0,
        lost_to_settings_proven=turns.proven and again.proven and covers_the_lot(again),
    )
    return booked._replace(in_turn=in_turn)

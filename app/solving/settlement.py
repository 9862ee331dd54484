"""What is due after a season: the agreed rule, applied to the season as it turned out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from coopsched.evaluation.result import UNSTORED, Answer, Result
from coopsched.evaluation.rule.precision import without_rounding
from coopsched.gametheory.coalitions.deals import by_index, by_name, fractions_of_gain
from coopsched.gametheory.coalitions.payments import Payment, net_received, payments_for
from coopsched.gametheory.coalitions.sharing import Allocation
from coopsched.gametheory.regimes.situation import Situation
from coopsched.solving.comparison import Comparison


@dataclass(frozen=True, kw_only=True, repr=False)
class Settlement(Answer):
    """What each company should end a season with, and what is still due. Amounts are None if `no_deal` says why.

    Attributes
    ----------
    actual
        The result of the log: every job fixed as logged, and all of them in the past.
    hindsight
        What `compare` gives for the season as it turned out. It is the agreed result if the season is unchanged.
    shortfall
        The partners' finals in hindsight, less what they actually earned.
    finals
        A partner's final in hindsight, less its part of the shortfall by volume. Any other company's actual profit.
    transfers
        The finals less the actual profits, in the currency's least unit.
    received
        What each company has received from the others so far, less what it has paid them.
    payments
        What is still due.
    errors
        How far each final in hindsight may be from that of a run without limits, nine times in ten.
    no_deal
        Why nothing can be settled yet, in words.
    warnings
        What may be a slip, and what was skipped in reading.
    agreed
        The signed result, if it was given. It is not in `to_dict()`.
    """

    _in_repr = ("shortfall", "payments")

    actual: Result
    hindsight: Comparison
    shortfall: float | None = None
    finals: Allocation | None = None
    transfers: Allocation | None = None
    received: Allocation
    payments: tuple[Payment, ...] | None = None
    errors: Allocation | None = None
    no_deal: str | None = None
    warnings: tuple[str, ...] = ()
    agreed: Comparison | None = field(default=None, metadata=UNSTORED, compare=False)


def settled(situation: Situation, actual: Result, hindsight: Comparison, paid: Sequence[Payment]) -> Settlement:
    """Share the shortfall against the deal in hindsight, and work out what is still due."""
    received = {name: net_received(paid, name) for name in situation.names}
    warnings = tuple(dict.fromkeys([*actual.warnings, *hindsight.warnings]))
    settlement = Settlement(actual=actual, hindsight=hindsight, received=received, warnings=warnings)
    deal = hindsight.split
    if deal is None or deal.finals is None:
        return replace(settlement, no_deal=hindsight.no_deal)
    tolerance = situation.problem.tolerance
    currency = situation.instance.currency
    earned = by_index(situation, actual.profits)
    lacking = (by_index(situation, deal.finals) - earned) * situation.partners
    shortfall = math.fsum(lacking)
    exact = lacking - shortfall * fractions_of_gain(situation, "volume")
    exact[abs(exact) <= tolerance] = 0
    transfers, _ = payments_for(by_name(situation, exact), currency)
    _, payments = payments_for({name: round(transfers[name] - received[name], 9) for name in transfers}, currency)
    return replace(
        settlement,
        shortfall=without_rounding(shortfall, tolerance),
        finals=by_name(situation, earned + exact),
        transfers=transfers,
        payments=payments,
        errors=deal.errors,
    )

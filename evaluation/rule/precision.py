"""Which differences of money and time count, and where floating point can no longer tell them.

People write a huge cost, penalty or duration to mean "never". A good plan meets none of those, so they must not widen
the tolerance: that would let a worse plan tie with the best.
"""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.errors import quote
from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.rule.open_time import SAME_TIME
from coopsched.evaluation.rule.shop import Shop

TIE_FRACTION = 1e-10
NEVER = 1e3  # times the typical amount or duration
ROUNDING = 2.0**-48  # of a sum of many terms
COARSEST = 1e-5  # of a typical job's money: a plan that is proven only to within more is not called optimal
ALWAYS_FINE = 1e11  # a profit that is rounded by far less than a cent


class Precision(NamedTuple):
    """The differences of money and time that count in one instance."""

    money: float
    """Profits that differ by no more than this tie."""
    time: float
    """Times that differ by no more than this tie."""
    most_money: float
    """Past this profit or loss, rounding hides the other jobs' money."""
    fault: str | None
    """Why no plan can be sought at all."""


def without_rounding(amount: float, tolerance: float) -> float:
    """Return an amount of money, or 0 if it is so small that it can only come from rounding."""
    return float(amount) if abs(amount) > tolerance else 0.0


def precision_of(resolved: ResolvedInstance, shop: Shop) -> Precision:
    """Work out an instance's precision. The shop must hold all its jobs, on its real lines."""
    jobs = shop.jobs
    volume = shop.jobs["volume"]
    costs = np.array([line.cost for line in resolved.lines])
    shortest, cheapest, earliest = np.full((3, len(jobs)), np.inf)
    for line, (pace, ready) in enumerate(shop.lines[["pace", "ready"]].tolist()):
        for least, own in ((shortest, shop.durations[:, pace]), (cheapest, costs[line]), (earliest, ready)):
            np.minimum(least, own, out=least, where=shop.allowed[:, line])
    without_line = np.isinf(shortest)  # it can only be declined
    shortest[without_line] = shop.durations[without_line, 0]
    cheapest[without_line] = 0
    earliest[without_line] = 0
    usual_duration = _median(shortest)
    longest = np.where(without_line, shortest, 0.0)
    for line, pace in enumerate(shop.lines["pace"]):
        own = shop.durations[:, pace]
        np.maximum(longest, own, out=longest, where=shop.allowed[:, line] & (own <= NEVER * usual_duration))

    runs = np.array([job.salvage is None for job in resolved.jobs])
    earliest = np.maximum(earliest, jobs["release"])
    least = volume * (jobs["price"] + cheapest)
    lateness = jobs["penalty"] * longest
    if not (typical := _median(least)):  # most jobs earn nothing and pay nothing, so take the least that anything costs
        transport = [one.cost for line in resolved.lines for one in line.transport.values()]
        rates = volume.min() * np.array([*costs, *transport, *(line.setup_cost for line in resolved.lines)])
        amounts = np.abs([*least, *lateness, *rates, resolved.move_cost, *(job.salvage or 0 for job in resolved.jobs)])
        typical = min(amounts[amounts > 0], default=0.0)
    costs = np.sort([0.0, *costs])
    dearest = costs[np.searchsorted(costs, NEVER * typical / volume, side="right") - 1]
    usual = [part[part <= NEVER * typical].sum() for part in (volume * jobs["price"], volume * dearest, lateness)]
    certain = (least + jobs["penalty"] * np.maximum(0, earliest + shortest - jobs["due"]))[runs].sum()

    # Far from time 0 a start is rounded too, and with it the job's yield and lateness.
    last = float(earliest[runs].max()) if runs.any() else _median(earliest)
    money = max(TIE_FRACTION * sum(usual), ROUNDING * certain, ROUNDING * last * sum(usual) / usual_duration)
    fault = None
    if SAME_TIME * last > usual_duration / 10:
        name = resolved.jobs[int(np.argmax(earliest == last))].name
        fault = (
            f"job {quote(name)} cannot start before time {last:g}, where rounding swallows a typical duration of "
            f"{usual_duration:g}; count time from the start of the season"
        )
    most_money = max(COARSEST * typical / ROUNDING, TIE_FRACTION * sum(usual) / ROUNDING, ALWAYS_FINE)
    return Precision(float(money), max(TIE_FRACTION * float(longest.sum()), ROUNDING * last), float(most_money), fault)


def _median(values: Floats) -> float:
    """Return the lower median of the finite values, so that of two jobs the ordinary one counts."""
    kept = np.sort(values[np.isfinite(values)])
    return float(kept[(len(kept) - 1) // 2]) if len(kept) else 0.0

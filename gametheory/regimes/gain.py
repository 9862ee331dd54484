"""Where the gain from cooperating comes from."""

import math
from collections.abc import Callable
from itertools import pairwise

from coopsched.evaluation.errors import InflatedGain
from coopsched.evaluation.result import Result
from coopsched.evaluation.rule.occupancy import handover_excess
from coopsched.evaluation.rule.pricer import MONEY
from coopsched.gametheory.regimes.case import Case

SOURCES = dict(zip(("yield", "processing", "lateness", "setups", "moves"), MONEY, strict=True))
UNPAID_HANDOVER = "Part of the gain"


def gain_sources(apart: Result, joint: Result, tolerance: float) -> dict[str, float]:
    before, after = ({job.name: job for job in result.jobs} for result in (apart, joint))
    both = [(before[name], job) for name, job in after.items() if name in before]
    sources = {
        source: (1 if key == "revenue" else -1) * math.fsum(getattr(new, key) - getattr(old, key) for old, new in both)
        for source, key in SOURCES.items()
    }
    sources["declined"] = math.fsum(
        sign * job.profit
        for sign, result in ((1, joint), (-1, apart))
        for jobs in (result.jobs, result.declined)
        for job in jobs
        if job.name not in before or job.name not in after
    )
    return {source: amount if abs(amount) > tolerance / 10 else 0.0 for source, amount in sources.items()}


def unpaid_handover(case: Case, apart: Result, joint: Result, like_for_like: Callable[[], float | None]) -> list[str]:
    """`like_for_like` gives the sequential total under the handover `setup`, where that is quickly proven.

    Without it, the signs are changes between companies on a shared line whose setup is shorter than the handover.
    """
    terms, tolerance, total = case.terms, case.problem.tolerance, apart.profit or 0.0
    gain = (joint.profit or 0.0) - total
    made, spared = (any(handover_excess(terms, *pair) > 0 for pair in pairwise(one.jobs)) for one in (apart, joint))
    if gain <= tolerance or not (made or spared):
        return []
    if (other := like_for_like()) is not None and other <= total + tolerance:
        return []
    verb = "is" if made or other is not None else "may be"
    opening = f"{UNPAID_HANDOVER} {verb} a handover that only booking in turn must make."
    evidence = f"It takes {terms.handover:g} {terms.instance.time_unit or 'units of time'} between two companies."
    advice = "The setting handover=setup compares like with like"
    advice += "." if other is None else f": this joint plan then gains {round(gain + total - other, 2) + 0.0:,.2f}."
    return [InflatedGain.of(opening, f"{evidence} {advice}", advice)]

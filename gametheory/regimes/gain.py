"""Where the gain from cooperating comes from."""

import math
from itertools import pairwise

from coopsched.evaluation.errors import InflatedGain
from coopsched.evaluation.result import Result
from coopsched.evaluation.rule.occupancy import handover_excess
from coopsched.evaluation.rule.pricer import MONEY
from coopsched.gametheory.regimes.case import Case

SOURCES = dict(zip(("yield", "processing", "lateness", "setups", "moves"), MONEY, strict=True))
UNPAID_HANDOVER = "Part of the gain is a handover that only booking in turn must make."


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


def unpaid_handover(case: Case, apart: Result, joint: Result) -> list[str]:
    """Where either plan changes between companies on a shared line, and the handover is longer than that setup."""
    terms = case.terms
    neighbours = (pair for result in (apart, joint) for pair in pairwise(result.jobs))
    gains = (joint.profit or 0.0) > (apart.profit or 0.0) + case.problem.tolerance
    if not (gains and any(handover_excess(terms, *pair) > 0 for pair in neighbours)):
        return []
    evidence = (
        f"It takes {terms.handover:g} {terms.instance.time_unit or 'units of time'} between two companies, where the "
        "joint plan has a shorter setup or none."
    )
    advice = "The setting handover=setup compares like with like."
    return [InflatedGain.of(UNPAID_HANDOVER, f"{evidence} {advice}", advice)]

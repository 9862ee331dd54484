"""What the gain from cooperating is measured against, and where it comes from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from coopsched.evaluation.result import Result
from coopsched.evaluation.rule.precision import without_rounding
from coopsched.evaluation.rule.pricer import MONEY

SOURCES = dict(zip(("yield", "processing", "lateness", "setups", "moves", "transport"), MONEY, strict=True))


@dataclass(frozen=True, kw_only=True)
class InTurn:
    """What the companies earn when they book in turn: in the stated order, or on average over orders drawn by lot.

    Attributes
    ----------
    profit
        The companies' total profit.
    profits
        Each company's profit.
    by_lot
        No order is stated, so every one is equally likely.
    orders
        How many orders the mean is taken over.
    all_orders
        The orders are no sample: they are all that there are, or the stated one.
    proven
        Every turn of those orders is proven.
    lost_to_settings
        What `blocks` and a handover take from the total, and so add to the gain. None unless one of them is stated.
    lost_to_settings_proven
        `lost_to_settings` is exact.
    """

    profit: float
    profits: dict[str, float]
    by_lot: bool
    orders: int
    all_orders: bool
    proven: bool
    lost_to_settings: float | None = None
    lost_to_settings_proven: bool = False


def gain_sources(in_turn: Sequence[Result], joint: Result, tolerance: float) -> dict[str, float]:
    """What the joint plan earns more than the mean of the plans for booking in turn, by kind of money."""
    by_order = [_sources(result, joint) for result in in_turn]
    return {source: without_rounding(fmean(one[source] for one in by_order), tolerance / 10) for source in by_order[0]}


def _sources(apart: Result, joint: Result) -> dict[str, float]:
    """What the joint plan earns more than one plan for booking in turn, by kind of money."""
    before = {job.name: job for job in apart.jobs}
    after = {job.name: job for job in joint.jobs}
    both = [(before[name], job) for name, job in after.items() if name in before]
    sources = {
        source: (1 if key == "revenue" else -1) * math.fsum(getattr(new, key) - getattr(old, key) for old, new in both)
        for source, key in SOURCES.items()
    }
    running = before.keys() & after.keys()

    def of_other_jobs(result: Result) -> float:
        return math.fsum(job.profit for own in (result.jobs, result.declined) for job in own if job.name not in running)

    return sources | {"declined": of_other_jobs(joint) - of_other_jobs(apart)}

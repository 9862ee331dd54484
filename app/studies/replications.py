"""Means over seeds, with their confidence intervals."""

import statistics
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

SEEDS = ("generate.seed", "seed")  # factors whose values are replications


class Mean(NamedTuple):
    """A mean of some replications, and half the width of its 95% confidence interval; None for a single one."""

    value: float
    interval: float | None


def mean_of(values: Sequence[float]) -> Mean:
    """Return the mean of independent values, with Student's interval."""
    from scipy.stats import t

    count = len(values)
    interval = float(t.ppf(0.975, count - 1)) * statistics.stdev(values) / count**0.5 if count > 1 else None
    return Mean(statistics.fmean(values), interval)


def mean_over_seeds(records: Iterable[dict[str, Any]], measure: str) -> Mean | None:
    """Return a measure's mean over a sweep's records; None if none has it.

    Runs on one generated season are not independent, so where there are several seasons, each counts once.
    """
    known = [record for record in records if record.get(measure) is not None]
    key = next((key for key in SEEDS if len({record.get(key) for record in known}) > 1), SEEDS[0])
    groups: dict[object, list[float]] = {}
    for record in known:
        groups.setdefault(record.get(key), []).append(float(record[measure]))
    return mean_of(list(map(statistics.fmean, groups.values()))) if groups else None

"""How much of a line's time jobs take, for choosing scales. No profit depends on these figures."""

import numpy as np

from coopsched.evaluation.compiled import Floats, Ints
from coopsched.evaluation.rule.shop import Shop


def typical_duration(shop: Shop) -> float:
    return float(np.median(shop.durations))


def unrelated_durations(shop: Shop) -> Floats:
    """Each line's mean duration; empty where the lines differ by little more than their speeds."""
    sample = shop.durations[:: 1 + len(shop.durations) // 200]
    means = sample.mean(axis=0)
    return means[shop.lines["pace"]] if np.log(sample / means).std(axis=1).mean() > 0.2 else np.zeros(0)


def has_setups(shop: Shop) -> bool:
    return bool(shop.setups.any())


def typical_load(shop: Shop) -> float:
    """Of one job with its setup."""
    return typical_duration(shop) + float(np.median(shop.setups[:-2]))


def longest_load(shop: Shop) -> float:
    """Of one job with its setup."""
    return float(shop.durations.max() + shop.setups.max())


def expected_load(duration: float, setup: float, chance: float) -> float:
    """Of a job that has this chance of following a setup."""
    return duration + chance * setup


def least_ends(shop: Shop, line: int, jobs: Ints) -> Floats:
    """For each subset of the jobs, as a bit mask, a time before which the line cannot be done with it."""
    ends = np.array([shop.lines[line]["ready"]])
    for job in jobs:
        ends = np.concatenate([ends, ends + shop.durations[job, shop.lines[line]["pace"]]])
    return ends

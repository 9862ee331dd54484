"""How much of a line's time jobs take, for choosing scales. No profit depends on these figures."""

import math
from fractions import Fraction

import numpy as np

from coopsched.evaluation.compiled import Floats, Ints
from coopsched.evaluation.rule.calendar import open_times
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.rule.timeline import reservations_on, setup_table

MOST_PARTS = 1000  # of the shortest time, for a common unit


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


def _setups_on(shop: Shop, line: int) -> Floats:
    """All that a job there may follow."""
    families = np.unique(shop.jobs["family"][shop.allowed[:, line]])
    before = np.concatenate([families, reservations_on(shop, line)["out"], [shop.lines[line]["family"]]])
    return setup_table(shop, line, np.unique(before), families)


def longest_setup(shop: Shop, line: int) -> float:
    return float(_setups_on(shop, line).max(initial=0.0))


def latest_start(shop: Shop, line: int) -> float:
    """An open time before which every job of every schedule of the line has started."""
    jobs = np.flatnonzero(shop.allowed[:, line])
    releases = open_times(shop.season, line, shop.jobs["release"][jobs])
    held = np.concatenate([releases, reservations_on(shop, line)["end"], [shop.lines[line]["ready"]]]).max()
    return float(held + shop.durations[jobs, shop.lines[line]["pace"]].sum() + len(jobs) * longest_setup(shop, line))


def common_unit(shop: Shop, line: int, with_waiting: bool = True) -> float | None:
    """A time of which the line's durations and setups are multiples, and so are the times that jobs wait for."""
    jobs = np.flatnonzero(shop.allowed[:, line])
    durations = shop.durations[jobs, shop.lines[line]["pace"]]
    times = [durations, _setups_on(shop, line).ravel()]
    if with_waiting:
        held = np.append(open_times(shop.season, line, shop.jobs["release"][jobs]), reservations_on(shop, line)["end"])
        times.append(np.maximum(held - shop.lines[line]["ready"], 0))
    distinct, shortest, parts = np.unique(np.concatenate(times)), float(durations.min()), 1
    while len(odd := distinct[np.abs((count := distinct * (parts / shortest)) - np.rint(count)) > 1e-12 * count]):
        finer = math.lcm(parts, Fraction(odd[0] / shortest).limit_denominator(MOST_PARTS).denominator)
        if not parts < finer <= MOST_PARTS:
            return None
        parts = finer
    return shortest / parts

"""Scales and neighbours for searches: how much time jobs take, and which follow each other with short setups.

No profit depends on these figures.
"""

import math
from fractions import Fraction
from typing import NamedTuple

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


class Nearness(NamedTuple):
    """Of the families that the shop's jobs have."""

    nearest: Ints
    """By row of the setups: some families, the shortest setup into them first."""
    has_setups: bool
    reversible: bool
    """Setups differ, and most take as long in either direction."""
    directed: bool
    """Setups differ, and with the direction too."""


def nearness(shop: Shop, count: int) -> Nearness:
    families, sizes = np.unique(shop.jobs["family"], return_counts=True)
    setups = shop.setups[np.ix_(families, families)]
    between = setups[~np.eye(len(families), dtype=bool)]
    differ = bool(len(between) and np.ptp(between))
    reversible = differ and bool(np.abs(setups - setups.T).mean() <= between.std() / 4)
    # Ties go to the next families in turn, so that each is somebody's neighbour.
    turns = (np.arange(len(families)) - np.arange(len(families))[:, None]) % len(families)
    keys = setups + turns * (1e-9 * setups.max(initial=0) / len(families))
    keys[sizes == 1, sizes == 1] = np.inf
    count = min(count, len(families))
    some = np.argpartition(keys, count - 1, axis=1)[:, :count]
    nearest = np.full((len(shop.setups), count), families[0], np.uint16)
    nearest[families] = families[np.take_along_axis(some, np.take_along_axis(keys, some, 1).argsort(axis=1), 1)]
    return Nearness(nearest, bool(setups.any()), reversible, differ and not reversible)


def nearest_jobs(shop: Shop, count: int) -> Ints:
    """In a season, by job: itself, and then those with the least setups and waiting between them and it."""
    families, windows = shop.jobs["family"], shop.season.windows[:, 0]
    setups, apart = shop.setups[np.ix_(families, families)], windows["release"][:, None] - windows["latest_end"]
    distances = setups + setups.T + np.maximum(apart, apart.T).clip(0)
    distances += 1e-6 * np.abs(windows["release"][:, None] - windows["release"])
    np.fill_diagonal(distances, -1)
    return np.ascontiguousarray(np.argsort(distances, axis=1, kind="stable")[:, :count], np.uint16)


def typical_money(shop: Shop) -> float:
    """What a job brings in, and pays for being late by a job's time."""
    return float(np.median(shop.jobs["volume"] * shop.jobs["price"] + shop.jobs["penalty"] * typical_duration(shop)))

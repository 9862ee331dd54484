"""Scales and neighbours for searches: how much time jobs take, and which follow each other with short setups.

No profit depends on these figures.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Floats, Ints
from coopsched.evaluation.rule.pauses import may_wait_for_room
from coopsched.evaluation.rule.shop import Shop, releases_on
from coopsched.evaluation.rule.timeline import reservations_on, setup_table

MOST_PARTS = 1000  # of the shortest time, for a common unit


def typical_duration(shop: Shop) -> float:
    """Return the median duration of a job."""
    return float(np.median(shop.durations))


def unrelated_durations(shop: Shop) -> Floats:
    """Each line's mean duration; empty where the lines differ by little more than their speeds."""
    sample = shop.durations[:: 1 + len(shop.durations) // 200]
    means = sample.mean(axis=0)
    return means[shop.lines["pace"]] if np.log(sample / means).std(axis=1).mean() > 0.2 else np.zeros(0)


def has_setups(shop: Shop) -> bool:
    """Whether any setup takes time."""
    return bool(shop.setups.any())


def typical_load(shop: Shop) -> float:
    """Return the median duration of a job plus the median setup."""
    return typical_duration(shop) + float(np.median(shop.setups[:-2]))


def longest_load(shop: Shop) -> float:
    """Return the longest duration of a job plus the longest setup."""
    return float(shop.durations.max() + shop.setups.max())


def expected_load(duration: float, setup: float, chance: float) -> float:
    """Return the mean time that a job takes with its setup, if it has this chance of needing one."""
    return duration + chance * setup


def least_ends(shop: Shop, line: int, jobs: Ints) -> Floats:
    """Return a time before which the line cannot be done with each subset of the jobs, by its bit mask."""
    ends = np.array([shop.lines[line]["ready"]])
    for job in jobs:
        ends = np.concatenate([ends, ends + shop.durations[job, shop.lines[line]["pace"]]])
    return ends


def _setups_on(shop: Shop, line: int) -> Floats:
    """Return every setup that a job on the line may need."""
    families = np.unique(shop.jobs["family"][shop.allowed[:, line]])
    before = np.concatenate([families, reservations_on(shop, line)["out"], [shop.lines[line]["family"]]])
    return setup_table(shop, line, np.unique(before), families)


def longest_setup(shop: Shop, line: int) -> float:
    """Return the longest setup that a job on the line may need."""
    return float(_setups_on(shop, line).max(initial=0.0))


def latest_start(shop: Shop, line: int) -> float:
    """An open time before which every job of every schedule of the line has started."""
    jobs = np.flatnonzero(shop.allowed[:, line])
    held = np.concatenate(
        [releases_on(shop, line)[jobs], reservations_on(shop, line)["end"], [shop.lines[line]["ready"]]]
    ).max()
    if may_wait_for_room(shop, line):  # past the closures, each job finds room within two weeks
        own = shop.season.timelines[line]
        closures = shop.season.closures["reached"][own["first_closure"] : own["stop_closure"]]
        held = closures.max(initial=held) + 2 * (len(jobs) + 1) * own["open_per_week"]
    return float(held + shop.durations[jobs, shop.lines[line]["pace"]].sum() + len(jobs) * longest_setup(shop, line))


def common_unit(shop: Shop, line: int, with_waiting: bool = True) -> float | None:
    """A time of which the line's durations and setups are multiples, and so are the times that jobs wait for."""
    jobs = np.flatnonzero(shop.allowed[:, line])
    durations = shop.durations[jobs, shop.lines[line]["pace"]]
    times = [durations, _setups_on(shop, line).ravel()]
    if with_waiting:
        held = np.append(releases_on(shop, line)[jobs], reservations_on(shop, line)["end"])
        times.append(np.maximum(held - shop.lines[line]["ready"], 0))
    distinct = np.unique(np.concatenate(times))
    shortest = float(durations.min())
    parts = 1
    while True:
        counts = distinct * (parts / shortest)
        odd = distinct[np.abs(counts - np.rint(counts)) > 1e-12 * counts]
        if not len(odd):
            return shortest / parts
        finer = math.lcm(parts, Fraction(odd[0] / shortest).limit_denominator(MOST_PARTS).denominator)
        if not parts < finer <= MOST_PARTS:
            return None
        parts = finer


class Nearness(NamedTuple):
    """Which of the jobs' families follow each other with short setups, and what kind of setups they have."""

    nearest: Ints
    """The families that best follow each row of the setups, the shortest setup first."""
    has_setups: bool
    """Whether any setup between the jobs' families takes time."""
    reversible: bool
    """Whether setups differ, and most take as long in either direction."""
    directed: bool
    """Whether setups differ, and depend on the direction too."""


def nearness(shop: Shop, count: int) -> Nearness:
    """Find the `count` nearest families after each one, and the kind of the setups."""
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
    """List for each job of a season itself, and then those with the least setups and waiting between it and them."""
    families = shop.jobs["family"]
    windows = shop.season.windows[:, 0]
    setups = shop.setups[np.ix_(families, families)]
    apart = windows["release"][:, None] - windows["latest_end"]
    distances = setups + setups.T + np.maximum(apart, apart.T).clip(0)
    distances += 1e-6 * np.abs(windows["release"][:, None] - windows["release"])
    np.fill_diagonal(distances, -1)
    return np.ascontiguousarray(np.argsort(distances, axis=1, kind="stable")[:, :count], np.uint16)


def typical_money(shop: Shop) -> float:
    """What a job brings in, and pays for being late by a job's time."""
    return float(np.median(shop.jobs["volume"] * shop.jobs["price"] + shop.jobs["penalty"] * typical_duration(shop)))

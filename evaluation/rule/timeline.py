"""A line's timeline: from when it is ready, and what fixed jobs and earlier companies have reserved of it."""

import numpy as np

from coopsched.evaluation.compiled import Array, Bools, Floats, Ints, int64, step, uint32
from coopsched.evaluation.rule.calendar import ENDING, clock_time, clock_times
from coopsched.evaluation.rule.shop import (
    CLOCK_CHANGE,
    CLOSURE,
    PAUSE,
    PLANNED,
    RESERVATION,
    SPAN,
    TIMELINE,
    TRANSPORT,
    WINDOW,
    Season,
    Shop,
    handover_row,
    in_season,
)


@step
def reservation_after(season: Season, line: int, time: float) -> int:
    """The row of the line's first reservation that starts later, or the end of its rows."""
    low = int64(season.timelines[line]["first_reservation"])
    high = int64(season.timelines[line]["stop_reservation"])
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if season.reservations[uint32(middle)]["start"] <= time else (low, middle)
    return low


def reservations_on(shop: Shop, line: int) -> Array:
    """Return the line's RESERVATIONs, in order of time."""
    if shop.season is None:
        return np.zeros(0, RESERVATION)
    own = shop.season.timelines[line]
    rows: Array = shop.season.reservations[own["first_reservation"] : own["stop_reservation"]]
    return rows


def setup_table(shop: Shop, line: int, before: Ints, after: Ints) -> Floats:
    """The line's setups from some rows to some families."""
    table = shop.setups if shop.season is None else shop.season.setups[shop.season.timelines[line]["setups"]]
    setups: Floats = table[np.ix_(before, after)]
    if shop.season is not None:
        setups[before == handover_row(shop)] = shop.season.handover
        setups *= shop.season.timelines[line]["setup_factor"]
    return setups


def only_times_count(shop: Shop, line: int) -> bool:
    """Whether an earlier state makes up for a longer setup: not if that costs money, or waits for a release."""
    return bool(shop.season.anticipatory and not shop.season.timelines[line]["setup_cost"])


def plain_season(shop: Shop, handover: float | None, grain: float) -> Season:
    """Return a season under which the shop's jobs run as they do by the plain rule."""
    timelines = np.zeros(len(shop.lines), TIMELINE)
    windows = np.zeros((len(shop.jobs), 1), WINDOW)
    timelines["setup_factor"] = 1
    windows["release"][:, 0] = shop.jobs["release"]
    windows["latest_end"] = np.inf
    corners = np.zeros((len(shop.jobs), 1, 0))
    nothing = [np.zeros(0, kind) for kind in (PLANNED, SPAN, CLOCK_CHANGE, CLOSURE, RESERVATION)]
    salvage = np.full(len(shop.jobs), -np.inf)
    by_line = shop.setups[None], np.zeros(0), np.zeros(0, PAUSE), np.zeros((0, 0), TRANSPORT)
    return Season._make([timelines, windows, corners, salvage, *by_line, *nothing, handover or 0.0, 0.0, grain, True])


@step
def _season_booking_end(shop: Shop, line: int, free: float, used: bool) -> float:
    """The variant of `booking_end` for a season."""
    own = clock_time(shop.season, line, free, ENDING) if used and free > shop.lines[line]["ready"] else 0.0
    return float(max(own, shop.lines[line]["booked_until"]))


@in_season(_season_booking_end)
@step
def booking_end(shop: Shop, line: int, free: float, used: bool) -> float:
    """The time on the clock until which a line is booked, after a schedule that leaves it `free` then.

    The schedule may not have `used` the line at all.
    """
    return free if used else float(shop.lines[line]["booked_until"])


def booking_ends(shop: Shop, lines: Ints | int, free: Floats, used: Bools) -> Floats:
    """Return the `booking_end` of each of many schedules."""
    if shop.season is not None:
        used = used & (free > shop.lines["ready"][lines])  # a job that misses its latest end uses nothing
    own = np.where(used, clock_times(shop.season, lines, free, ENDING), 0)
    ends: Floats = np.maximum(own, shop.lines["booked_until"][lines])
    return ends

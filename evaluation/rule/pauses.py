"""Jobs that cannot stand half done: when such a job can start, so that it meets no closed stretch that is too long.

A later state never gives an earlier start, so the comparison of states holds as it does without pauses.
"""

import math

import numpy as np

from coopsched.evaluation.compiled import Array, int64, routine, step, uint32
from coopsched.evaluation.instance.opening_hours import merged
from coopsched.evaluation.rule.calendar import ENDING, STARTING, clock_time, open_time, weekly_closing
from coopsched.evaluation.rule.open_time import SAME_TIME, OpenTime
from coopsched.evaluation.rule.shop import PAUSE, Season, Shop, duration_on

TABLED_WEEKS = 53


def pause_table(hours: OpenTime, shortest: float) -> Array:
    """Return a line's part of `Season.pauses`, for jobs that can all wait through the `shortest`."""
    until = TABLED_WEEKS * hours.week if hours.weekly else math.inf
    stretches = merged(hours.closed_spans(0.0, until))
    rows = [(hours.before(start), end - start - hours.slack(end)) for start, end in stretches if end < until]
    last = hours.before(until) if hours.weekly else math.inf
    return np.array([*(row for row in rows if row[1] > shortest), (last, math.inf)], PAUSE)


def may_wait_for_room(shop: Shop, line: int) -> bool:
    """Tell whether the line closes, and may run a job whose pauses are limited."""
    if shop.season is None or not len(shop.season.longest_pauses):
        return False
    own = shop.season.timelines[line]
    closes = own["week"] or own["first_closure"] < own["stop_closure"]
    return bool(closes and np.isfinite(shop.season.longest_pauses[shop.allowed[:, line]]).any())


@step
def start_with_room(shop: Shop, job: int, line: int, start: float) -> float:
    """In a season, the first open time from `start` on at which a job meets no closed stretch that is too long."""
    season = shop.season
    if not len(season.longest_pauses) or season.longest_pauses[job] == np.inf:
        return start
    return _tabled_room(season, line, start, duration_on(shop, job, line), season.longest_pauses[job])


@routine
def _tabled_room(season: Season, line: int, start: float, duration: float, longest: float) -> float:
    """Find the first start with room in the line's table of pauses, and past that in its calendar."""
    own = season.timelines[uint32(line)]
    pauses = season.pauses
    slack = SAME_TIME * (start + own["week"]) + season.grain
    at = int64(own["first_pause"])
    count = own["stop_pause"] - 1 - at
    while count > 1:
        half = count >> 1
        at += half * (pauses[uint32(at + half)]["reached"] <= start)
        count -= half
    while pauses[uint32(at)]["reached"] < start + duration - slack:
        pause = pauses[uint32(at)]
        if pause["length"] == np.inf:
            return _first_room(season, line, start, duration, longest)
        if (pause["reached"] > start + slack) & (pause["length"] > longest):
            start = pause["reached"]
        at += 1
    return start


@step
def _next_closure(season: Season, line: int, time: float) -> float:
    """The open time of the first closure or change of the clock after an open time; infinite if there is none."""
    own = season.timelines[line]
    low = int64(own["first_closure"])
    high = int64(own["stop_closure"])
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if season.closures[uint32(middle)]["reached"] <= time else (low, middle)
    found = season.closures[uint32(low)]["reached"] if low < own["stop_closure"] else np.inf
    for at in range(own["first_change"], own["stop_change"]):
        if season.changes[uint32(at)]["reached"] > time:  # closures can only bring it forward
            change = open_time(season, line, season.changes[uint32(at)]["start"])
            if change > time:
                return float(min(found, change))
    return float(found)


@routine
def _first_room(season: Season, line: int, earliest: float, duration: float, longest: float) -> float:
    """Walk from one closed stretch to the next, and start again after each that is longer than `longest`."""
    own = season.timelines[line]
    start = earliest
    at = earliest
    clock = clock_time(season, line, at, STARTING)
    slack = SAME_TIME * (clock + own["week"]) + season.grain
    if clock_time(season, line, at + duration, ENDING) - clock - duration <= longest + slack:
        return start
    regular_since = at
    while True:
        slack = SAME_TIME * (clock + own["week"]) + season.grain
        closure = _next_closure(season, line, at + slack)
        weekly = np.inf
        if own["longest_closed"] > longest + slack:
            weekly = open_time(season, line, weekly_closing(season, line, clock + slack))
        at = max(min(closure, weekly), at + slack)
        if not at < start + duration - slack:
            return start
        clock = clock_time(season, line, at, STARTING)
        if clock - clock_time(season, line, at, ENDING) > longest + slack:
            start = at
        if closure <= weekly:
            regular_since = at
        elif at > regular_since + 3 * own["open_per_week"]:  # a scenario has made it too long for any week
            return earliest

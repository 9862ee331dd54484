"""Compiled conversions between the clock and a line's open time. A lookup costs the same however far off it is."""

import numpy as np

from coopsched.evaluation.compiled import Floats, Ints, Record, int64, kernel, routine, step, uint32
from coopsched.evaluation.rule.open_time import SAME_TIME
from coopsched.evaluation.rule.shop import Season, Shop, in_season

# At a pause, work starts after it and ends before it.
STARTING = 1.0
ENDING = -1.0


@step
def _span_at(season: Season, line: int, fraction: float, key: float, by_clock: bool) -> Record:
    """The week's last span that begins by a key, or else its first. `fraction` of the week is a first guess."""
    first = season.timelines[line]["first_span"]
    last = season.timelines[line]["stop_span"] - 1
    spans = season.spans
    at = first + int64(max(0.0, min(fraction * (last + 1 - first), last - first)))
    while at > first and (spans[uint32(at)]["start"] if by_clock else spans[uint32(at)]["opened"]) > key:
        at -= 1
    while at < last and (spans[uint32(at + 1)]["start"] if by_clock else spans[uint32(at + 1)]["opened"]) <= key:
        at += 1
    return spans[uint32(at)]


@step
def _change_at(season: Season, line: int, key: float, by_clock: bool) -> tuple[float, float]:
    """How far the clock is ahead by a key, and the open time that its changes have gained."""
    ahead = 0.0
    gained = 0.0
    for at in range(season.timelines[line]["first_change"], season.timelines[line]["stop_change"]):
        change = season.changes[uint32(at)]
        if (change["start"] if by_clock else change["reached"]) > key:
            break
        ahead = change["ahead"]
        gained = change["gained"]
    return ahead, gained


@step
def open_time(season: Season, line: int, clock: float) -> float:
    """How long a line has been open before a finite time on the clock."""
    own = season.timelines[line]
    time = clock
    if own["week"]:
        ahead, gained = _change_at(season, line, clock, True) if len(season.changes) else (0.0, 0.0)
        weeks = np.floor((clock + ahead) * own["weeks_per_time"])
        rest = clock + ahead - weeks * own["week"]
        span = _span_at(season, line, rest * own["weeks_per_time"], rest, True)
        time = weeks * own["open_per_week"] + span["opened"] + max(0.0, min(rest - span["start"], span["length"]))
        time += gained
    low = int64(own["first_closure"])
    high = int64(own["stop_closure"])
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if season.closures[uint32(middle)]["start"] <= time else (low, middle)
    if low > own["first_closure"]:
        closure = season.closures[uint32(low - 1)]
        time = closure["reached"] + max(0.0, time - closure["start"] - closure["length"])
    return time


@step
def weekly_closing(season: Season, line: int, clock: float) -> float:
    """When the span of weekly hours ends that is open at a time on the clock, if the clock does not change before."""
    own = season.timelines[line]
    ahead = _change_at(season, line, clock, True)[0] if len(season.changes) else 0.0
    began = np.floor((clock + ahead) * own["weeks_per_time"]) * own["week"]
    rest = clock + ahead - began
    span = _span_at(season, line, rest * own["weeks_per_time"], rest, True)
    return float(began + span["start"] + span["length"] - ahead)


@step
def _by_face(season: Season, line: int, time: float, key: float) -> float:
    """When the weekly hours have given an open time, if the clock never changed. The key settles a pause."""
    own = season.timelines[line]
    weeks = np.floor(key * own["weeks_per_open"])
    opened = weeks * own["open_per_week"]
    span = _span_at(season, line, (key - opened) * own["weeks_per_open"], key - opened, False)
    return float(weeks * own["week"] + span["start"] + (time - opened - span["opened"]))


@routine
def _by_changing_clock(season: Season, line: int, time: float, key: float) -> float:
    """When the weekly hours have given an open time, on a clock that changes. The key settles a pause."""
    ahead, gained = _change_at(season, line, key, False)
    return _by_face(season, line, time - gained, key - gained) - ahead


@step
def clock_time(season: Season, line: int, time: float, side: float) -> float:
    """A finite open time on the clock, for work that is STARTING or ENDING then."""
    own = season.timelines[line]
    low = int64(own["first_closure"])
    high = int64(own["stop_closure"])
    while low < high:
        middle = (low + high) >> 1
        closure = season.closures[uint32(middle)]
        low, high = (middle + 1, high) if closure["reached"] - side * closure["slack"] <= time else (low, middle)
    if low > own["first_closure"]:
        time += season.closures[uint32(low - 1)]["lost"]
    if own["week"]:
        key = time + side * (SAME_TIME * (time + own["week"]) + season.grain)
        time = _by_changing_clock(season, line, time, key) if len(season.changes) else _by_face(season, line, time, key)
    return time


@kernel
def _convert(season: Season, lines: Ints, side: float, times: Floats) -> None:
    """Turn finite `times`, each of one of `lines`, to the clock; with a `side` of 0, from the clock to open time."""
    for at, line in enumerate(lines):
        if abs(times[at]) < np.inf:
            times[at] = clock_time(season, line, times[at], side) if side else open_time(season, line, times[at])


def _converted(season: Season | None, lines: Ints | int, times: Floats | float, side: float) -> Floats:
    converted = np.array(times, float)
    if season is not None:
        _convert(season, np.broadcast_to(lines, converted.shape).astype(np.int64).ravel(), side, converted.reshape(-1))
    return converted


def open_times(season: Season | None, lines: Ints | int, clock: Floats | float) -> Floats:
    """Turn times on the clock into open times, each on its entry of `lines` or all on one line."""
    return _converted(season, lines, clock, 0.0)


def clock_times(season: Season | None, lines: Ints | int, times: Floats | float, side: float) -> Floats:
    """Turn open times into times on the clock, for work that is STARTING or ENDING then."""
    return _converted(season, lines, times, side)


def slack_at(season: Season, lines: Ints | int, clock: Floats) -> Floats:
    """Return how far rounding may have moved each of these times on the clock."""
    slack: Floats = SAME_TIME * (clock + season.timelines["week"][lines]) + season.grain
    return slack


@step
def _season_clock(shop: Shop, line: int, time: float, side: float) -> float:
    """The variant of `on_clock` for a season."""
    return clock_time(shop.season, line, time, side) if time < np.inf else time


@in_season(_season_clock)
@step
def on_clock(shop: Shop, line: int, time: float, side: float) -> float:
    """A line's time on the clock, for work that is STARTING or ENDING then."""
    return time


@step
def same_moment(shop: Shop, job: int, line: int, start: float, other: int) -> float:
    """In a season, a job's start on one line as another line's time; its release if it is declined."""
    season = shop.season
    calendar = shop.season.timelines[other]["calendar"]
    if np.isnan(start):
        return float(season.windows[job, uint32(calendar)]["release"])
    alike = season.timelines[line]["calendar"] == calendar
    return start if alike else open_time(season, other, clock_time(season, line, start, STARTING))

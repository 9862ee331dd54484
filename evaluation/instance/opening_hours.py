"""A line's weekly opening hours, as people type them."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

from coopsched.evaluation.errors import quote

DAY = 86_400
HALF_DAY = DAY // 2
WEEK = 7 * DAY
LONGEST_BREAK = 3 * 3600  # within a shift
Span = tuple[float, float]  # from, to

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"daily": range(7), "everyday": range(7), "always": range(7), "weekdays": range(5), "weekends": range(5, 7)}
_SPELLINGS = (
    (r"[\u2010-\u2015\u2212\ufe58\ufe63\uff0d-]+|\b(?:to|until|till|through|thru)\b", "-"),
    (r"\b24\s*[/x]\s*7\b", "daily"),
    (r"\bevery\s+day\b", "daily"),
    (r"\ball\s+day\b|(?<![-\d])(?<!- )\b24\s*(?:hours|hrs|h)\b", "0-24"),
    (r"\bnoon\b", "12:00"),
    (r"\bmidnight\b", "0:00"),
    (r"\b(?:and|from|open)\b|[&+/,]|(?<=[a-z])[.:]", " "),
)
_TIME = r"(\d{1,2})(?:[:.h]?(\d\d)(?::(\d\d))?)?(?!\d)\s*(?:([ap]) ?m\b|h\b)?"
_HOURS = re.compile(rf"{_TIME}\s*-\s*(?:([a-z]+)\s*)?{_TIME}\s*")
_NAMED_DAYS = re.compile(r"([a-z]+)\s*(?:-\s*([a-z]+)\s*)?")
_CLOSED = r"\b(?:closed|off|shut)\b"
_EXAMPLE = "write them as in 'Mon-Fri 06:00-22:00; Sat 06:00-14:00'"


class _Shift(NamedTuple):
    """One span on one day, in seconds since Monday 00:00."""

    start: float
    end: float
    day: int
    """The day of the week that was named for the shift, with Monday as 0."""
    days_named: int
    """How many days were named together with that one."""


@lru_cache(maxsize=2000)
def read_opening_hours(text: str, literal: bool = False) -> tuple[Span, ...]:
    """When a line is open, in seconds since Monday 00:00: spans that are in order, and do not touch.

    With `literal`, as in format 1, each span counts from the morning of its day, and all add up. Raises ValueError.
    """
    plain = text.casefold()
    for pattern, meaning in _SPELLINGS:
        plain = re.sub(pattern, meaning, plain)
    shifts: list[_Shift] = []
    try:
        if len(text) > 1000:
            raise ValueError("they are past the limit of 1,000 letters")
        for part in _parts(plain):
            shifts = _with_part(shifts, _days_first(part), literal)
        if not shifts:
            raise ValueError("the line would never be open")
        if not literal:
            shifts = _with_exceptions(shifts)
    except ValueError as error:
        raise ValueError(f"cannot read the opening hours {quote(text)}: {error}; {_EXAMPLE}") from None
    return shifted(tuple((shift.start, shift.end) for shift in shifts), 0)


def explicit_text(spans: tuple[Span, ...]) -> str:
    """Opening hours with a day and a full time at each end, which can be read in only one way."""

    def moment(seconds: float) -> str:
        day, rest = divmod(int(seconds) % WEEK, DAY)
        clock = f"{rest // 3600:02}:{rest // 60 % 60:02}" + (f":{rest % 60:02}" if rest % 60 else "")
        return f"{_DAYS[day][:3].capitalize()} {clock}"

    return "; ".join(f"{moment(start)}-{moment(end)}" for start, end in spans)


def _with_exceptions(shifts: list[_Shift]) -> list[_Shift]:
    """Shorter hours that are given for fewer days replace the usual ones there, as in `daily 6-22; Sat 6-14`."""
    replaced = set()
    for inner, outer in permutations(shifts, 2):
        if inner[:2] != outer[:2] and outer.start <= inner.start and inner.end <= outer.end:
            if inner.day != outer.day or inner.days_named >= outer.days_named:
                raise ValueError("one span lies within another, so it is unclear which holds")
            replaced.add((outer.day, outer.days_named))
    return [shift for shift in shifts if (shift.day, shift.days_named) not in replaced]


def _parts(plain: str) -> list[str]:
    """Split the text at semicolons and line ends, but keep hours together with their days."""
    parts: list[str] = []
    for part in filter(None, map(str.strip, re.split(r"[;|\r\n]", plain))):
        gives_days = len(parts) == 1 and not _without_hours(parts[0]) and not re.search(rf"\d|{_CLOSED}", part)
        if parts and (not _without_hours(part) or gives_days):
            parts[-1] += f" {part}"
        else:
            parts.append(part)
    return parts


def _without_hours(part: str) -> str:
    return _HOURS.sub("", part).strip()


def _days_first(part: str) -> str:
    """Rewrite `6-22 Mon-Fri` and `closed Sun` so that the days come first."""
    part = re.sub(rf"(^|\d\s*(?:[ap] ?m|h)?\s+){_CLOSED}\s+(?:on\s+)?([a-z][a-z\s-]*)$", r"\1\2 closed", part)
    if not _HOURS.match(part) or not _without_hours(part):
        return part
    groups: list[list[str]] = []  # hours, then their days
    while part:
        match = _HOURS.match(part) or _NAMED_DAYS.match(part)
        if match is None:
            raise ValueError(f"{quote(part)} is neither days nor a span of time")
        if match.re is _HOURS and (not groups or groups[-1][1]):
            groups.append(["", ""])
        groups[-1][0 if match.re is _HOURS else 1] += f"{match[0]} "
        part = part[match.end() :]
    if not groups[-1][1] or re.search(_CLOSED, groups[-1][1]):
        raise ValueError("it is unclear which hours belong to which days")
    return " ".join(f"{days.strip()} {hours.strip()}" for hours, days in groups)


def _with_part(shifts: list[_Shift], rest: str, literal: bool) -> list[_Shift]:
    """Add the shifts of one part of the text, which has days and then their hours, any number of times.

    Days without hours are whole days, and hours without days are daily.
    """
    days: list[int] = []
    timed = shut = False
    before: _Hours | None = None
    while rest:
        if (match := _HOURS.match(rest)) and (days or not shut):
            before = _typed_hours(match) if literal else _meant_hours(match, before)
            shifts = shifts + _shifts(days or list(range(7)), before, match[5])
            timed = True
        elif (match := _NAMED_DAYS.match(rest)) and re.fullmatch(_CLOSED, match[1]):
            if timed or not days:
                raise ValueError(f"{quote(match[1])} must follow whole days, as in 'Sun closed'")
            shifts = [shift for shift in shifts if shift.day not in days]
            days = []
            timed = True
            shut = True
        elif match:
            days = ([] if timed else days) + _days(match[1], match[2])
            timed = False
            before = None
        else:
            raise ValueError(f"{quote(rest)} is neither days nor a span of time")
        rest = rest[match.end() :]
    return shifts if timed else shifts + [_Shift(day * DAY, (day + 1) * DAY, day, len(days)) for day in days]


def _days(first: str, last: str | None) -> list[int]:
    if last is None and (group := _GROUPS.get(first) or _GROUPS.get(f"{first}s")):
        return list(group)
    start = _day(first)
    return [(start + later) % 7 for later in range((_day(last or first) - start) % 7 + 1)]


def _day(word: str) -> int:
    for day, name in enumerate(_DAYS):
        if len(word) > 1 and (f"{name}s".startswith(word) or (word, day) == ("weds", 2)):
            return day
    raise ValueError(f"{quote(word)} is no day of the week")


class _Hours(NamedTuple):
    """A span, in seconds since the morning of its day."""

    start: int
    end: int
    twelve_hours: bool = False
    """Whether the span is written as on a clock of twelve hours."""


def _typed_hours(match: re.Match[str]) -> _Hours:
    """Read a span as it is typed. One that does not end later than it begins runs into the next day."""
    start = _seconds(*match.groups()[:4])
    end = _seconds(*match.groups()[5:])
    if match[9] == "p" and not match[4] and start % DAY + HALF_DAY < end:
        raise ValueError(f"{quote(match[0].strip())} could begin in the morning or in the afternoon")
    if match[5]:
        return _Hours(start, end)
    return _Hours(start, start + ((end - start) % DAY or DAY), max(int(match[1]), int(match[6])) <= 12)


def _meant_hours(match: re.Match[str], before: _Hours | None) -> _Hours:
    """Read a span as it is meant: `9-5` ends in the afternoon, and it comes after the span `before` it."""
    start, end, twelve_hours = _typed_hours(match)
    if match[5]:  # it ends on a named day
        return _Hours(start, end)
    start_may_be_pm = _may_be_afternoon(match[1], match[4])
    end_may_be_pm = _may_be_afternoon(match[6], match[9])
    later = 0
    if before is not None and start < before.end:
        if before.end >= DAY and 0 <= start + DAY - before.end <= LONGEST_BREAK:
            later = DAY
        elif before.twelve_hours and start_may_be_pm and start + HALF_DAY >= before.end:
            later = HALF_DAY
    start += later
    end = start + ((end - start) % DAY or DAY)
    if end_may_be_pm and twelve_hours and end - start == DAY:
        raise ValueError(f"{quote(match[0].strip())} could last 12 hours or 24")
    if end_may_be_pm and twelve_hours and end - start > HALF_DAY:
        end -= HALF_DAY
    return _Hours(start, end, twelve_hours)


def _may_be_afternoon(hour: str, half: str | None) -> bool:
    """Whether an hour may be one after noon. A leading zero shows a clock of 24 hours."""
    return half is None and int(hour) < 12 and not hour.startswith("0")


def _shifts(days: list[int], hours: _Hours, last_day: str | None) -> list[_Shift]:
    start, end, _ = hours
    if last_day is not None:
        if len(days) > 1:
            raise ValueError("a span that ends on a named day must begin on one, as in 'Mon 06:00-Sat 06:00'")
        end = start + (((_day(last_day) - days[0]) * DAY + end - start) % WEEK or WEEK)
    return [_Shift(day * DAY + start, day * DAY + end, day, len(days)) for day in days]


def _seconds(hours: str, minutes: str | None, seconds: str | None, half: str | None) -> int:
    hour = int(hours)
    minute = int(minutes or 0)
    second = int(seconds or 0)
    hour_of_day = hour % 12 if half else hour
    if half == "p":
        hour_of_day += 12
    time = 3600 * hour_of_day + 60 * minute + second
    if time > DAY or max(minute, second) > 59 or (half and not 1 <= hour <= 12):
        raise ValueError(f"{hour}:{minute:02}{f' {half}m' if half else ''} is no time of day")
    return time


def shifted(spans: tuple[Span, ...], origin: float) -> tuple[Span, ...]:
    """Return weekly spans as seen from a week that begins at `origin`, cut at its end and merged."""
    starts = [((start - origin) % WEEK, end - start) for start, end in spans]
    parts = [(start, min(start + length, WEEK)) for start, length in starts]
    return merged(parts + [(0, start + length - WEEK) for start, length in starts if start + length > WEEK])


def merged(spans: Iterable[Span]) -> tuple[Span, ...]:
    """Return the union of some spans, as spans in order that do not touch."""
    union: list[Span] = []
    for start, end in sorted(spans):
        if union and start <= union[-1][1]:
            union[-1] = union[-1][0], max(end, union[-1][1])
        else:
            union.append((start, end))
    return tuple(union)

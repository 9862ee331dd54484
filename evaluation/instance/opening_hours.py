"""A line's weekly opening hours, as people type them."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from coopsched.evaluation.errors import quote

DAY = 86_400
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


class OpeningHours(NamedTuple):
    """One week."""

    spans: tuple[Span, ...]
    """When the line is open, in seconds since Monday 00:00. They are in order, and do not touch."""
    doubt: str | None
    """What in them may not be meant."""


@lru_cache(maxsize=2000)
def read_opening_hours(text: str) -> OpeningHours:
    """Raises ValueError with the cause."""
    plain = text.casefold()
    for pattern, meaning in _SPELLINGS:
        plain = re.sub(pattern, meaning, plain)
    typed: list[Span] = []
    try:
        if len(text) > 1000:
            raise ValueError("they are past the limit of 1,000 letters")
        for part in _parts(plain):
            typed = _with_part(typed, _days_first(part))
        if not typed:
            raise ValueError("the line would never be open")
    except ValueError as error:
        raise ValueError(f"cannot read the opening hours {quote(text)}: {error}; {_EXAMPLE}") from None
    return OpeningHours(shifted(tuple(typed), 0), _doubt(plain, typed))


def _doubt(plain: str, typed: list[Span]) -> str | None:
    if any(one != other and other[0] <= one[0] and one[1] <= other[1] for one in typed for other in typed):
        return "have a span within another. Spans add up: for shorter hours on one day, leave it out of the other span"
    for match in _HOURS.finditer(plain):
        if (
            len(match[6]) == 1
            and not (match[5] or match[9] or match[4] == "p")
            and 0 < int(match[6]) < int(match[1]) < 12
        ):
            return (
                f"run overnight in {quote(match[0].strip())}. If the afternoon is meant, write {int(match[6]) + 12}:00"
            )
    for one, later in pairwise(_HOURS.finditer(plain)):
        if one.end() == later.start() and (doubt := _doubt_of_second_span(one, later)):
            return doubt
    return None


def _doubt_of_second_span(one: re.Match[str], later: re.Match[str]) -> str | None:
    """It has the same days as the first, and is typed after it, but begins before it."""
    start, end, second = _seconds(*one.groups()[:4]), _seconds(*one.groups()[5:]), _seconds(*later.groups()[:4])
    if second >= start:
        return None
    if end <= start and 0 <= second - end <= LONGEST_BREAK:
        return (
            f"count {quote(later[0].strip())} from the morning of the days named, and not from the next. If it ends "
            "the night shift, give it the days after, as in 'Mon-Fri 22:00-02:00; Tue-Sat 02:30-06:00'"
        )
    if len(later[1]) == 1 and not later[4] and start < end <= second + DAY // 2 < end + LONGEST_BREAK:
        return f"run overnight in {quote(later[0].strip())}. If the afternoon is meant, write {int(later[1]) + 12}:00"
    return None


def _parts(plain: str) -> list[str]:
    """Hours that stand apart from their days are joined to them."""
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
    """From `6-22 Mon-Fri` and `closed Sun` to the usual order."""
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
        groups[-1][match.re is not _HOURS] += f"{match[0]} "
        part = part[match.end() :]
    if not groups[-1][1] or re.search(_CLOSED, groups[-1][1]):
        raise ValueError("it is unclear which hours belong to which days")
    return " ".join(f"{days.strip()} {hours.strip()}" for hours, days in groups)


def _with_part(spans: list[Span], rest: str) -> list[Span]:
    """Days, then their hours, any number of times. Days without hours are whole days, and hours without are daily."""
    days: list[int] = []
    timed = shut = False
    while rest:
        if (match := _HOURS.match(rest)) and (days or not shut):
            spans, timed = spans + _spans(days or list(range(7)), match), True
        elif (match := _NAMED_DAYS.match(rest)) and re.fullmatch(_CLOSED, match[1]):
            if timed or not days:
                raise ValueError(f"{quote(match[1])} must follow whole days, as in 'Sun closed'")
            spans, days, timed, shut = [span for span in spans if span[0] // DAY not in days], [], True, True
        elif match:
            days, timed = ([] if timed else days) + _days(match[1], match[2]), False
        else:
            raise ValueError(f"{quote(rest)} is neither days nor a span of time")
        rest = rest[match.end() :]
    return spans if timed else spans + [(day * DAY, (day + 1) * DAY) for day in days]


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


def _spans(days: list[int], match: re.Match[str]) -> list[Span]:
    """A span that does not end later than it begins runs into the next day."""
    start, last_day, end = _seconds(*match.groups()[:4]) % DAY, match[5], _seconds(*match.groups()[5:])
    days = [(day + (_seconds(*match.groups()[:4]) == DAY)) % 7 for day in days]
    if match[9] == "p" and not match[4] and start + DAY // 2 < end:
        raise ValueError(f"{quote(match[0].strip())} could begin in the morning or in the afternoon")
    if last_day is None:
        return [(day * DAY + start, day * DAY + end + DAY * (end <= start)) for day in days]
    if len(days) > 1:
        raise ValueError("a span that ends on a named day must begin on one, as in 'Mon 06:00-Sat 06:00'")
    begins = days[0] * DAY + start
    return [(begins, begins + ((_day(last_day) * DAY + end - begins) % WEEK or WEEK))]


def _seconds(hours: str, minutes: str | None, seconds: str | None, half: str | None) -> int:
    hour, minute, second = int(hours), int(minutes or 0), int(seconds or 0)
    time = 3600 * (hour % 12 + 12 * (half == "p") if half else hour) + 60 * minute + second
    if time > DAY or max(minute, second) > 59 or (half and not 1 <= hour <= 12):
        raise ValueError(f"{hour}:{minute:02}{f' {half}m' if half else ''} is no time of day")
    return time


def shifted(spans: tuple[Span, ...], origin: float) -> tuple[Span, ...]:
    """The same hours in a week that begins at `origin`, cut at its end and merged."""
    starts = [((start - origin) % WEEK, end - start) for start, end in spans]
    parts = [(start, min(start + length, WEEK)) for start, length in starts]
    return merged(parts + [(0, start + length - WEEK) for start, length in starts if start + length > WEEK])


def merged(spans: Iterable[Span]) -> tuple[Span, ...]:
    """Their union, in order."""
    union: list[Span] = []
    for start, end in sorted(spans):
        if union and start <= union[-1][1]:
            union[-1] = union[-1][0], max(end, union[-1][1])
        else:
            union.append((start, end))
    return tuple(union)

"""Numbers and dates as people type them. What could be read in two ways is never guessed."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import NamedTuple

from coopsched.evaluation.errors import quote
from coopsched.evaluation.instance.dates import read_iso
from coopsched.evaluation.instance.schema import Unreadable
from coopsched.files.tables.units import split_unit

_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-"})
_GROUPS = " '\u2019\xa0\u202f"
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:\d+|[1-9]\d{{0,2}}(?P<group>[{other}{_GROUPS}])\d{{3}}(?:(?P=group)\d{{3}})*|(?=[{mark}]\d))"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_NUMERIC_DATE = re.compile(r"(\d{1,4})([./-])(\d{1,2})\2(\d{1,4})\.?(?:[ ,T]+(.*))?", re.ASCII)
_WORDED_DATES = ("%d %b %Y", "%b %d %Y", "%d %B %Y", "%B %d %Y", "%d %b %y")
_WEEKDAY = re.compile(r"^(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?\b[\s,.]*", re.IGNORECASE)
_CLOCKS = ("%H:%M", "%H:%M:%S", "%H.%M", "%H.%M.%S", "%I:%M %p", "%I:%M:%S %p", "%I.%M %p")
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_DATE_PATTERN = re.compile(r"(dd?|mm?)([./-])(?:dd?|mm?)\2yy")


class Habits(NamedTuple):
    """How a table writes its cells."""

    marks: frozenset[str] = frozenset()
    """The decimal marks that the table is known to use."""
    orders: Mapping[str, frozenset[str]] = {}
    """The orders of day and month that the table is known to use, by the mark between them."""
    start: datetime | None = None
    """The season's start, near which its dates lie."""
    keeps_midnight: bool = False
    """Whether a time of 00:00 that a cell shows stays apart from a date alone."""
    literal_names: bool = False
    """Whether words such as `NULL` are names, and do not stand for an empty cell."""
    errors_are_names: bool = False
    """Whether a text such as `#N/A` is a name, and not a spreadsheet's error."""


@dataclass(frozen=True)
class Elapsed:
    """A span that is written as hours and minutes."""

    seconds: float
    text: str | None = None
    """The text, if it has only one colon, which might also part minutes from seconds."""


def read_elapsed(cell: object) -> Elapsed | None:
    """Read a cell as a span in hours and minutes; None if it is not one."""
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    if isinstance(cell, timedelta):
        return Elapsed(round(cell.total_seconds(), 3))
    if isinstance(cell, str) and (match := _CLOCK.fullmatch(_narrow(cell))):
        return Elapsed(3600 * int(match[1]) + 60 * int(match[2]) + int(match[3] or 0), None if match[3] else cell)
    return None


def _narrow(text: str) -> str:
    """Full-width digits and marks as the usual ones. A raised digit stays what it is."""
    if text.isascii():
        return text
    return "".join(unicodedata.normalize("NFKC", one) if "\uff00" < one < "\uff5f" else one for one in text[:200])


def _readings(text: str) -> dict[str, str]:
    """The number in plain form, under each decimal mark that fits."""
    text = _narrow(text).translate(_SIGNS).strip()
    readings = {}
    for mark, pattern in _NUMBER.items():
        if len(text) < 100 and (match := pattern.fullmatch(text)):
            readings[mark] = (text.replace(match["group"], "") if match["group"] else text).replace(",", ".")
    return readings


def decimal_marks(cells: Iterable[object]) -> frozenset[str]:
    """The marks that some cell leaves no doubt about."""
    texts = {cell for cell in cells if isinstance(cell, str) and not cell.isdigit()}
    readings = (_readings(split_unit(text)[0]) for text in texts)
    return frozenset(mark for fitting in readings if len(fitting) == 1 for mark in fitting)


def read_number(cell: object, marks: frozenset[str], percent: bool = False) -> object:
    """Read a cell without a unit as a number, or return why it is `Unreadable`.

    With `percent`, it is divided by 100.
    """
    if isinstance(cell, date | time | timedelta):
        return Unreadable(f"must be a plain number, but the spreadsheet holds the date or time {cell}")
    if not isinstance(cell, str):
        return float(Decimal(repr(cell)) / 100) if percent and type(cell) in (int, float) else cell
    if cell.isdecimal() and len(cell) < 100 and not percent:
        return int(cell)
    readings = _readings(cell)
    if not readings:
        return Unreadable(f"must be a number, not {quote(cell)}")
    if len(set(readings.values())) > 1 and len(marks) != 1:
        one, other = (f"{float(reading):g}" for reading in readings.values())
        return Unreadable(
            f"{quote(cell)} could be {one} or {other}; say which mark the decimals have with the setting decimal "
            "(--set decimal=point, or comma)"
        )
    plain = next((readings[mark] for mark in marks if mark in readings), next(iter(readings.values())))
    if percent:
        return float(Decimal(plain) / 100)
    return int(plain) if plain.lstrip("+-").isdigit() else float(plain)


def whole_if_it_is(number: float) -> float:
    """Return a whole number as an int, and any other as it is."""
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def date_orders(cells: Iterable[object]) -> dict[str, frozenset[str]]:
    """The orders that some cell, or a heading's pattern such as dd/mm/yyyy, leaves no doubt about, by their marks."""
    orders: dict[str, frozenset[str]] = {}
    for text in {cell for cell in cells if isinstance(cell, str)}:
        match = _NUMERIC_DATE.fullmatch(_narrow(text))
        pattern = _DATE_PATTERN.search(text[:100].casefold())
        if match and len(match[1]) <= 2 and (int(match[1]) > 12) != (int(match[3]) > 12):
            mark = match[2]
            day_first = int(match[1]) > 12
        elif pattern:
            mark = pattern[2]
            day_first = pattern[1].startswith("d")
        else:
            continue
        orders[mark] = orders.get(mark, frozenset()) | {"dmy" if day_first else "mdy"}
    return orders


def iso(moment: datetime, shows_time: bool = False) -> str:
    """A moment as ISO text. Midnight is a date alone, unless it `shows_time`."""
    if moment.time() == time() and moment.tzinfo is None and not shows_time:
        return moment.date().isoformat()
    return moment.isoformat(timespec="auto" if moment.second or moment.microsecond else "minutes")


def read_date(cell: object, habits: Habits) -> object | None:
    """Read a cell as an ISO date, or return why it is `Unreadable`; None if it is no date at all."""
    if isinstance(cell, datetime):
        return iso(cell, habits.keeps_midnight)
    if isinstance(cell, date):
        return cell.isoformat()
    if not isinstance(cell, str) or not 6 <= len(cell) < 60 or _readings(cell):
        return None
    text = _WEEKDAY.sub("", _narrow(cell))
    with suppress(ValueError, OverflowError):
        read_iso(text)
        return text if "W" not in text else Unreadable(f"{quote(cell)} is a week; write a date, as in 2026-03-01")
    if match := _NUMERIC_DATE.fullmatch(text):
        return _numeric_date(match, habits)
    words = re.split(r"[\s,-]+", text, maxsplit=3)
    for pattern in _WORDED_DATES:
        with suppress(ValueError):
            day = datetime.strptime(" ".join(words[:3]), pattern).date()
            if "%y" not in pattern or _is_near(day, habits.start):
                return _at_time(day, "".join(words[3:]))
    return None


def _is_near(day: date, start: datetime | None) -> bool:
    return start is not None and abs((day - start.date()).days) < 366


def _numeric_date(match: re.Match[str], habits: Habits) -> object:
    cell = match[0]
    mark = match[2]
    (first, second, third) = (int(match[at]) for at in (1, 3, 4))
    orders = habits.orders.get(mark) or (["dmy"] if mark == "." else ["dmy", "mdy"])  # nobody writes 9.14.2026
    if len(match[1]) == 4:
        readings = [(first, second, third)]
    elif len(match[4]) == 4 and (first > 12 or second > 12):
        readings = [(third, min(first, second), max(first, second))]
    else:
        year = third if len(match[4]) == 4 else 2000 + third
        readings = [(year, second, first) if order == "dmy" else (year, first, second) for order in orders]
        if len(match[4]) != 4:
            readings.append((2000 + first, second, third))
    days = set()
    for reading in readings:
        with suppress(ValueError):
            days.add(date(*reading))
    if 4 not in (len(match[1]), len(match[4])):
        days = {day for day in days if _is_near(day, habits.start)}
        if not days:
            return Unreadable(f"the year of {quote(cell)} is unclear; write the date as in 2026-03-01")
    if len(days) > 1:
        return Unreadable(
            f"{quote(cell)} could have the day or the month first; write it as in 2026-03-01, or give the setting "
            "date_order (--set date_order=dmy, or mdy)"
        )
    moment = _at_time(days.pop(), match[5]) if days else None
    return moment or Unreadable(f"{quote(cell)} is not a date and time that exists")


def _at_time(day: date, clock: str | None) -> str | None:
    if not clock:
        return day.isoformat()
    with suppress(ValueError, OverflowError):
        if clock.startswith("24"):
            return iso(read_iso(f"{day}T{clock}"), shows_time=True)
    for pattern in _CLOCKS:
        with suppress(ValueError):
            return iso(datetime.combine(day, datetime.strptime(clock, pattern).time()), shows_time=True)
    return None

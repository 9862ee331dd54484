"""Numbers and dates as people type them. What could be read in two ways is never guessed."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from coopsched.evaluation.errors import quote
from coopsched.evaluation.instance.dates import read_iso
from coopsched.evaluation.instance.schema import Unreadable

_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", **dict.fromkeys("$€£¥₺%")})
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
_WORDED_DATES = ("%d %b %Y", "%b %d %Y", "%d %B %Y", "%B %d %Y")
_CLOCKS = ("%H:%M", "%H:%M:%S", "%H.%M", "%H.%M.%S", "%I:%M %p", "%I:%M:%S %p", "%I.%M %p")


def _readings(text: str) -> dict[str, str]:
    """The number in plain form, under each decimal mark that fits."""
    text, readings = text.translate(_SIGNS).strip(), {}
    for mark, pattern in _NUMBER.items():
        if len(text) < 100 and (match := pattern.fullmatch(text)):
            readings[mark] = (text.replace(match["group"], "") if match["group"] else text).replace(",", ".")
    return readings


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The marks that some cell leaves no doubt about."""
    readings = (_readings(cell) for cell in cells if isinstance(cell, str) and not cell.isdigit())
    return {mark for fitting in readings if len(fitting) == 1 for mark in fitting}


def read_number(cell: object, marks: set[str], percent: bool | None = None) -> object:
    """`percent` is None where a percentage makes no sense, and true where the heading announces one."""
    if isinstance(cell, date | time | timedelta):
        return Unreadable(f"must be a plain number, but the spreadsheet holds the date or time {cell}")
    if not isinstance(cell, str):
        return float(Decimal(repr(cell)) / 100) if percent and type(cell) in (int, float) else cell
    if cell.isdecimal() and len(cell) < 100 and not percent:
        return int(cell)
    readings = _readings(cell)
    if not readings or ("%" in cell and percent is None):
        return Unreadable(f"must be a number, not {quote(cell)}")
    if len(set(readings.values())) > 1 and len(marks) != 1:
        one, other = (f"{float(reading):g}" for reading in readings.values())
        return Unreadable(
            f"{quote(cell)} could be {one} or {other}; say which mark the decimals have with the setting decimal "
            "(--set decimal=point, or comma)",
            ambiguous=True,
        )
    plain = next((readings[mark] for mark in marks if mark in readings), next(iter(readings.values())))
    if percent or "%" in cell:
        return float(Decimal(plain) / 100)
    return int(plain) if plain.lstrip("+-").isdigit() else float(plain)


def whole_if_it_is(number: float) -> float:
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def date_orders(cells: Iterable[object]) -> set[str]:
    """The orders that some cell leaves no doubt about."""
    matches = (_NUMERIC_DATE.fullmatch(cell) for cell in cells if isinstance(cell, str))
    pairs = [(int(match[1]), int(match[3])) for match in matches if match and len(match[1]) <= 2]
    return {"dmy" if first > 12 else "mdy" for first, second in pairs if (first > 12) != (second > 12)}


def iso(moment: datetime) -> str:
    if moment.time() == time() and moment.tzinfo is None:
        return moment.date().isoformat()
    return moment.isoformat(timespec="auto" if moment.second or moment.microsecond else "minutes")


def read_date(cell: object, orders: set[str]) -> object | None:
    """ISO text; None if the cell is no date at all."""
    if isinstance(cell, datetime):
        return iso(cell)
    if isinstance(cell, date):
        return cell.isoformat()
    if not isinstance(cell, str) or not 6 <= len(cell) < 60 or _readings(cell):
        return None
    with suppress(ValueError, OverflowError):
        read_iso(cell)
        return cell
    if match := _NUMERIC_DATE.fullmatch(cell):
        return _numeric_date(match, orders)
    words = re.split(r"[\s,-]+", cell, maxsplit=3)
    for pattern in _WORDED_DATES:
        with suppress(ValueError):
            return _at_time(datetime.strptime(" ".join(words[:3]), pattern).date(), "".join(words[3:]))
    return None


def _numeric_date(match: re.Match[str], orders: set[str]) -> object:
    cell, (first, second, third) = match[0], (int(match[at]) for at in (1, 3, 4))
    if len(match[1]) == 4:
        year, month, day = first, second, third
    elif len(match[4]) != 4:
        return Unreadable(f"the year of {quote(cell)} is unclear; write the date as in 2026-03-01")
    elif first > 12 or second > 12 or first == second:
        year, (month, day) = third, sorted((first, second))
    elif len(orders) == 1 or (not orders and match[2] == "."):  # nobody puts the month first between dots
        year, month, day = (third, first, second) if "mdy" in orders else (third, second, first)
    else:
        return Unreadable(
            f"{quote(cell)} could have the day or the month first; write it as in 2026-03-01, or give the setting "
            "date_order (--set date_order=dmy, or mdy)",
            ambiguous=True,
        )
    with suppress(ValueError):
        if moment := _at_time(date(year, month, day), match[5]):
            return moment
    return Unreadable(f"{quote(cell)} is not a date and time that exists")


def _at_time(day: date, clock: str | None) -> str | None:
    with suppress(ValueError, OverflowError):
        if clock and clock.startswith("24"):
            return iso(read_iso(f"{day}T{clock}"))
    for pattern in _CLOCKS:
        with suppress(ValueError):
            return iso(datetime.combine(day, datetime.strptime(clock or "0:00", pattern).time()))
    return None

"""Units of time in headings, and spans that are written as hours and minutes."""

import re
from dataclasses import dataclass
from datetime import time, timedelta
from functools import lru_cache
from typing import Any

from coopsched.evaluation.errors import quote
from coopsched.evaluation.instance.dates import unit_seconds
from coopsched.evaluation.instance.opening_hours import DAY
from coopsched.evaluation.instance.schema import Unreadable
from coopsched.files.tables.formats import unit_shown
from coopsched.files.tables.layout import Field
from coopsched.files.tables.sheets import warn
from coopsched.files.tables.values import whole_if_it_is

_SHORT = {"sec": "s", "secs": "s", "mins": "min", "hr": "h", "hrs": "h", "wk": "week", "wks": "week", "w": "week"}
_UNEVEN = re.compile(r"\b(shift|month|year|work\w* ?day)s?\b")
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)


@dataclass(frozen=True)
class Elapsed:
    """A span whose cell has its own unit."""

    seconds: float
    text: str | None = None
    """If it was typed with one colon, which might also part minutes from seconds."""


def read_elapsed(cell: object) -> Elapsed | None:
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    if isinstance(cell, timedelta):
        return Elapsed(round(cell.total_seconds(), 3))
    if isinstance(cell, str) and (match := _CLOCK.fullmatch(cell)):
        return Elapsed(3600 * int(match[1]) + 60 * int(match[2]) + int(match[3] or 0), None if match[3] else cell)
    return None


@lru_cache(maxsize=1000)  # it is asked for each cell
def _seconds(unit: str, column: Field) -> int | None:
    """Of the time that a heading's unit names: `min` or `in minutes`, and for a rate `t/day` or `per day`."""
    words = re.findall(r"[^\W\d_]+|/", unit.casefold())
    is_rate = len(words) > 1 and words[-2] in ("/", "per", "a", "an")
    if not words or not (is_rate if column.per_time else column.kind in ("span", "moment") and not is_rate):
        return None
    named = words[-1:] if is_rate else words
    lengths = {seconds for word in named if (seconds := unit_seconds(_SHORT.get(word, word)))}
    return lengths.pop() if len(lengths) == 1 and not re.search(r":|\d", unit) else None


class Units:
    """Times are converted to the `time_unit`. Without one, all that name a unit must name the same."""

    def __init__(self, time_unit: object, faults: list[str]) -> None:
        self.name, self.faults = str(time_unit), faults
        self.seconds = unit_seconds(time_unit) if isinstance(time_unit, str) else None
        self.converts = self.seconds is not None
        self.in_days: str | None = None  # the first place at which work is given in days or weeks, and converted

    def note(self, unit: str, column: Field, place: str) -> None:
        """Every heading comes here before any value is converted."""
        if column.is_work and (_seconds(unit, column) or 0) >= DAY > (self.seconds or DAY):
            self.in_days = self.in_days or place
        if (column.per_time or column.kind in ("span", "moment")) and _UNEVEN.search(unit.casefold()):
            warn(f"{place}: {quote(unit)} is no fixed time, so it is not converted.")
        elif (seconds := _seconds(unit, column)) and self.seconds is None:
            self.name, self.seconds = unit, seconds
        elif seconds and seconds != self.seconds and not self.converts:
            cause = f"this is in {quote(unit)}, but other times are in {quote(self.name)}"
            self.faults.append(f"{place}: {cause}; use one unit for all, or give the setting time_unit to convert them")

    def of_cell(self, cell: object, heading: str, column: Field) -> str:
        """The unit that a cell shows counts before its heading's."""
        return unit if (unit := unit_shown(cell)) and _seconds(unit, column) else heading

    def converted(self, value: Any, unit: str, column: Field) -> Any:
        if isinstance(value, Elapsed):
            if self.seconds is None:
                return Unreadable(
                    "this is in hours and minutes; give the setting time_unit, as in --set time_unit=hours"
                )
            if value.text and min(self.seconds, _seconds(unit, column) or self.seconds) < 3600:
                return Unreadable(f"{quote(value.text)} could be hours and minutes, or minutes and seconds; add :00")
            return whole_if_it_is(value.seconds / self.seconds)
        stated = _seconds(unit, column) if unit and not _UNEVEN.search(unit.casefold()) else None
        if (
            not stated
            or not self.seconds
            or stated == self.seconds
            or type(value) not in (int, float)
            or abs(value) > 1e40
        ):
            return value
        return whole_if_it_is(value * self.seconds / stated if column.per_time else value * stated / self.seconds)

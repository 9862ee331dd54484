"""Points in time as ISO dates."""

import math
import re
from bisect import bisect_left
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone
from difflib import get_close_matches
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from coopsched.evaluation.errors import quote

TIME_UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "weeks": 604800}
_SPELLINGS = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days"} | {unit[:-1]: unit for unit in TIME_UNITS}
YEARS_OF_CHANGES = 30  # for which opening hours follow a zone's clock
_DAY = r"(\d{4}-\d\d-\d\d)[^\d]"
_OFFSET = r"(Z|[-+][\d:]+)?"
_END_OF_DAY = re.compile(rf"{_DAY}24(?:[:.]00){{0,2}}{_OFFSET}")
_DOTTED = re.compile(rf"{_DAY}(\d\d\.\d\d(?:\.\d\d)?){_OFFSET}")
_DISPUTED = re.compile(r"[^\d:.,](\d\d|\d\d:?\d\d)[.,]|\d[T ]24")


def unit_seconds(time_unit: str) -> int | None:
    """The length of a time unit, or None if it is not known."""
    name = time_unit.casefold()
    return TIME_UNITS.get(_SPELLINGS.get(name, name))


def read_iso(text: str) -> datetime:
    """Read an ISO date and time, or raise ValueError.

    Pythons differ in what they take, so the unusual forms are settled here.
    """
    if match := _END_OF_DAY.fullmatch(text):
        return datetime.fromisoformat(f"{match[1]}T00:00{match[2] or ''}") + timedelta(days=1)
    if match := _DOTTED.fullmatch(text):
        return datetime.fromisoformat(f"{match[1]}T{match[2].replace('.', ':')}{match[3] or ''}")
    if _DISPUTED.search(text):
        raise ValueError("only seconds may have a fraction, and hour 24 nothing after it")
    return datetime.fromisoformat(text)


def is_date_alone(value: object) -> bool:
    """Whether a value is a date, or its ISO text, without a time of day."""
    if isinstance(value, str) and len(value) <= 10:
        with suppress(ValueError):
            return bool(date.fromisoformat(value))
    return isinstance(value, date) and not isinstance(value, datetime)


@lru_cache(maxsize=20)
def zone_named(name: str) -> ZoneInfo:
    """Return the time zone of a name in any letter case, or raise ValueError with the cause."""
    names = {one.casefold(): one for one in sorted(available_timezones() - {"localtime"})}
    if (key := name.strip().casefold().replace(" ", "_")) not in names:
        if offset := re.fullmatch(r"(?:gmt|utc)?_?([-+])_?0?(\d+)(?::00)?", key):
            fixed = f"Etc/GMT{'-' if offset[1] == '+' else '+'}{offset[2]}"  # the database turns the sign
            advice = f"name a city, such as 'Europe/Madrid'; a clock that always keeps that offset is {fixed!r}"
            raise ValueError(f"unknown time zone {quote(name)}; {advice}")
        names = {folded: one for folded, one in names.items() if not one.startswith("Etc/")}
        cities = [one for folded, one in names.items() if folded.endswith(f"/{key}")]
        near = cities or get_close_matches(name[:60], names.values(), 1)
        raise ValueError(f"unknown time zone {quote(name)}; write one such as {(near or ['Europe/Madrid'])[0]!r}")
    return ZoneInfo(names[key])


@dataclass(frozen=True)
class Calendar:
    """Translates between dates and times since the season's start."""

    start: datetime
    """The season's start, as its clock shows it. With a zone, it has that moment's offset."""
    unit: int
    """The seconds in one unit of time."""
    zone: ZoneInfo | None = None
    shows_offsets: bool = False

    @staticmethod
    def of(season_start: str | None, time_unit: str | None, time_zone: str | None = None) -> "Calendar | None":
        """Return the calendar of these settings, or None if they give no dates.

        Raises ValueError if the zone's clock skips the start.
        """
        if not (season_start and time_unit and (unit := unit_seconds(time_unit))):
            return None
        start = read_iso(season_start)
        zone = zone_named(time_zone) if time_zone else None
        return Calendar(_at_its_offset(start, zone) if zone else start, unit, zone, start.tzinfo is not None)

    def time(self, date: str, ends_day: bool = False) -> float:
        """Return the time of an ISO date. With `ends_day`, a date alone is the end of that day."""
        if ends_day and is_date_alone(date):
            day = read_iso(date)
            return self.local_time(day if day.date() == datetime.max.date() else day + timedelta(days=1))
        moment = _at_its_offset(read_iso(date), self.zone) if self.zone else read_iso(date)
        if (moment.tzinfo is None) != (self.start.tzinfo is None):
            raise ValueError("this date and season_start must both have an offset, or neither; or give a time_zone")
        return (moment - self.start).total_seconds() / self.unit

    def local_time(self, moment: datetime) -> float:
        """Return the time at which the season's clock shows this moment."""
        return (moment.replace(tzinfo=self.zone or self.start.tzinfo) - self.start).total_seconds() / self.unit

    def mondays(self, since: float, until: float) -> list[datetime]:
        """List the Mondays from the last one at or before `since` to the first one at or after `until`."""
        day = datetime.fromisoformat(str(self.date(since))[:10])
        mondays = [day - timedelta(day.weekday())]
        while self.local_time(mondays[-1]) < until:
            mondays.append(mondays[-1] + timedelta(7))
        return mondays

    def date(self, time: float) -> str | None:
        """Return a time as an ISO date, to the second; None past the year 9999."""
        moment = self._moment(round(time * self.unit)) if abs(time) < math.inf else None
        return moment.isoformat() if moment else None

    def exact_date(self, time: float) -> str | None:
        """Return a time as an ISO date, to the microsecond, and without seconds where there are none."""
        if (moment := self._moment(time * self.unit)) is None:
            return None
        return moment.isoformat(timespec="auto" if moment.second or moment.microsecond else "minutes")

    def _moment(self, seconds: float) -> datetime | None:
        """Return the moment so many seconds after the start, or None if no date can hold it.

        It has an offset if the season's start is written with one, or the clock shows it for the second time.
        """
        try:
            moment = self.start + timedelta(seconds=seconds)
            moment = moment.astimezone(self.zone) if self.zone else moment
        except OverflowError:
            return None
        return moment if self.shows_offsets or moment.fold else moment.replace(tzinfo=None)

    @cached_property
    def clock_changes(self) -> tuple[tuple[float, float], ...]:
        """The time of each change of the clock, and how far the clock is then ahead of the one at the start."""

        def ahead(seconds: int) -> float:
            offset = (self.start + timedelta(seconds=seconds)).astimezone(self.zone).utcoffset()
            return ((offset or timedelta()) - (self.start.utcoffset() or timedelta())).total_seconds()

        if not self.zone:
            return ()
        week = TIME_UNITS["weeks"]
        years = min(YEARS_OF_CHANGES, 9997 - self.start.year)
        changes = []
        for first in range(0, years * 52 * week, week):
            if (later := ahead(first + week)) != ahead(first):
                second = first + bisect_left(range(first, first + week), True, key=lambda at: ahead(at) == later)
                changes.append(((second - self.start.microsecond / 1e6) / self.unit, later / self.unit))
        return tuple(changes)

    @property
    def clock_words(self) -> str:
        """A sentence that tells which clock the outputs show."""
        if self.zone:
            return f"Times are local times in {self.zone.key}."
        clock = self.start.tzname() or "the clock of the season's start"
        return f"Times follow {clock}, with no change for summer time."


def _at_its_offset(moment: datetime, zone: ZoneInfo) -> datetime:
    """Give a moment its zone's plain offset, since Python subtracts two dates of one zone as the clock shows them."""
    try:
        local = moment.replace(tzinfo=moment.tzinfo or zone).astimezone(UTC).astimezone(zone)
    except OverflowError:
        raise ValueError("this date is too near the year 1 or 9999 for a time_zone") from None
    if moment.tzinfo is None and local.replace(tzinfo=None) != moment:
        raise ValueError(f"the clock in {zone.key} skips {moment:%H:%M} on {moment.date()}")
    return local.replace(tzinfo=timezone(local.utcoffset() or timedelta()))

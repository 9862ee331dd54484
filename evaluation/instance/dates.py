"""Points in time as ISO dates."""

from dataclasses import dataclass
from datetime import datetime, timedelta

TIME_UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "weeks": 604800}
_SPELLINGS = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days"} | {unit[:-1]: unit for unit in TIME_UNITS}


def unit_seconds(time_unit: str) -> int | None:
    """The length of a time unit, or None if it is not known."""
    name = time_unit.casefold()
    return TIME_UNITS.get(_SPELLINGS.get(name, name))


@dataclass(frozen=True)
class Calendar:
    """Translates between dates and times since the season's start."""

    start: datetime
    unit: int

    @staticmethod
    def of(season_start: str | None, time_unit: str | None) -> "Calendar | None":
        unit = unit_seconds(time_unit) if time_unit else None
        return Calendar(datetime.fromisoformat(season_start), unit) if season_start and unit else None

    def time(self, date: str) -> float:
        moment = datetime.fromisoformat(date)
        if (moment.tzinfo is None) != (self.start.tzinfo is None):
            raise ValueError("this date and season_start must both have a time zone, or neither")
        return (moment - self.start).total_seconds() / self.unit

    def local_time(self, moment: datetime) -> float:
        """Of what the season's clock shows."""
        return (moment.replace(tzinfo=self.start.tzinfo) - self.start).total_seconds() / self.unit

    def mondays(self, since: float, until: float) -> list[datetime]:
        """From the last one by a time to the first one from another on."""
        day = datetime.fromisoformat(str(self.date(since))[:10])
        mondays = [day - timedelta(day.weekday())]
        while self.local_time(mondays[-1]) < until:
            mondays.append(mondays[-1] + timedelta(7))
        return mondays

    def date(self, time: float) -> str | None:
        """To the second; None past the year 9999."""
        try:
            return (self.start + timedelta(seconds=round(time * self.unit))).isoformat()
        except OverflowError:
            return None

    def exact_date(self, time: float) -> str | None:
        """To the microsecond, and without seconds where there are none."""
        try:
            moment = self.start + timedelta(seconds=time * self.unit)
        except OverflowError:
            return None
        return moment.isoformat(timespec="auto" if moment.second or moment.microsecond else "minutes")

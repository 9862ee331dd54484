"""The units of one season. Each that is named is converted to the season's own, or refused."""

from dataclasses import dataclass, field
from typing import Any

from coopsched.evaluation.errors import quote
from coopsched.evaluation.instance.dates import TIME_UNITS, unit_seconds
from coopsched.evaluation.instance.opening_hours import DAY
from coopsched.evaluation.instance.schema import Unreadable
from coopsched.files.tables.findings import Findings, note
from coopsched.files.tables.layout import MONEY, PER_TIME, PER_VOLUME, SPEED, TIME, VOLUME, Field, Measure
from coopsched.files.tables.units import TONNE, Unit, Volume, currencies_named, read_unit
from coopsched.files.tables.values import Elapsed, whole_if_it_is

_EXAMPLES = {
    MONEY: "an amount in all, such as EUR",
    VOLUME: "a volume, such as t or kg",
    TIME: "a time, such as h, min or days",
    PER_VOLUME: "money for each unit of volume, such as EUR/t",
    PER_TIME: "money for each unit of time, such as EUR/h",
    SPEED: "a speed, such as t/h or min/t",
}
_PACE = Measure(0, -1, 1)  # a speed the other way round


@dataclass
class Conversion:
    """Converts numbers to the season's units. Call `note` for every unit, then `settle`, and only then `converted`."""

    findings: Findings
    seconds: int | None = None
    """The season's unit of time: the `time_unit`, or else the one that all name."""
    volume: Volume | None = None
    currencies: frozenset[str] = frozenset()
    working_day: float | None = None
    """The seconds in a day of work, where that is stated."""
    has_shifts: bool = False
    _converts_time: bool = False
    _named_first: dict[str, str] = field(default_factory=dict)
    _volumes: dict[Volume, str] = field(default_factory=dict)  # each with the first place that names it
    _volumes_of_jobs: set[Volume | None] = field(default_factory=set)
    _without_volume: list[str] = field(default_factory=list)

    def state(self, time_unit: object, currency: object) -> None:
        """Take the settings that name the season's own units."""
        self.seconds = unit_seconds(time_unit) if isinstance(time_unit, str) else None
        self._converts_time = self.seconds is not None
        if isinstance(currency, str):
            self.currencies = currencies_named(currency)
            self._named_first["money"] = f"the currency is {quote(currency)}"

    def note(self, text: str, column: Field, place: str) -> None:
        """Check and remember the unit of some values of a column. The text is empty if they have none."""
        unit = read_unit(text)
        if unit is None or not fits(unit, column):
            expected = _EXAMPLES.get(column.measure, "per cent" if column.kind == "rate" else "no unit")
            cause = "is not a unit that is known" if unit is None else "does not fit here"
            self.findings.refuse(place, f"{quote(text)} {cause}; this takes {expected}")
            return
        self._note_currency(unit, text, place)
        if unit.seconds and self.seconds is None:
            self.seconds = unit.seconds
            self._named_first["time"] = text
        elif unit.seconds and unit.seconds != self.seconds and not self._converts_time:
            cause = f"this is in {quote(text)}, but other times are in {quote(self._named_first['time'])}"
            self.findings.refuse(place, f"{cause}; use one unit for all, or give the setting time_unit to convert them")
        if column.kind == "moment" and unit.seconds == TIME_UNITS["weeks"] != self.seconds:
            self.findings.refuse(place, "these could be calendar weeks, or weeks since the start; write dates")
        if column.is_work and self.has_shifts and (unit.seconds or self.seconds or 0) >= DAY and not self.working_day:
            cause = "on a line with opening hours, a day of work could be its shifts or 24 hours; give it in hours"
            self.findings.doubt(place, f"{cause}, or state the hours of a day in the setting working_day")
        if unit.volume is not None:
            self._volumes.setdefault(unit.volume, place)
        elif column.measure.volume:
            self._without_volume.append(place)
        if column.measure == VOLUME:
            self._volumes_of_jobs.add(unit.volume)

    def _note_currency(self, unit: Unit, text: str, place: str) -> None:
        if not unit.currencies:
            return
        if self.currencies and not self.currencies & unit.currencies:
            cause = f"this is in {quote(text)}, but {self._named_first['money']}"
            self.findings.refuse(place, f"{cause}; money is never converted, so give all of it in one currency")
        elif not self.currencies:
            self.currencies = unit.currencies
            self._named_first["money"] = f"{place} is in {quote(text)}"

    def settle(self) -> None:
        """Choose the unit of volume, in which every number without one is taken to be."""
        if not self._volumes:
            return
        stated = self.volume is not None
        named = list(self._volumes)
        of_jobs = [one for one in named if one in self._volumes_of_jobs]
        self.volume = self.volume or (TONNE if TONNE in of_jobs else (of_jobs or named)[0])
        advice = "name the unit of every volume, price, cost and speed, or give the setting volume_unit"
        for other in (one for one in named if one.kind != self.volume.kind):
            cause = f"this counts {other.kind}, but other volumes count {self.volume.kind}; use one of them for all"
            self.findings.refuse(self._volumes[other], cause)
        if stated or not self._without_volume or named == [TONNE]:
            return
        partly_named = None in self._volumes_of_jobs and of_jobs
        if partly_named or (len(named) > 1 and (TONNE not in of_jobs)):
            cause = f"this has no unit, and {self._volumes[named[-1]]} shows that there is more than one"
            self.findings.refuse(self._without_volume[0], f"{cause}; {advice}")
        else:
            note(f"{self._without_volume[0]}: what names no unit of volume counts as {self._volumes[self.volume]} does")

    def check_title(self, text: str, place: str) -> None:
        """Refuse a unit that a title or a label names, unless it is the one that is used anyway."""
        unit = read_unit(text)
        if unit is not None:
            self._note_currency(unit, text, place)
            if unit.seconds in (None, self.seconds) and unit.volume in (None, self.volume or TONNE):
                return
        cause = f"this names the unit {quote(text)}; name it in the headings, as in 'volume (kg)', and take it out here"
        self.findings.refuse(place, cause)

    def converted(self, value: Any, text: str, column: Field) -> Any:
        """Return a column's value, whose unit is named by `text`, in the season's units."""
        unit = read_unit(text) or Unit()
        if isinstance(value, Elapsed):
            return self._elapsed(value, unit)
        if type(value) not in (int, float) or abs(value) > 1e40 or not fits(unit, column):
            return value
        seconds: float | None = unit.seconds or self.seconds
        if column.is_work and self.has_shifts and self.working_day and seconds == DAY:
            seconds = self.working_day
        numerator = float(value)
        denominator = 1.0
        if unit.measure == _PACE:
            if value <= 0:
                return value
            numerator, denominator = denominator, numerator
        sizes = (unit.volume.size, self.volume.size) if unit.volume and self.volume else (1, 1)
        for power, (given, own) in ((column.measure.volume, sizes), (column.measure.time, (seconds, self.seconds))):
            if power and given and own and given != own:
                numerator *= given if power > 0 else own
                denominator *= own if power > 0 else given
        return value if (numerator, denominator) == (value, 1) else whole_if_it_is(numerator / denominator)

    def _elapsed(self, value: Elapsed, unit: Unit) -> object:
        if self.seconds is None:
            return Unreadable("this is in hours and minutes; give the setting time_unit, as in --set time_unit=hours")
        if value.text and min(self.seconds, unit.seconds or self.seconds) < 3600:
            return Unreadable(f"{quote(value.text)} could be hours and minutes, or minutes and seconds; add :00")
        return whole_if_it_is(value.seconds / self.seconds)


def fits(unit: Unit, column: Field) -> bool:
    """Whether all that a unit names is part of what a column counts."""
    if unit.percent:
        return column.kind == "rate" and unit.measure == Measure()
    if column.measure == SPEED and unit.measure in (_PACE, VOLUME):
        return unit.measure == _PACE
    return all(named in (0, own) for named, own in zip(unit.measure, column.measure, strict=True))

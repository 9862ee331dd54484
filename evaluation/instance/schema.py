"""The keys of an instance, and the kind of value that each takes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from numbers import Real
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import ConfigDict, PlainValidator, WrapValidator, with_config
from typing_extensions import TypedDict

from coopsched.evaluation.errors import quote, unknown
from coopsched.evaluation.instance.dates import TIME_UNITS, read_iso, unit_seconds, zone_named
from coopsched.evaluation.instance.opening_hours import read_opening_hours

SplitRule = Literal["equal", "volume", "shapley", "nucleolus"]
FORMAT = 2
FORMATS = (1, 2)  # that are read
LIMITS = {
    "jobs": 20_000,
    "companies": 200,
    "lines": 1_000,
    "families": 2_000,
    "yield steps": 1_000,
    "closures": 100_000,
    "sites": 2_000,
    "setups by line": 10_000_000,  # the lines that have their own, times the square of the families
}
MOMENTS = ("ages_from", "release", "due", "latest_end", "fixed_start", "fixed_end", "planned_start")  # of a job
DAY_ENDS = ("due", "latest_end", "fixed_end", "to")  # in these, a date alone is the end of that day
# Products and quotients of numbers in this range cannot overflow.
SMALLEST = 1e-30
LARGEST = 1e30


@dataclass(frozen=True)
class Unreadable:
    """What a reader puts for a value that it cannot read, so that the fault is reported with all the others."""

    cause: str


def other_format(found: object) -> str:
    """Return the cause for refusing a stored file whose format this version does not read."""
    return f"this version of coopsched reads formats 1 to {FORMAT}, not {quote(found)}"


def read_name(value: object) -> str:
    """Return a name, or a number that is given as one, as text. Raises ValueError with the cause."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = read_signed(value)
        return str(int(number)) if number == int(number) else str(number)
    if not isinstance(value, str):
        raise ValueError(f"must be a name, not {quote(value)}")
    if not value.strip():
        raise ValueError("must not be empty")
    if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
        raise ValueError(f"{quote(value)} is not valid Unicode text")
    return str(value)


def read_signed(value: Any) -> float:
    """Return a finite number of either sign, or raise ValueError with the cause."""
    if type(value) not in (int, float):
        if isinstance(value, bool) or not isinstance(value, Real):
            raise ValueError(f"must be a number, not {quote(value)}")
        value = float(value)
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"must be a finite number, not {value}")
    if abs(value) > LARGEST:
        raise ValueError(f"must be at most {LARGEST:g} in size, not {quote(value)}")
    number: float = value
    return number


def _amount(value: object) -> float:
    number = read_signed(value)
    if number < 0:
        raise ValueError(f"must not be negative, but is {number}")
    return number


def _handover(value: object) -> float | str:
    if not isinstance(value, str):
        return _amount(value)
    if value not in ("setup", "longest"):
        raise ValueError(f"must be a number, or the word 'setup' or 'longest', not {quote(value)}")
    return value


def _positive(value: object) -> float:
    number = read_signed(value)
    if number < SMALLEST:
        raise ValueError(f"must be {'above 0' if number <= 0 else f'at least {SMALLEST:g}'}, but is {number}")
    return number


def _rate(value: object) -> float:
    number = read_signed(value)
    if not 0 <= number <= 1:
        raise ValueError(f"must be from 0 to 1, but is {number}")
    return number


def _date(value: object) -> str:
    text: Any = value.isoformat() if isinstance(value, date) else value
    try:
        read_iso(text)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"must be an ISO date such as 2026-03-01T08:00, not {quote(value)}") from None
    return str(text)


def read_moment(value: object) -> float | str:
    """Return a point in time as a number or as ISO text, or raise ValueError with the cause."""
    if not isinstance(value, str | date):
        return read_signed(value)
    try:
        return _date(value)
    except ValueError:
        raise ValueError(f"must be a number, or an ISO date such as 2026-03-01T08:00, not {quote(value)}") from None


def _time_unit(value: object) -> str:
    if not isinstance(value, str) or unit_seconds(value) is None:
        raise ValueError(unknown("time unit", value, TIME_UNITS))
    return value


def _time_zone(value: object) -> str:
    zone_named(name := read_name(value))
    return name


def _opening_hours(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"must be text such as 'Mon-Fri 06:00-22:00', not {quote(value)}")
    read_opening_hours(value)
    return str(value)


def _flag(value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"must be true or false, not {quote(value)}")
    return bool(value)


def _times_by_name(value: Any, checked: Callable[[Any], Any]) -> Any:
    """Pass a row of plain names and times at once, since a season may have millions of them."""
    if type(value) is dict and set(map(type, value)) == {str} and set(map(type, value.values())) <= {int, float}:
        in_range = min(value.values()) >= 0 and max(value.values()) <= LARGEST and not math.isnan(sum(value.values()))
        if in_range and all(map(str.strip, value)) and "".join(value).isprintable():
            return dict(value)
    return checked(value)


def _format(value: object) -> int:
    if value != FORMAT:
        raise ValueError(other_format(value))
    return FORMAT


Name = Annotated[str, PlainValidator(read_name)]
Amount = Annotated[float, PlainValidator(_amount)]
Positive = Annotated[float, PlainValidator(_positive)]
Moment = Annotated[float | str, PlainValidator(read_moment)]
Flag = Annotated[bool, PlainValidator(_flag)]
SetupRow = Annotated[dict[Name, Amount], WrapValidator(_times_by_name)]
_NO_OTHER_KEYS = with_config(ConfigDict(extra="forbid"))

StepData = TypedDict("StepData", {"from": Amount, "rate": Annotated[float, PlainValidator(_rate)]})
_NO_OTHER_KEYS(StepData)
ClosureData = TypedDict("ClosureData", {"from": Moment, "to": Moment})
_NO_OTHER_KEYS(ClosureData)


@_NO_OTHER_KEYS
class TransportData(TypedDict, total=False):
    """What it takes to bring a job from one site to a line."""

    time: Amount
    cost: Amount


@_NO_OTHER_KEYS
class LineData(TypedDict, total=False):
    """The keys that a line may have in a file."""

    name: Name
    owner: Name
    cost: Amount
    cost_basis: Literal["input", "output"]
    speed: Positive
    available_from: Moment
    last_family: Name
    opening_hours: Annotated[str, PlainValidator(_opening_hours)]
    closures: list[ClosureData]
    setup_cost: Amount
    setup_factor: Amount
    lend: Flag
    cancelled: list[Name]
    transport: dict[Name, TransportData]
    setups: dict[Name, SetupRow]
    initial_setups: SetupRow


@_NO_OTHER_KEYS
class JobData(TypedDict, total=False):
    """The keys that a job may have in a file."""

    name: Name
    company: Name
    family: Name
    duration: Positive
    volume: Positive
    durations: dict[Name, Positive]
    ages_from: Moment
    release: Moment
    due: Moment
    price: Amount
    penalty: Amount
    lines: list[Name]
    salvage: Annotated[float, PlainValidator(read_signed)]
    latest_end: Moment
    fixed_line: Name
    fixed_start: Moment
    fixed_end: Moment
    planned_line: Name
    planned_start: Moment
    site: Name
    longest_pause: Amount


SettingsData = TypedDict(
    "SettingsData",
    {
        "format": Annotated[int, PlainValidator(_format)],
        "name": Name,
        "companies": list[Name],
        "price": Amount,
        "penalty": Amount,
        "setup": Amount,
        "setups": dict[Name, SetupRow],
        "initial_setups": SetupRow,
        "handover": Annotated[float | str, PlainValidator(_handover)],
        "booking_fee": Amount,
        "booking": Literal["blocks", "slots"],
        "split": SplitRule,
        "anticipatory_setups": Flag,
        "longest_pause": Amount,
        "now": Moment,
        "closures": list[ClosureData],
        "move_cost": Amount,
        "move_tolerance": Amount,
        "yield": list[StepData],
        "family_yields": dict[Name, list[StepData]],
        "season_start": Annotated[str, PlainValidator(_date)],
        "time_unit": Annotated[str, PlainValidator(_time_unit)],
        "time_zone": Annotated[str, PlainValidator(_time_zone)],
        "currency": Name,
        "lines": list[Any],
        "jobs": list[Any],
    },
    total=False,
)
_NO_OTHER_KEYS(SettingsData)

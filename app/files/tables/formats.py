"""What a workbook's cell means, by the way in which it is shown."""

import re
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from coopsched.files.tables.units import split_unit
from coopsched.files.tables.values import whole_if_it_is

_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_CURRENCY = re.compile(r"\[\$([^\]-]*)[^\]]*\]|(?<![_*])([$€£¥₺₹])")
_ASIDE = re.compile(r"\[(?![hms]+\])[^\]]*\]|[_*].|general|am/pm", re.IGNORECASE)  # colours, locales and padding


class Percentage(float):
    """A number that its cell shows in per cent, and so is a share already."""


class Measured(float):
    """A number whose cell shows a unit beside it, which counts as one in a heading does."""

    unit: str


class Format(NamedTuple):
    """What a number format shows."""

    day: bool
    clock: bool
    fraction_of_second: bool
    percentage: bool
    unit: str


@lru_cache(maxsize=1000)
def read_format(code: str) -> Format:
    """Tell what a workbook's number format shows."""
    bare = _ASIDE.sub("", _LITERAL.sub("", code)).lower()
    positive = code.partition(";")[0]
    signs = (one or other for one, other in _CURRENCY.findall(_LITERAL.sub("", positive)))
    unit = " ".join([*signs, "".join(map("".join, _LITERAL.findall(positive)))]).strip()
    return Format(bool(re.search("[dy]", bare)), "h" in bare, "s.0" in bare, "%" in bare, unit)


def shown_number(number: float, unit: str, percentage: bool) -> float:
    """Mark a number as a `Percentage` or as `Measured`, if its cell shows it so."""
    if percentage:
        return Percentage(number)
    if not re.search(r"[^\W\d_]|[%$€£¥₺₹]", unit):
        return number
    measured = Measured(number)
    measured.unit = "%" if "%" in unit else unit.strip()
    return measured


def number_and_unit(cell: object) -> tuple[object, str]:
    """Split a cell into its number, and the unit that it shows or holds as text."""
    if isinstance(cell, Measured):
        return whole_if_it_is(float(cell)), cell.unit
    return split_unit(cell) if isinstance(cell, str) and not cell.isdecimal() else (cell, "")


def shown_time(value: datetime | timedelta, fraction_of_second: bool, clock: bool = True) -> date | timedelta:
    """Round a date or a span to the second, unless its cell shows more: a cell holds days, in floating point.

    Midnight in a cell that shows no `clock` is a date alone.
    """
    fraction = value.microsecond if isinstance(value, datetime) else value.microseconds
    if not fraction_of_second:
        value += timedelta(microseconds=round(fraction, -6) - fraction)
    return value.date() if isinstance(value, datetime) and value.time() == time() and not clock else value

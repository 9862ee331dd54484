"""What a workbook's cell means, by the way in which it is shown."""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from coopsched.files.tables.values import whole_if_it_is

_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_ASIDE = re.compile(r"\[(?![hms]+\])[^\]]*\]|[_*].|general|am/pm", re.IGNORECASE)  # colours, locales and padding


class Percentage(float):
    """A number that its cell shows in per cent, and so is a share already."""


class Measured(float):
    """A number whose cell shows a unit beside it, which counts as one in a heading does."""

    unit: str


class Format(NamedTuple):
    """What a number format shows."""

    day: bool
    fraction_of_second: bool
    percentage: bool
    unit: str


@lru_cache(maxsize=1000)
def read_format(code: str) -> Format:
    bare = _ASIDE.sub("", _LITERAL.sub("", code)).lower()
    unit = "".join(map("".join, _LITERAL.findall(code.partition(";")[0])))
    return Format(bool(re.search("[dy]", bare)), "s.0" in bare, "%" in bare, unit)


def shown_number(number: float, unit: str, percentage: bool) -> float:
    if percentage:
        return Percentage(number)
    if not re.search(r"[^\W\d_]|%", unit):
        return number
    measured = Measured(number)
    measured.unit = "%" if "%" in unit else unit.strip()
    return measured


def bare(cell: object) -> object:
    return whole_if_it_is(float(cell)) if isinstance(cell, Measured) else cell


def unit_shown(cell: object) -> str:
    return cell.unit if isinstance(cell, Measured) else ""


def shown_time(time: datetime | timedelta, fraction_of_second: bool) -> datetime | timedelta:
    """A cell holds days in floating point, which sums and typing leave a little off."""
    fraction = time.microsecond if isinstance(time, datetime) else time.microseconds
    return time if fraction_of_second else time + timedelta(microseconds=round(fraction, -6) - fraction)

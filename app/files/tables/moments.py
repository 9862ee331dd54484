"""Numbers in a column of points in time, which may be dates that have lost their marks, their format or their year."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta

from coopsched.evaluation.errors import quote
from coopsched.evaluation.instance.schema import Unreadable
from coopsched.files.tables.findings import note
from coopsched.files.tables.values import iso

_DAY_AND_MONTH = re.compile(r"(0?[1-9]|[12]\d|3[01])\.(0?[1-9]|1[0-2])\.?")
_EPOCHS = (datetime(1899, 12, 30), datetime(1904, 1, 1))  # from which spreadsheets count days
_SEASON = (-60, 400)  # days from its start, within which a spreadsheet's day number is taken for one
_NEAR = (-30, 180)  # the same for a day and a month


def as_date(cell: object, start: datetime | None, unit_seconds: int | None, place: str, as_stored: bool) -> object:
    """The date that a number without a unit surely is; a fault if it may be one; and else the cell.

    `as_stored` takes every number as it stands that format 1 may have written.
    """
    if isinstance(cell, bool) or not isinstance(cell, str | int | float):
        return cell
    text = str(cell)
    if _DAY_AND_MONTH.fullmatch(text) and (text.startswith("0") or text.endswith(".")):
        return _doubt(text, "a day and a month")
    dates = other_readings(text, start)
    if not dates:
        return cell
    what, moment = dates[0]
    # No season lasts 45,000 hours, or 20 million minutes.
    longest_unit = {"a day's number": 60, "a date": 1}.get(what)
    sure = start is not None and longest_unit is not None and (unit_seconds or 0) > longest_unit
    if sure and not (as_stored and what == "a day's number"):
        note(f"{place}: numbers that can only be dates are read as dates")
        return moment
    if as_stored:
        note(f"{place}: this is read as a time since the start, since the file has format 1", f"{text} may be {what}")
        return cell
    return _doubt(text, what)


def _doubt(text: str, what: str) -> Unreadable:
    advice = "write a date with its year, as in 2026-09-04, or a time with its unit or sign, as in 15.9 h or +15.9"
    return Unreadable(f"{quote(text)} could be a time since the start, or {what}; {advice}")


def other_readings(text: str, start: datetime | None) -> list[tuple[str, str]]:
    """What else than a time since the start a number may be: in words, and as that date."""
    readings = []
    with suppress(ValueError):
        if len(text) in (8, 12, 14) and text.isdecimal():
            moment = datetime.strptime(text.ljust(14, "0"), "%Y%m%d%H%M%S")
            if abs(moment.year - start.year) <= 3 if start else 2000 <= moment.year < 2100:
                readings.append(("a date", iso(moment, shows_time=len(text) > 8)))
    if start is None:
        return readings
    first = start.replace(tzinfo=None)
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        days = float(text.replace(",", "."))
        for moment in (epoch + timedelta(minutes=round(days * 1440)) for epoch in _EPOCHS):
            if _SEASON[0] < (moment - first).days < _SEASON[1]:
                readings.append(("a day's number", iso(moment, shows_time=False)))
    if match := _DAY_AND_MONTH.fullmatch(text):
        months = {int(match[2]), 10} if match[2] == "1" else {int(match[2])}  # a spreadsheet drops the 0 of 15.10
        for year, month in ((year, month) for year in range(first.year - 1, first.year + 2) for month in months):
            with suppress(ValueError):
                day = date(year, month, int(match[1]))
                if _NEAR[0] < (day - first.date()).days < _NEAR[1]:
                    readings.append(("a day and a month", day.isoformat()))
    return readings

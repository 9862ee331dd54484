"""Rewriting an instance of format 1 as format 2, with every value kept.

In format 1, a date alone was always 00:00, and each span of opening hours counted from the morning of its day.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from coopsched.evaluation.instance.dates import is_date_alone
from coopsched.evaluation.instance.opening_hours import explicit_text, read_opening_hours
from coopsched.evaluation.instance.schema import DAY_ENDS, FORMAT

_MIDNIGHT = "T00:00"


def migrated(data: object) -> object:
    """An instance's data in today's format. It is not checked yet, so what is not sound is left for the validator."""
    if not isinstance(data, Mapping) or data.get("format") != 1 or data["format"] is True:
        return data
    return _rewritten(data, _at_midnight, _literal_hours) | {"format": FORMAT}


def as_format_1(data: Mapping[str, Any]) -> dict[str, Any]:
    """Return an instance's data as format 1 says it. Saved runs are found by that, so they outlast the format."""
    return _rewritten(data, _format_1_time, _meant_hours) | {"format": 1}


def _rewritten(data: Mapping[str, Any], end: Callable[[Any], Any], hours: Callable[[Any], Any]) -> dict[str, Any]:
    """The data with other values for the times that end something, and for opening hours."""

    def each(records: Any, changes: Mapping[str, Callable[[Any], Any]]) -> Any:
        if not isinstance(records, list | tuple):
            return records
        return [
            {**record, **{key: change(record[key]) for key, change in changes.items() if key in record}}
            if isinstance(record, Mapping)
            else record
            for record in records
        ]

    of_lines = {"opening_hours": hours, "closures": lambda closures: each(closures, {"to": end})}
    tables = {"jobs": dict.fromkeys(DAY_ENDS, end), "lines": of_lines, "closures": {"to": end}}
    return {**data, **{table: each(data[table], changes) for table, changes in tables.items() if table in data}}


def _at_midnight(time: Any) -> Any:
    return f"{time}{_MIDNIGHT}" if is_date_alone(time) else time


def _format_1_time(time: Any) -> Any:
    if is_date_alone(time):
        return f"{time}T24:00"
    return time.removesuffix(_MIDNIGHT) if isinstance(time, str) else time


def _literal_hours(text: Any) -> Any:
    """Opening hours that mean today what the text meant in format 1."""
    try:
        literal = read_opening_hours(text, literal=True)
    except (ValueError, TypeError, AttributeError):
        return text
    with suppress(ValueError):
        if read_opening_hours(text) == literal:
            return text
    return explicit_text(literal)


def _meant_hours(text: str) -> str:
    meant = read_opening_hours(text)
    return text if meant == read_opening_hours(text, literal=True) else explicit_text(meant)

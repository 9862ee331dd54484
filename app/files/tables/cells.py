"""Reading cells as plain values. A cell that cannot be read becomes a fault for the validator to report."""

from collections.abc import Callable
from datetime import date, time, timedelta
from functools import cache
from typing import Any

from coopsched.evaluation.errors import quote
from coopsched.evaluation.instance.names import caseless
from coopsched.evaluation.instance.schema import Unreadable, read_name
from coopsched.files.tables.escapes import from_cell, list_from_cell
from coopsched.files.tables.findings import AS_WRITTEN
from coopsched.files.tables.formats import Percentage, number_and_unit
from coopsched.files.tables.names import NOTHING, UNCLEAR
from coopsched.files.tables.values import Habits, read_date, read_elapsed, read_number

NUMERIC = ("number", "span", "rate", "moment", "any")
FLAGS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


def read_cell(cell: Any, kind: str, habits: Habits, in_percent: bool = False) -> Any:
    """A cell's value, without its unit. Words such as `NULL` and a dash are an empty cell."""
    if cell is None or isinstance(cell, Unreadable) or kind == "any":
        return cell
    is_name = kind in ("name", "list")
    if isinstance(cell, str) and len(cell) < 8 and not (is_name and habits.literal_names):
        if cell.casefold() in NOTHING:
            return None
        if is_name and cell.casefold() in UNCLEAR:
            return Unreadable(f"{quote(cell)} may stand for something else; write that, or {AS_WRITTEN}")
    if kind in ("moment", "date"):
        moment = read_date(cell, habits)
        if moment is not None or kind == "date":
            return moment or cell
    if kind in NUMERIC:
        return _number(cell, kind, habits, in_percent)
    if kind == "flag":
        return FLAGS.get(caseless(str(cell)).removesuffix(".0"), Unreadable(f"must be yes or no, not {quote(cell)}"))
    return _text(cell, kind)


def each_once(read: Callable[[Any], Any], cells: list[Any]) -> list[Any]:
    """Apply `read` to each cell of a column. Most texts stand in it many times, and are read only once."""
    of_text = cache(read)
    return [None if cell is None else of_text(cell) if type(cell) is str else read(cell) for cell in cells]


def _number(cell: Any, kind: str, habits: Habits, in_percent: bool) -> object:
    if kind == "span" and (elapsed := read_elapsed(cell)) is not None:
        return elapsed
    if isinstance(cell, Percentage):
        return float(cell)
    bare, unit = number_and_unit(cell)
    if unit == "%" and kind != "rate":
        return Unreadable(f"must be a number, not {quote(cell)}")
    number = read_number(bare, habits.marks, percent=in_percent or unit == "%")
    if kind == "moment" and isinstance(number, Unreadable) and number.cause.startswith("must be a number"):
        return Unreadable(f"must be a number, or a date such as 2026-03-01 08:00, not {quote(cell)}")
    return number


def _text(cell: Any, kind: str) -> object:
    if isinstance(cell, date | time | timedelta):
        what = "text such as Mon-Fri 6-22" if kind == "hours" else "a name"
        cause = f"must be {what}, but the spreadsheet made it the date or time {cell}"
        return Unreadable(f"{cause}; format the cell as text")
    if isinstance(cell, list | tuple):
        return cell
    try:
        text = read_name(cell)
    except ValueError as error:
        return Unreadable(str(error))
    if kind == "list":
        return list_from_cell(text)
    return caseless(text) if kind == "word" else from_cell(text)

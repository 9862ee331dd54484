"""From cells to plain values. A cell that cannot be read becomes a fault for the validator to report."""

from collections.abc import Iterable
from datetime import date, time, timedelta
from typing import Any

from coopsched.evaluation.errors import quote
from coopsched.evaluation.instance.names import caseless
from coopsched.evaluation.instance.schema import Unreadable, read_name
from coopsched.files.tables.escapes import Literal, from_cell, list_from_cell
from coopsched.files.tables.formats import Percentage, bare, unit_shown
from coopsched.files.tables.sheets import warn
from coopsched.files.tables.units import read_elapsed
from coopsched.files.tables.values import read_date, read_number

NUMERIC = ("number", "span", "rate", "moment", "any")
DASHES = ("-", "--", "\u2013", "\u2014", "\u2212")  # an empty cell, but for a name
FLAGS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


def read_cell(cell: Any, kind: str, marks: set[str], orders: set[str], in_percent: bool = False) -> Any:
    if cell is None or isinstance(cell, Unreadable) or kind == "any":
        return cell
    cell, in_percent = bare(cell), in_percent or unit_shown(cell) == "%"
    if kind not in ("name", "list") and cell in DASHES:
        return None
    if kind in ("moment", "date"):
        moment = read_date(cell, orders)
        if moment is not None or kind == "date":
            return moment or cell
    if kind == "span" and (elapsed := read_elapsed(cell)) is not None:
        return elapsed
    if kind in NUMERIC:
        if isinstance(cell, Percentage):
            return float(cell)
        number = read_number(cell, marks, in_percent if kind == "rate" else None)
        unread = kind == "moment" and isinstance(number, Unreadable) and number.cause.startswith("must be a number")
        return (
            Unreadable(f"must be a number, or a date such as 2026-03-01 08:00, not {quote(cell)}") if unread else number
        )
    if kind == "flag":
        return FLAGS.get(caseless(str(cell)).removesuffix(".0"), Unreadable(f"must be yes or no, not {quote(cell)}"))
    if isinstance(cell, date | time | timedelta):
        what = "text such as Mon-Fri 6-22" if kind == "hours" else "a name"
        return Unreadable(
            f"must be {what}, but the spreadsheet made it the date or time {cell}; format the cell as text"
        )
    if isinstance(cell, list | tuple):
        return cell
    try:
        text = read_name(cell)
    except ValueError as error:
        return Unreadable(str(error))
    return list_from_cell(text) if kind == "list" else caseless(text) if kind == "word" else from_cell(text)


class Spelling:
    """Names of one kind. Those that differ only in case or spacing are one, spelt as it was first."""

    def __init__(self, kind: str, names: Iterable[object] = ()) -> None:
        self.kind = kind
        self.known = {str(name): str(name) for name in names if isinstance(name, str)}
        # Data tools write the name 7 as 7.0.
        self.by_letters = {f"{name}.0": name for name in self.known if name.isdecimal()}
        self.by_letters |= {caseless(name): name for name in reversed(self.known)}

    def knows(self, name: str) -> bool:
        return name in self.known or caseless(name) in self.by_letters

    def __call__(self, name: Any) -> Any:
        if isinstance(name, list):
            whole = [self.by_letters.get(caseless(", ".join(map(str, name))))] if len(name) > 1 else [None]
            return whole if whole[0] and not all(one in self.known for one in name) else [self(one) for one in name]
        if not isinstance(name, str) or isinstance(name, Literal):
            return str(name) if isinstance(name, str) else name
        if name not in self.known:
            self.known[name] = self.by_letters.setdefault(caseless(name), name)
            if self.known[name] != name:
                warn(f"The {self.kind} {quote(name)} is taken to be {quote(self.known[name])}.")
        return self.known[name]

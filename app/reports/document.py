"""An answer as words and tables, which the terminal, the page and the spreadsheets all show."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import singledispatch
from typing import TYPE_CHECKING

from coopsched.evaluation.instance.dates import Calendar
from coopsched.evaluation.result import Result
from coopsched.reports.money import Estimate, amount, rounded

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Cell = str | float | int | bool | None


class Ratio(float):
    """A number near 0 to 1, which needs more decimals than money."""


class Shortened(str):
    """Text that files hold whole, and of which a reader sees less. Each of its `pieces` stays on one line."""

    pieces: Sequence[str]

    def __new__(cls, whole: str, pieces: Sequence[str] = ()) -> "Shortened":
        text = super().__new__(cls, whole)
        text.pieces = pieces
        return text


@dataclass(frozen=True)
class Table:
    name: str  # of its file and its sheet
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    detail: bool = False  # too long or too fine for the terminal
    for_papers: bool = False  # also written as Markdown and LaTeX
    hidden: Collection[str] = ()  # columns that only files need
    on_page: bool = True

    def is_numeric(self, column: int) -> bool:
        return not any(isinstance(row[column], str) for row in self.rows[:100])

    def for_readers(self) -> "Table":
        """Without the hidden columns."""
        kept = [at for at, name in enumerate(self.header) if name not in self.hidden]
        if len(kept) == len(self.header):
            return self
        return replace(
            self, header=[self.header[at] for at in kept], rows=[[row[at] for at in kept] for row in self.rows]
        )

    def shortened(self, most: int) -> Sequence[Sequence[Cell]]:
        """The last row stays, as it may be a total."""
        return [*self.rows[: most - 1], ["..."], self.rows[-1]] if len(self.rows) > most else self.rows


@dataclass(frozen=True)
class Chart:
    name: str  # of its file
    title: str
    draw: Callable[[], "Figure"]


Part = str | Table | Chart


@dataclass(frozen=True)
class Agreement:
    """The text of the page that the parties to a deal sign."""

    title: str
    parties: Sequence[str]
    rule: Sequence[str]
    payments: Sequence[str]
    amounts: Table
    note: str
    assumptions: Sequence[str]
    fingerprint: Mapping[str, str]


@dataclass(frozen=True)
class Document:
    title: str
    headline: str
    parts: Sequence[Part] = ()
    warnings: Sequence[str] = ()
    glossary: str = ""  # for a reader who has only the page
    currency: str | None = None
    work: Result | None = None  # the plan whose work lists go with it
    private: bool = False  # they hold only one company's jobs
    opening_parts: int | None = None  # if given, a terminal shows only so many parts, as one screen
    agreement: Agreement | None = None

    @property
    def tables(self) -> list[Table]:
        return [part for part in self.parts if isinstance(part, Table)]


@singledispatch
def describe(answer: object) -> Document:
    raise TypeError(f"there is no report on {type(answer).__name__}")


def percent(ratio: float) -> str:
    return f"{100 * ratio:.2g}%" if 0 < abs(ratio) < 0.01 else f"{100 * ratio + 0.0:.1f}%"


def shown(cell: Cell) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, Ratio):
        return f"{cell:.4f}"
    if isinstance(cell, Estimate):
        return rounded(cell, cell.step)
    if isinstance(cell, Shortened):
        return " ".join(cell.pieces)
    if isinstance(cell, float):
        return amount(cell)
    return "-" if cell is None else str(cell)


def listing(names: Iterable[str]) -> str:
    """For a sentence, which is never cut short."""
    return ", ".join(names) or "nothing"


def list_cell(names: Sequence[str], most: int = 40) -> Shortened:
    mark = ";" if any("," in name for name in names[:most]) else ","
    pieces = [f"{name}{mark}" for name in names[: min(most, len(names)) - 1]] + list(names[:most][-1:])
    more = [f"and {len(names) - most:,} more"] * (len(names) > most)
    return Shortened(listing(names), pieces + more or ["nothing"])


def date_cell(date: str | None) -> Shortened | None:
    """An ISO date as spreadsheets read it. A reader sees it to the minute."""
    if date is None:
        return None
    return Shortened(date[:19].replace("T", " ").removesuffix(":00") + date[19:], [date[:16].replace("T", " ")])


def moment_cell(calendar: Calendar | None, time: float | None, wraps: bool = False) -> Cell:
    """With its weekday, where it is a date. If it `wraps`, it is short, and its time may stand below its day."""
    if time is None or time == math.inf:
        return "" if calendar else None
    if calendar is None or (cell := date_cell(date := calendar.date(time))) is None:
        return time
    day = datetime.fromisoformat(str(date))
    return Shortened(cell, [f"{day:%a %d %b}", f"{day:%H:%M}"] if wraps else [f"{day:%a} {cell.pieces[0]}"])


def strategy_words(strategy: str | Sequence[str]) -> str:
    if isinstance(strategy, str):
        return strategy
    short = shown(list_cell(strategy, 12)) if strategy else ""
    return Shortened("{" + ", ".join(strategy) + "}", f"{{{short}}}".split(" "))


def printable(text: str) -> str:
    """Control characters in users' names are spelt out, so that they cannot steer a terminal or break a file."""
    return text if text.isprintable() else "".join(_spelt(letter) for letter in text)


def _spelt(letter: str) -> str:
    return letter if letter.isprintable() or letter in "\xa0\u200c\u200d" else ascii(letter)[1:-1]

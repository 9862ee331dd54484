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


class PValue(Ratio):
    """A p-value, which a reader sees to three decimals, or as less than 0.001."""


class Shortened(str):
    """Text that files hold whole, and of which a reader sees less. Each of its `pieces` stays on one line."""

    pieces: Sequence[str]

    def __new__(cls, whole: str, pieces: Sequence[str] = ()) -> "Shortened":
        text = super().__new__(cls, whole)
        text.pieces = pieces
        return text


@dataclass(frozen=True)
class Table:
    """A table of a report, with where it is to be shown."""

    name: str  # of its file and its sheet
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    detail: bool = False  # too long or too fine for the terminal
    for_papers: bool = False  # also written as Markdown and LaTeX
    hidden: Collection[str] = ()  # columns that only files need
    on_page: bool = True

    def is_numeric(self, column: int) -> bool:
        """Tell whether a column holds no text, as far as its first hundred rows show."""
        return not any(isinstance(row[column], str) for row in self.rows[:100])

    def for_readers(self) -> "Table":
        """Return the table without its hidden columns."""
        kept = [at for at, name in enumerate(self.header) if name not in self.hidden]
        if len(kept) == len(self.header):
            return self
        return replace(
            self, header=[self.header[at] for at in kept], rows=[[row[at] for at in kept] for row in self.rows]
        )

    def shortened(self, most: int) -> Sequence[Sequence[Cell]]:
        """Return the first rows, a row of dots and the last row, which may be a total; or all rows if they are few."""
        return [*self.rows[: most - 1], ["..."], self.rows[-1]] if len(self.rows) > most else self.rows


@dataclass(frozen=True)
class Chart:
    """A chart of a report, which is drawn only when it is written."""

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
    """An answer as a headline followed by sentences, tables and charts."""

    title: str
    headline: str
    parts: Sequence[Part] = ()
    warnings: Sequence[str] = ()
    glossary: str = ""  # for a reader who has only the page
    currency: str | None = None
    work: Result | None = None  # the plan whose work lists go with it
    private: bool = False  # whether it holds only one company's jobs
    opening_parts: int | None = None  # if given, a terminal shows only so many parts, as one screen
    agreement: Agreement | None = None

    @property
    def tables(self) -> list[Table]:
        """The parts that are tables, in their order."""
        return [part for part in self.parts if isinstance(part, Table)]


@singledispatch
def describe(answer: object) -> Document:
    """Return the document of an answer. Each kind of answer registers its own function."""
    raise TypeError(f"there is no report on {type(answer).__name__}")


def percent(ratio: float) -> str:
    """Write a ratio in per cent, with two significant digits if it is below 1%."""
    return f"{100 * ratio:.2g}%" if 0 < abs(ratio) < 0.01 else f"{100 * ratio + 0.0:.1f}%"


def shown(cell: Cell) -> str:
    """Return a cell as a reader sees it."""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, PValue):
        return "< 0.001" if cell < 0.001 else f"{cell:.3f}"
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
    """Join names with commas for a sentence, leaving none out."""
    return ", ".join(names) or "nothing"


def list_cell(names: Sequence[str], most: int = 40) -> Shortened:
    """Return a cell that lists names: all of them in files, and the first `most` for a reader."""
    mark = ";" if any("," in name for name in names[:most]) else ","
    visible = names[:most]
    pieces = [*(f"{name}{mark}" for name in visible[:-1]), *visible[-1:]]
    if len(names) > most:
        pieces.append(f"and {len(names) - most:,} more")
    return Shortened(listing(names), pieces or ["nothing"])


def date_cell(date: str | None) -> Shortened | None:
    """Return a cell that holds an ISO date as spreadsheets read it. A reader sees it to the minute."""
    if date is None:
        return None
    return Shortened(date[:19].replace("T", " ").removesuffix(":00") + date[19:], [date[:16].replace("T", " ")])


def moment_cell(calendar: Calendar | None, time: float | None, wraps: bool = False) -> Cell:
    """Return a time as a cell, or as a date with its weekday. If it `wraps`, its hour may stand below its day."""
    if time is None or time == math.inf:
        return "" if calendar else None
    date = calendar.date(time) if calendar else None
    if (cell := date_cell(date)) is None:
        return time
    day = datetime.fromisoformat(str(date))
    return Shortened(cell, [f"{day:%a %d %b}", f"{day:%H:%M}"] if wraps else [f"{day:%a} {cell.pieces[0]}"])


def strategy_words(strategy: str | Sequence[str]) -> str:
    """Write a strategy: its name, or its jobs in braces."""
    if isinstance(strategy, str):
        return strategy
    short = shown(list_cell(strategy, 12)) if strategy else ""
    return Shortened("{" + ", ".join(strategy) + "}", f"{{{short}}}".split(" "))


def printable(text: str) -> str:
    """Spell out the control characters in a user's text, so that they cannot steer a terminal or break a file."""
    return text if text.isprintable() else "".join(_spelt(letter) for letter in text)


def _spelt(letter: str) -> str:
    return letter if letter.isprintable() or letter in "\xa0\u200c\u200d" else ascii(letter)[1:-1]

"""Documents as HTML pages that need nothing else, and print on A4."""

import base64
import html
from collections.abc import Sequence
from pathlib import Path

from coopsched.evaluation.instance.defaults import calendar_of
from coopsched.evaluation.instance.schema import FORMAT
from coopsched.reports.document import Agreement, Cell, Document, Part, Shortened, Table, printable, shown
from coopsched.reports.money import amount

ALL_ROWS, SOME_ROWS, MOST_COLUMNS = 250, 60, 20  # a table is shown whole up to the first, and else cut to the second
UNBROKEN = 22  # letters: a longer text may wrap
UPRIGHT, SIDEWAYS, SCREEN = 505, 750, 715  # points across the text of a page, and of the page on a screen
_EMS = dict.fromkeys(" .,:-iljtfr", 0.41) | dict.fromkeys("mwMW%@", 1.0)
USUAL, SMALLEST_UPRIGHT = 9, 7  # sizes of type, in points


def page_text(document: Document, images: dict[str, bytes]) -> str:
    shown_parts = [part for part in document.parts if not isinstance(part, Table) or part.on_page]
    parts: list[Part] = [part.for_readers() if isinstance(part, Table) else part for part in shown_parts]
    details = [part for part in parts if isinstance(part, Table) and part.detail]
    parts = [part for part in parts if not (isinstance(part, Table) and part.detail)]
    parts += [table for table in details if len(table.header) <= MOST_COLUMNS]
    season = document.work.instance if document.work else None
    calendar = season and calendar_of(season)
    clock = calendar.clock_words if calendar else ""
    encoded = {name: base64.b64encode(image).decode() for name, image in images.items()}
    return _rendered("page.html", document=document, parts=parts, images=encoded, clock=clock)


def notebook_text(document: Document) -> str:
    """Its words and main tables, with no style of their own."""
    tables = [table.for_readers() for table in document.tables if table.on_page and not table.detail]
    opening = [part for part in document.parts[: document.opening_parts or 0] if isinstance(part, str)]
    return _rendered("notebook.html", document=document, opening=opening, tables=tables)


def work_lists_text(heading: str, lists: Sequence[Table], private: bool) -> str:
    return _rendered(
        "work_lists.html", heading=heading, private=private, lists=[table.for_readers() for table in lists]
    )


def agreement_text(agreement: Agreement) -> str:
    return _rendered("agreement.html", agreement=agreement)


def _rendered(template: str, **values: object) -> str:
    from jinja2 import Environment, FileSystemLoader
    from markupsafe import Markup

    environment = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True)
    environment.filters |= {
        "text": lambda cell: printable(shown(cell)),
        "table_row": lambda row: Markup(_row(row)),
        "fit": _fit,
    }
    environment.globals |= {"format": FORMAT, "all_rows": ALL_ROWS, "some_rows": SOME_ROWS}
    return environment.get_template(template).render(**values)


def _pieces(cell: Cell) -> list[str]:
    """A line may break only between them."""
    return [printable(piece) for piece in (cell.pieces if isinstance(cell, Shortened) else [shown(cell)])]


def _row(row: Sequence[Cell]) -> str:
    """Not in the template, where 20,000 jobs took seconds."""
    return f"<tr>{''.join(map(_cell, row))}</tr>"


def _cell(cell: Cell) -> str:
    if type(cell) is float:
        return f'<td class="number">{amount(cell)}</td>'
    if not isinstance(cell, str):
        return f'<td class="number">{html.escape(printable(shown(cell)))}</td>'
    pieces = _pieces(cell)
    if len(pieces) == 1 and len(pieces[0]) <= UNBROKEN:
        return f"<td>{html.escape(pieces[0])}</td>"
    spans = (f"<span>{html.escape(one)}</span>" if len(one) <= UNBROKEN else html.escape(one) for one in pieces)
    return f'<td class="{"list" if _is_long(pieces) else "wraps"}">{" ".join(spans)}</td>'


def _is_long(pieces: list[str]) -> bool:
    return sum(map(len, pieces)) > UNBROKEN


def _widest(column: Sequence[Cell]) -> list[Cell]:
    """The cells that may be."""
    numbers = sorted(cell for cell in column if type(cell) is float)
    return [*numbers[:1], *numbers[-1:], *{cell for cell in column if type(cell) is not float}]


def _ems(text: str) -> float:
    """About its width in DejaVu Sans, which is as wide as system fonts come. A long text wraps."""
    if len(text) > UNBROKEN:
        return 0.0
    return sum(_EMS.get(one) or (1.02 if one > "\u2e7f" else 0.79 if one.isupper() else 0.64) for one in text)


def _fit(table: Table) -> dict[str, str]:
    """The attributes under which its widest row fits across a page: it is turned, and then set smaller."""
    width, columns = 0.0, list(zip(*table.rows[:ALL_ROWS], strict=True)) or [()] * len(table.header)
    for name, column in zip(table.header, columns, strict=True):
        cells = [_pieces(cell) for cell in _widest(column)]
        widths = [1.15 * _ems(word[:UNBROKEN]) for word in name.replace("_", " ").split()]
        widths += [_ems(piece) for pieces in cells for piece in pieces]
        widths += [8.0] * any(map(_is_long, cells))
        width += 1 + max(widths, default=0)
    turned = table.name == "work_lists" or width * SMALLEST_UPRIGHT > UPRIGHT
    paper, screen = min(USUAL, (SIDEWAYS if turned else UPRIGHT) / width), max(7.5, min(12, SCREEN / width))
    classes = ["work"] * (table.name == "work_lists") + ["wide"] * turned + ["short"] * (len(table.rows) <= 15)
    return {"class": " ".join(classes), "style": f"--paper: {paper:.2f}pt; --screen: {screen:.2f}pt"}

"""Documents as HTML pages that need nothing else, and print on A4."""

import base64
import html
from collections.abc import Sequence
from pathlib import Path

from coopsched.evaluation.instance.defaults import calendar_of
from coopsched.evaluation.instance.schema import FORMAT
from coopsched.reports.document import Agreement, Cell, Document, Part, Shortened, Table, printable, shown
from coopsched.reports.money import amount

ALL_ROWS = 250  # a table is shown whole up to this length
SOME_ROWS = 60  # a longer table is cut to this length
MOST_COLUMNS = 20  # a wider table of details is left to the files
UNBROKEN = 22  # letters: a longer text may wrap
UPRIGHT = 505  # points across the text of an upright page
SIDEWAYS = 750  # points across the text of a turned page
SCREEN = 715  # points across the text on a screen
_EMS = dict.fromkeys(" .,:-iljtfr", 0.41) | dict.fromkeys("mwMW%@", 1.0)
USUAL = 9  # the size of type, in points
SMALLEST_UPRIGHT = 7  # a table that needs smaller type is turned


def page_text(document: Document, images: dict[str, bytes]) -> str:
    """Write a document as report.html, with its charts' SVG images inside."""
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
    """Write a document's words and main tables as HTML for a notebook, with no style of their own."""
    tables = [table.for_readers() for table in document.tables if table.on_page and not table.detail]
    opening = [part for part in document.parts[: document.opening_parts or 0] if isinstance(part, str)]
    return _rendered("notebook.html", document=document, opening=opening, tables=tables)


def work_lists_text(heading: str, lists: Sequence[Table], private: bool) -> str:
    """Write the lines' work lists as an HTML page."""
    return _rendered(
        "work_lists.html", heading=heading, private=private, lists=[table.for_readers() for table in lists]
    )


def agreement_text(agreement: Agreement) -> str:
    """Write an agreement as an HTML page to print and sign."""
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
    """Return the pieces of a cell's text, between which alone a line may break."""
    return [printable(piece) for piece in (cell.pieces if isinstance(cell, Shortened) else [shown(cell)])]


def _row(row: Sequence[Cell]) -> str:
    """Write a row as HTML. The template took seconds to do this for 20,000 jobs."""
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
    """Return the cells of a column that may be its widest."""
    numbers = sorted(cell for cell in column if type(cell) is float)
    return [*numbers[:1], *numbers[-1:], *{cell for cell in column if type(cell) is not float}]


def _ems(text: str) -> float:
    """Estimate a text's width in DejaVu Sans, which is as wide as system fonts come; 0 if it is long enough to wrap."""
    if len(text) > UNBROKEN:
        return 0.0
    return sum(map(_letter_ems, text))


def _letter_ems(letter: str) -> float:
    if letter in _EMS:
        return _EMS[letter]
    if letter > "\u2e7f":  # the scripts of East Asia are square
        return 1.02
    return 0.79 if letter.isupper() else 0.64


def _fit(table: Table) -> dict[str, str]:
    """Return the HTML attributes that fit a table across a page, by turning it and then setting it smaller."""
    width = 0.0
    columns = list(zip(*table.rows[:ALL_ROWS], strict=True)) or [()] * len(table.header)
    for name, column in zip(table.header, columns, strict=True):
        cells = [_pieces(cell) for cell in _widest(column)]
        widths = [1.15 * _ems(word[:UNBROKEN]) for word in name.replace("_", " ").split()]
        widths += [_ems(piece) for pieces in cells for piece in pieces]
        if any(map(_is_long, cells)):
            widths.append(8.0)
        width += 1 + max(widths, default=0)
    turned = table.name == "work_lists" or width * SMALLEST_UPRIGHT > UPRIGHT
    paper = min(USUAL, (SIDEWAYS if turned else UPRIGHT) / width)
    screen = max(7.5, min(12, SCREEN / width))
    classes = {"work": table.name == "work_lists", "wide": turned, "short": len(table.rows) <= 15}
    return {
        "class": " ".join(name for name, applies in classes.items() if applies),
        "style": f"--paper: {paper:.2f}pt; --screen: {screen:.2f}pt",
    }

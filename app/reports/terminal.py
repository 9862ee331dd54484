"""Documents on a terminal."""

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from coopsched.reports.document import Document, Table, printable, shown

MOST_ROWS = 60


def print_document(document: Document) -> None:
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 160
    with console:  # in one write, which a reader such as `head` takes whole
        _print_parts(console, document)


def _print_parts(console: Console, document: Document) -> None:
    console.print(Text(printable(document.headline), style="bold"), soft_wrap=not console.is_terminal)
    for part in document.parts:
        if isinstance(part, str):
            console.print()
            console.print(Text(printable(part)), soft_wrap=not console.is_terminal)
        elif isinstance(part, Table) and not part.detail:
            console.print()
            console.print(Text(printable(part.title), style="italic"), soft_wrap=True)
            console.print(_grid(part.for_readers()))


def _grid(table: Table) -> Grid:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for at, name in enumerate(table.header):
        grid.add_column(Text(printable(name)), justify="right" if table.is_numeric(at) else "left", overflow="fold")
    hidden = len(table.rows) - MOST_ROWS
    for row in table.shortened(MOST_ROWS):
        grid.add_row(*(Text(printable(shown(cell))) for cell in row))
    if hidden > 0:
        grid.caption = f"{hidden:,} more rows with --out or --json"
    return grid

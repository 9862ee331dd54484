"""Documents on a terminal."""

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from coopsched.reports.document import Document, Shortened, Table, printable, shown

MOST_ROWS = 60  # of a table
OPENING_ROWS = 8  # of a table on a first screen
SCREEN_WIDTH = 80
FILE_WIDTH = 160


def print_document(document: Document) -> None:
    """Print a document's words and main tables on standard output."""
    console = Console(highlight=False)
    one_screen = document.opening_parts is not None
    if not console.is_terminal:
        console.width = SCREEN_WIDTH if one_screen else FILE_WIDTH
    with console:  # in one write, which a reader such as `head` takes whole
        _print_parts(console, document, one_screen)


def _print_parts(console: Console, document: Document, one_screen: bool) -> None:
    def say(words: str, style: str = "") -> None:
        text = Text(printable(words), style=style)
        if not (console.is_terminal or one_screen):
            console.print(text, soft_wrap=True)
            return
        for line in text.wrap(console, console.width):
            line.rstrip()
            console.print(line)

    say(document.headline, "bold")
    for part in document.parts[: document.opening_parts]:
        if isinstance(part, str):
            console.print()
            for sentence in part.pieces if isinstance(part, Shortened) else [part]:
                say(sentence)
        elif isinstance(part, Table) and not part.detail:
            console.print()
            say(part.title, "italic")
            console.print(_grid(part.for_readers(), OPENING_ROWS if one_screen else MOST_ROWS))


def _grid(table: Table, most_rows: int) -> Grid:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    rows = table.shortened(most_rows)
    for at, name in enumerate(table.header):
        numeric = table.is_numeric(at)
        widest = max((len(shown(row[at])) for row in rows if numeric and at < len(row)), default=0)
        # A name may be folded, but an amount stays on one line where the screen has room for that.
        least = widest if len(table.header) <= 5 else None
        grid.add_column(Text(printable(name)), justify="right" if numeric else "left", overflow="fold", min_width=least)
    hidden = len(table.rows) - most_rows
    for row in rows:
        grid.add_row(*(Text(printable(shown(cell))) for cell in row))
    if hidden > 0:
        grid.caption = f"{hidden:,} more rows with --out or --json"
    return grid

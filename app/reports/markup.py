"""Tables as Markdown and LaTeX."""

import re
from collections.abc import Callable

from coopsched.reports.document import Table, printable, shown

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}"}
_LATEX |= {letter: "\\" + letter for letter in "&%$#_{}"}


def _cells(table: Table, escape: Callable[[str], str]) -> list[list[str]]:
    return [[escape(printable(shown(cell))) for cell in row] for row in [table.header, *table.rows]]


def markdown_text(table: Table) -> str:
    """Write a table as Markdown."""
    header, *rows = _cells(table, lambda text: re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text))
    rule = ["---:" if table.is_numeric(at) else "---" for at in range(len(header))]
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, rule, *rows])


def latex_text(table: Table) -> str:
    """Write a table as a LaTeX `tabular`."""
    cells = _cells(table, lambda text: text.translate(str.maketrans(_LATEX)))
    header, *rows = (" & ".join(row) + r" \\" for row in cells)
    columns = "".join("r" if table.is_numeric(at) else "l" for at in range(len(table.header)))
    return "\n".join(
        [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}", ""]
    )

"""Tables as Markdown and LaTeX."""

import re
from collections.abc import Callable
from dataclasses import replace

from coopsched.reports.document import Table, printable, shown

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}"}
_LATEX |= {letter: "\\" + letter for letter in "&%$#_{}"}
_HEADINGS = {"p_value": "p-value", "ratio_low": "Price of anarchy", "ratio_high": "Upper bound"}


def _cells(table: Table, escape: Callable[[str], str]) -> list[list[str]]:
    return [[escape(printable(shown(cell))) for cell in row] for row in [table.header, *table.rows]]


def _readable(key: str) -> str:
    """Turn a column's key into a heading, as `mean_gap_percent` into `Mean gap (%)`. Other headings stay."""
    key = key.removeprefix("generate.")
    if not re.fullmatch(r"[a-z_]+", key):
        return key
    if re.search(r"_ci(_percent)?$", key):
        return "95% CI (+/-)"
    return _HEADINGS.get(key) or re.sub("_percent$", " (%)", key).replace("_", " ").capitalize()


def markdown_text(table: Table) -> str:
    """Write a table as Markdown."""
    header, *rows = _cells(table, lambda text: re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text))
    rule = ["---:" if table.is_numeric(at) else "---" for at in range(len(header))]
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, rule, *rows])


def latex_text(table: Table) -> str:
    """Write a table as a LaTeX `tabular`."""
    table = replace(table, header=list(map(_readable, table.header)))
    cells = _cells(table, lambda text: text.translate(str.maketrans(_LATEX)))
    header, *rows = (" & ".join(row) + r" \\" for row in cells)
    columns = "".join("r" if table.is_numeric(at) else "l" for at in range(len(table.header)))
    return "\n".join(
        [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}", ""]
    )

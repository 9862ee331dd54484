"""What all plots share."""

import io
import warnings
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from coopsched.reports.document import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WIDTH = 9.0  # inches
LETTERS_ACROSS = 115  # that fit it
MANY_SHAPES = 1500  # past this, shapes are drawn as pixels, to keep files small
LATE = "#c1121f"
SETUP = "#98a1ac"
# Apart also for the colour-blind, and from the colours of lateness and setups.
COLOURS = ("#3b76af", "#e69f00", "#009e73", "#8e6bbf", "#cc79a7", "#8c6d31", "#56b4e9", "#9aa832", "#264653", "#f0c987")
DASHES = ("-", "--", ":", "-.")


def colour(at: int) -> str:
    """Return the colour of a series, by its index."""
    return COLOURS[at % len(COLOURS)]


def new_figure(height: float) -> "Figure":
    """Make an empty figure of the common width and this height in inches."""
    from matplotlib.figure import Figure

    figure = Figure((WIDTH, height), layout="constrained")
    vars(figure)["_repr_svg_"] = partial(_svg_text, figure)  # a notebook draws only pyplot's figures by itself
    return figure


def _svg_text(figure: "Figure") -> str:
    return svg_bytes(figure).decode()


def label(text: str, most: int = 24) -> str:
    """Make a user's text fit for a plot, where it must not be read as mathematics.

    A long one keeps both its ends, as names often differ at the last.
    """
    text = printable(text)
    return (text if len(text) <= most else f"{text[: (most - 1) // 2]}…{text[-(most // 2) :]}").replace("$", r"\$")


def legend(figure: "Figure", handles: Sequence[Any], names: Sequence[str]) -> None:
    """Put a legend below a figure, in as many columns as fit."""
    texts = [label(name, 30) for name in names]
    columns = max(1, min(6, LETTERS_ACROSS // (8 + max(map(len, texts), default=0))))
    # Older Matplotlib hides an entry whose text starts with an underscore.
    box = figure.legend(
        handles,
        ["-" * len(text) for text in texts],
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=9,
    )
    for entry, text in zip(box.get_texts(), texts, strict=True):
        entry.set_text(text)


def svg_bytes(figure: "Figure") -> bytes:
    """Write a figure as SVG. Text stays text, so that the viewer's own fonts show any script."""
    from matplotlib import rc_context

    content = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "coopsched"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(
            content, format="svg", dpi=220, metadata={"Date": None, "Creator": None, "Type": None, "Format": None}
        )
    return content.getvalue()

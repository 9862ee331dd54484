"""Plots of where a gain comes from, and of how far it may vary."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from coopsched.evaluation.risk import Risk
from coopsched.reports.plots.canvas import LATE, colour, legend, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_sources(amounts: Mapping[str, float], figures: list[str]) -> "Figure":
    """Plot a bar for each source of the gain, with its text from `figures` beside it."""
    figure = new_figure(0.7 + 0.32 * len(amounts))
    axes = figure.subplots()
    bars = axes.barh(
        list(amounts), list(amounts.values()), color=[colour(0) if one > 0 else LATE for one in amounts.values()]
    )
    axes.bar_label(bars, [one.replace("$", r"\$") for one in figures], padding=3, fontsize=9)
    axes.axvline(0, color="#333333", linewidth=0.8)
    axes.invert_yaxis()
    axes.use_sticky_edges = False
    axes.margins(x=0.25)
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.set_xlabel("what the joint plan earns more")
    return figure


def plot_risk(risk: Risk, profit: float, gain: float | None) -> "Figure":
    """Plot the mean and the spread of the profit over the scenarios, and those of the gain if there is one."""
    panels = [("profit", profit, {"plan kept": risk.kept, "planned again": risk.replanned})]
    if risk.gain:
        panels.append(("gain from cooperating", gain or 0.0, {"both plans kept": risk.gain}))
    figure = new_figure(0.8 + 1.0 * len(panels))
    for axes, (name, planned, spreads) in zip(figure.subplots(len(panels), squeeze=False)[:, 0], panels, strict=True):
        shown = {label: spread for label, spread in spreads.items() if spread}
        lows, highs, means = ([getattr(one, key) for one in shown.values()] for key in ("low", "high", "mean"))
        span = axes.hlines(list(shown), lows, highs, color=colour(0), linewidth=9)
        [mean] = axes.plot(means, list(shown), "o", color="white", markeredgecolor="#333333")
        line = axes.axvline(planned, color="#333333", linestyle="--", linewidth=1.2)
        axes.set(xlabel=name, ylim=(len(shown) - 0.4, -0.6))
        axes.xaxis.set_major_formatter("{x:,.10g}")
        axes.locator_params(axis="x", nbins=6)
    legend(figure, [span, mean, line], ["5th to 95th percentile", "mean", "as planned"])
    return figure

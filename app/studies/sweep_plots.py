"""Plots of sweeps."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from coopsched.evaluation.errors import InputError, unknown
from coopsched.reports.plots.canvas import DASHES, colour, label, legend, new_figure
from coopsched.studies.factors import GENERATE
from coopsched.studies.replications import SEEDS, mean_over_seeds
from coopsched.studies.sweeps import Sweep, own_measures

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Records = list[dict[str, Any]]
_USUAL = {
    "compare": ("sequential_total", "joint_total"),
    "solve": ("profit",),
    "game": ("anarchy_loss",),
    "share": ("gain",),
    "market": ("rent", "regret"),
}
MOST_FACTORS = 6
MOST_SERIES = 8


def varying(sweep: Sweep) -> list[str]:
    """Return the first factors that take more than one value, as many as a plot can show. Seeds count only alone."""
    factors = [factor for factor, levels in sweep.factors.items() if len(levels) > 1]
    return ([factor for factor in factors if factor not in SEEDS] or factors)[:MOST_FACTORS]


def _measures(sweep: Sweep, records: Records, given: Sequence[str] | None, factors: int) -> Sequence[str]:
    known = list(dict.fromkeys(key for record in records for key in record))
    if len(varying(sweep)) < factors:
        raise InputError(f"this plot needs {factors} or more factors that vary")
    if faults := [unknown("measure", name, known) for name in given or () if name not in known]:
        raise InputError(*faults)
    if not (measures := given or usual_measures(sweep, records)):
        raise InputError("this plot needs a figure that is a number, but the runs gave none")
    return measures


def usual_measures(sweep: Sweep, records: Records) -> Sequence[str]:
    """Return the figures that a sweep's plots show by default."""

    def is_numeric(key: str) -> bool:
        return not any(isinstance(record.get(key), str) for record in records)

    return _USUAL.get(sweep.run) or list(filter(is_numeric, own_measures(sweep, records)))[:3]


def _draw_means(axes: "Axes", records: Records, factor: str, measure: str, **style: Any) -> Any:
    levels = list(dict.fromkeys(record[factor] for record in records))
    found = [mean_over_seeds((one for one in records if one[factor] == level), measure) for level in levels]
    numeric = all(isinstance(level, int | float) for level in levels)
    places = np.array(levels if numeric else range(len(levels)), float)
    order = np.argsort(places)
    means, intervals = np.array([mean or (None, None) for mean in found], float).T
    if np.isfinite(intervals).any():
        axes.vlines(places, means - intervals, means + intervals, color=style["color"], linewidth=1)
    if len(levels) <= 8:
        axes.set_xticks(places, [label(str(level), 14) for level in levels])
    axes.set_xlabel(label(factor.removeprefix(GENERATE), 30))
    return axes.plot(places[order], means[order], marker="o", **style)[0]


def plot_effects(sweep: Sweep, measures: Sequence[str] | None = None) -> "Figure":
    """Plot each measure's mean at each value of each factor.

    Parameters
    ----------
    sweep
        What `sweep` returned.
    measures
        Keys of `sweep.tidy()`. Default: the main figures of the command that was run.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    records = sweep.tidy()
    factors = varying(sweep)
    measures = _measures(sweep, records, measures, 1)
    figure = new_figure(3.2)
    for axes, factor in zip(figure.subplots(1, len(factors), sharey=True, squeeze=False)[0], factors, strict=True):
        lines = [_draw_means(axes, records, factor, name, color=colour(at)) for at, name in enumerate(measures)]
    figure.axes[0].set_ylabel("mean")
    legend(figure, lines, measures)
    return figure


def plot_interactions(sweep: Sweep, measures: Sequence[str] | None = None) -> "Figure":
    """Plot the means for each pair of factors: one along the axis, and a line for each value of the other.

    Parameters
    ----------
    sweep
        What `sweep` returned.
    measures
        Keys of `sweep.tidy()`. Default: the main figures of the command that was run.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    records = sweep.tidy()
    pairs = list(combinations(varying(sweep), 2))
    measures = _measures(sweep, records, measures, 2)
    columns = min(3, len(pairs))
    rows = math.ceil(len(pairs) / columns)
    figure = new_figure(0.4 + 3.2 * rows)
    panels = list(figure.subplots(rows, columns, sharey=True, squeeze=False).flat)
    for axes, (factor, other) in zip(panels, pairs, strict=False):
        levels = list(dict.fromkeys(record[other] for record in records))[:MOST_SERIES]
        firsts = []
        for at, level in enumerate(levels):
            some = [record for record in records if record[other] == level]
            lines = [
                _draw_means(axes, some, factor, name, color=colour(at), linestyle=DASHES[kind % 4], markersize=3)
                for kind, name in enumerate(measures)
            ]
            firsts.append(lines[0])
        axes.legend(
            firsts, [label(str(level)) for level in levels], title=label(other, 30), fontsize=8, title_fontsize=8
        )
    for axes in panels[len(pairs) :]:
        axes.remove()
    legend(figure, lines, measures)
    return figure


def plot_gain(sweep: Sweep) -> "Figure":
    """Plot the main effects on the gain in per cent of the sequential profit, where that profit is positive.

    Parameters
    ----------
    sweep
        What `sweep` returned.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    own = dict.fromkeys(key for record in sweep.tidy() for key in record if key.startswith("gain_percent:"))
    figure = plot_effects(sweep, ["gain_percent", *list(own)[: MOST_SERIES - 1]])
    figure.axes[0].set_ylabel("mean gain, %")
    return figure


def plot_anarchy(sweep: Sweep) -> "Figure":
    """Plot the price of anarchy and its range, at each value of each factor.

    The line is the mean of `ratio_low`, and the band reaches up to that of `ratio_high`. An end that some run lacks is
    left out at that value. Upright strokes are 95% confidence intervals over the seeds.

    Parameters
    ----------
    sweep
        A sweep of `game`.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    records = _of_games(sweep, "ratio_low")
    figure = new_figure(3.2)
    factors = varying(sweep)
    for axes, factor in zip(figure.subplots(1, len(factors), sharey=True, squeeze=False)[0], factors, strict=True):
        low = _draw_complete_means(axes, records, factor, "ratio_low", color=colour(0))
        high = _draw_complete_means(axes, records, factor, "ratio_high", color=colour(0), linestyle=":", markersize=3)
        axes.fill_between(*low.get_data(), high.get_ydata(), color=colour(0), alpha=0.15, linewidth=0)
    figure.axes[0].set_ylabel("price of anarchy")
    legend(figure, [low, high], ["the worst equilibrium found", "no equilibrium is worse"])
    return figure


def plot_toll(sweep: Sweep) -> "Figure":
    """Plot mean welfare and charges against the toll, at the worst and the best equilibrium found.

    Parameters
    ----------
    sweep
        A sweep of `game`, with the factor `toll`.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    records = _of_games(sweep, "worst_welfare")
    figure = new_figure(3.2)
    if "toll" not in varying(sweep):
        raise InputError("this plot needs a sweep in which the factor 'toll' varies")
    for axes, key in zip(figure.subplots(1, 2), ("welfare", "charges"), strict=True):
        lines = [
            _draw_complete_means(axes, records, "toll", f"{end}_{key}", color=colour(at), linestyle=DASHES[at])
            for at, end in enumerate(("worst", "best"))
        ]
        axes.set_ylabel(f"mean {key}")
    legend(figure, lines, ["the worst equilibrium found", "the best"])
    return figure


def _of_games(sweep: Sweep, measure: str) -> Records:
    if sweep.run != "game":
        raise InputError(f"this plot needs a sweep of 'game', not of {sweep.run!r}")
    records = sweep.tidy()
    _measures(sweep, records, [measure], 1)
    return records


def _draw_complete_means(axes: "Axes", records: Records, factor: str, measure: str, **style: Any) -> Any:
    """Draw a measure's means, but not at a value where some run lacks it, since a mean of the others would mislead."""
    lacking = [one[factor] for one in records if one.get(measure) is None]
    complete = [one | {measure: None} if one[factor] in lacking else one for one in records]
    return _draw_means(axes, complete, factor, measure, **style)

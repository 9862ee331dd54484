"""Plots of sweeps and of gap studies."""

from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from coopsched.evaluation.errors import InputError, unknown
from coopsched.reports.plots.canvas import colour, label, legend, new_figure
from coopsched.studies.gaps import Gaps
from coopsched.studies.sweeps import Sweep, own_measures

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Records = list[dict[str, Any]]
_USUAL = {"compare": ("sequential_total", "joint_total"), "game": ("anarchy_loss",), "share": ("gain",)}
_DASHES = ("-", "--", ":", "-.")
MOST_FACTORS, MOST_SERIES = 6, 8


def varying(sweep: Sweep) -> list[str]:
    return [factor for factor, levels in sweep.factors.items() if len(levels) > 1][:MOST_FACTORS]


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
    def is_numeric(key: str) -> bool:
        return not any(isinstance(record.get(key), str) for record in records)

    return _USUAL.get(sweep.run) or list(filter(is_numeric, own_measures(sweep, records)))[:3]


def _draw_means(axes: "Axes", records: Records, factor: str, measure: str, **style: Any) -> Any:
    levels = list(dict.fromkeys(record[factor] for record in records))
    groups = [
        [one[measure] for one in records if one[factor] == level and one.get(measure) is not None] for level in levels
    ]
    numeric = all(isinstance(level, int | float) for level in levels)
    places = np.array(levels if numeric else range(len(levels)), float)
    order = np.argsort(places)
    means = np.array([np.mean(group) if group else np.nan for group in groups])
    if len(levels) <= 8:
        axes.set_xticks(places, [label(str(level), 14) for level in levels])
    axes.set_xlabel(label(factor, 30))
    return axes.plot(places[order], means[order], marker="o", **style)[0]


def plot_effects(sweep: Sweep, measures: Sequence[str] | None = None) -> "Figure":
    """Each measure's mean at each value of each factor.

    Parameters
    ----------
    sweep
        As `sweep` returns it.
    measures
        Keys of `sweep.tidy()`. Default: the main figures of the command that was run.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    records, factors = sweep.tidy(), varying(sweep)
    measures = _measures(sweep, records, measures, 1)
    figure = new_figure(3.2)
    for axes, factor in zip(figure.subplots(1, len(factors), sharey=True, squeeze=False)[0], factors, strict=True):
        lines = [_draw_means(axes, records, factor, name, color=colour(at)) for at, name in enumerate(measures)]
    figure.axes[0].set_ylabel("mean")
    legend(figure, lines, measures)
    return figure


def plot_interactions(sweep: Sweep, measures: Sequence[str] | None = None) -> "Figure":
    """The means for each pair of factors: one along the axis, and a line for each value of the other.

    Parameters
    ----------
    sweep
        As `sweep` returns it.
    measures
        Keys of `sweep.tidy()`. Default: the main figures of the command that was run.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    records, pairs = sweep.tidy(), list(combinations(varying(sweep), 2))
    measures = _measures(sweep, records, measures, 2)
    columns = min(3, len(pairs))
    rows = -(-len(pairs) // columns)
    figure = new_figure(0.4 + 3.2 * rows)
    panels = list(figure.subplots(rows, columns, sharey=True, squeeze=False).flat)
    for axes, (factor, other) in zip(panels, pairs, strict=False):
        levels, firsts = list(dict.fromkeys(record[other] for record in records))[:MOST_SERIES], []
        for at, level in enumerate(levels):
            some = [record for record in records if record[other] == level]
            lines = [
                _draw_means(axes, some, factor, name, color=colour(at), linestyle=_DASHES[kind % 4], markersize=3)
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
    """The main effects on the gain in per cent of the sequential profit, where that profit is positive.

    Parameters
    ----------
    sweep
        As `sweep` returns it.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    own = dict.fromkeys(key for record in sweep.tidy() for key in record if key.startswith("gain_percent:"))
    figure = plot_effects(sweep, ["gain_percent", *list(own)[: MOST_SERIES - 1]])
    figure.axes[0].set_ylabel("mean gain, %")
    return figure


def plot_profiles(gaps: Gaps) -> "Figure":
    """For each method, the fraction of its runs that come within each gap.

    Parameters
    ----------
    gaps
        As `gaps` returns it.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    figure = new_figure(3.4)
    axes, lines = figure.subplots(), []
    widest = 105 * max((row.gap or 0.0 for row in gaps.rows), default=0) or 1.0
    for at, method in enumerate(gaps.methods):
        own = np.sort(
            [np.inf if row.gap is None else 100 * max(row.gap, 0) for row in gaps.rows if row.method == method]
        )
        steps = np.unique([0, *own[np.isfinite(own)], widest])
        within = 100 * np.searchsorted(own, steps, side="right") / max(1, len(own))
        lines += axes.step(steps, within, where="post", color=colour(at), linestyle=_DASHES[at % 4])
    axes.set_xscale("symlog", linthresh=0.01)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(0, widest), ylim=(-2, 102), xlabel="gap, %", ylabel="runs within it, %")
    legend(figure, lines, gaps.methods)
    return figure


def plot_gap_sizes(gaps: Gaps) -> "Figure":
    """For each method and number of jobs, the band in which its true mean gap lies.

    The line is the gap to the best plans found. The band reaches up to the gap to the references, and is left out where
    one of those is only the best plan seen.

    Parameters
    ----------
    gaps
        As `gaps` returns it.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    figure = new_figure(3.4)
    axes, lines = figure.subplots(), []
    for at, method in enumerate(gaps.methods):
        own = [one for one in gaps.by_size if one.method == method]
        jobs, low = [one.jobs for one in own], [100 * one.mean_gap_to_best for one in own]
        high = [np.nan if "best" in one.reference_kinds else 100 * one.mean_gap for one in own]
        axes.fill_between(jobs, low, high, color=colour(at), alpha=0.18, linewidth=0)
        axes.vlines(jobs, low, high, color=colour(at), alpha=0.5)
        lines += axes.plot(jobs, low, color=colour(at), linestyle=_DASHES[at % 4], marker="o")
    axes.set(xscale="log", xlabel="jobs", ylabel="mean gap, %")
    axes.xaxis.set_major_formatter("{x:,g}")
    axes.xaxis.set_minor_formatter("")
    if len(sizes := sorted({one.jobs for one in gaps.by_size})) <= 10:
        axes.set_xticks(sizes)
    legend(figure, lines, gaps.methods)
    return figure


def plot_gap_curves(gaps: Gaps) -> "Figure":
    """Each method's mean gap over time, or over evaluations where only those were limited.

    Parameters
    ----------
    gaps
        As `gaps` returns it.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    figure = new_figure(3.4)
    axes, lines, column = figure.subplots(), [], int(gaps.time_limit is None)
    limit = gaps.time_limit or gaps.max_evaluations or 1
    moments = np.geomspace(limit / 1000, limit * 1.05, 200)
    for at, method in enumerate(gaps.methods):
        curves = []
        for row in gaps.rows:
            if row.method == method and row.trace and row.reference is not None:
                trace = np.array(row.trace)
                reached = np.searchsorted(trace[:, column], moments, side="right") - 1
                profits = np.where(reached >= 0, trace[reached, 2], np.nan)
                curves.append(
                    100 * (row.reference - profits) / np.maximum(max(abs(row.reference), 1e-300), abs(profits))
                )
        means = np.mean(curves, axis=0) if curves else np.full(len(moments), np.nan)
        lines += axes.plot(moments, means, color=colour(at), linestyle=_DASHES[at % 4])
    axes.set(xscale="log", xlim=moments[[0, -1]], xlabel=("seconds", "evaluations")[column], ylabel="mean gap, %")
    legend(figure, lines, gaps.methods)
    return figure

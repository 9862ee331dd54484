"""Plots of gap studies."""

from typing import TYPE_CHECKING

import numpy as np

from coopsched.reports.plots.canvas import DASHES, colour, legend, new_figure
from coopsched.studies.gaps import Gaps

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_profiles(gaps: Gaps) -> "Figure":
    """Plot the fraction of each method's runs that come within each gap.

    Parameters
    ----------
    gaps
        What `gaps` returned.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    figure = new_figure(3.4)
    axes = figure.subplots()
    lines = []
    widest = 105 * max((row.gap or 0.0 for row in gaps.rows), default=0) or 1.0
    for at, method in enumerate(gaps.methods):
        own = np.sort(
            [np.inf if row.gap is None else 100 * max(row.gap, 0) for row in gaps.rows if row.method == method]
        )
        steps = np.unique([0, *own[np.isfinite(own)], widest])
        within = 100 * np.searchsorted(own, steps, side="right") / max(1, len(own))
        lines += axes.step(steps, within, where="post", color=colour(at), linestyle=DASHES[at % 4])
    axes.set_xscale("symlog", linthresh=0.01)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(0, widest), ylim=(-2, 102), xlabel="gap, %", ylabel="runs within it, %")
    legend(figure, lines, gaps.methods)
    return figure


def plot_gap_sizes(gaps: Gaps) -> "Figure":
    """Plot the band in which each method's true mean gap lies, against the number of jobs.

    The line is the gap to the best plans found. The band reaches up to the gap to the references, and is left out where
    one of those is only the best plan seen.

    Parameters
    ----------
    gaps
        What `gaps` returned.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    figure = new_figure(3.4)
    axes = figure.subplots()
    lines = []
    for at, method in enumerate(gaps.methods):
        own = [one for one in gaps.by_size if one.method == method]
        jobs = [one.jobs for one in own]
        low = [100 * one.mean_gap_to_best for one in own]
        high = [np.nan if "best" in one.reference_kinds else 100 * one.mean_gap for one in own]
        axes.fill_between(jobs, low, high, color=colour(at), alpha=0.18, linewidth=0)
        axes.vlines(jobs, low, high, color=colour(at), alpha=0.5)
        lines += axes.plot(jobs, low, color=colour(at), linestyle=DASHES[at % 4], marker="o")
    axes.set(xscale="log", xlabel="jobs", ylabel="mean gap, %")
    axes.xaxis.set_major_formatter("{x:,g}")
    axes.xaxis.set_minor_formatter("")
    if len(sizes := sorted({one.jobs for one in gaps.by_size})) <= 10:
        axes.set_xticks(sizes)
    legend(figure, lines, gaps.methods)
    return figure


def plot_gap_curves(gaps: Gaps) -> "Figure":
    """Plot each method's mean gap over time, or over evaluations where only those were limited.

    Parameters
    ----------
    gaps
        What `gaps` returned.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    figure = new_figure(3.4)
    axes = figure.subplots()
    lines = []
    column = 1 if gaps.time_limit is None else 0  # of a trace: evaluations, or seconds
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
        lines += axes.plot(moments, means, color=colour(at), linestyle=DASHES[at % 4])
    axes.set(xscale="log", xlim=moments[[0, -1]], xlabel=("seconds", "evaluations")[column], ylabel="mean gap, %")
    legend(figure, lines, gaps.methods)
    return figure

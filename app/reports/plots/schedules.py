"""Plots of a plan's profits, and of its search."""

from typing import TYPE_CHECKING

import numpy as np

from coopsched.evaluation.result import Result
from coopsched.reports.plots.canvas import COLOURS, LATE, MANY_SHAPES, colour, label, legend, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_NAMED_JOBS = 40


def plot_job_profits(result: Result) -> "Figure":
    """Plot each job's profit and penalty: by name where they are few, else from the richest to the poorest.

    Parameters
    ----------
    result
        What `solve` or `evaluate` returned.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    from matplotlib.patches import Patch

    figure = new_figure(3.2)
    axes = figure.subplots()
    few = len(result.jobs) <= MOST_NAMED_JOBS
    jobs = sorted(result.jobs, key=lambda job: (few and result.order.index(job.company), -job.profit))
    profits = np.array([job.profit for job in jobs])
    penalties = np.array([job.penalty for job in jobs])
    names = ["profit"]
    if few and len(result.order) <= len(COLOURS):
        names = list(dict.fromkeys(job.company for job in jobs))
    tints = {name: colour(result.order.index(name) if name in result.order and len(names) > 1 else 0) for name in names}
    places = np.arange(len(jobs))
    if few:
        axes.bar(places, profits, color=[tints.get(job.company, colour(0)) for job in jobs])
        axes.bar(places, penalties, bottom=profits, color=LATE, width=0.3)
        axes.set_xticks(places, [label(job.name, 12) for job in jobs], rotation=90 if len(jobs) > 12 else 0, fontsize=9)
    else:
        for low, high, tint in ((0 * profits, profits, colour(0)), (profits, profits + penalties, LATE)):
            axes.fill_between(
                places, low, high, step="mid", color=tint, linewidth=0, rasterized=len(jobs) > MANY_SHAPES
            )
        axes.set_xlabel("jobs, from the richest to the poorest")
    axes.axhline(0, color="#333333", linewidth=0.8)
    axes.set_ylabel("profit")
    axes.use_sticky_edges = False
    axes.autoscale()
    legend(figure, [Patch(color=tint) for tint in (*tints.values(), LATE)], [*names, "lost to lateness"])
    return figure


def plot_convergence(result: Result) -> "Figure":
    """Plot the best profit over the time of a search.

    Parameters
    ----------
    result
        What `solve` returned.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    figure = new_figure(2.6)
    axes = figure.subplots()
    points = [*((point.seconds, point.profit) for point in result.trace), (result.seconds, result.profit or 0.0)]
    axes.step(*np.array(points).T, where="post", color=colour(0))
    if result.bound is not None:
        legend(figure, [axes.axhline(result.bound, color="#333333", linestyle="--", linewidth=1)], ["bound"])
    axes.set(xlabel="seconds", ylabel="best profit")
    axes.yaxis.set_major_formatter("{x:,.10g}")
    return figure

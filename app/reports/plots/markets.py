"""The plot of a market."""

from typing import TYPE_CHECKING

import numpy as np

from coopsched.evaluation.errors import InputError
from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.gametheory.market.answer import Market
from coopsched.reports.plots.canvas import MANY_SHAPES, label, new_figure
from coopsched.reports.plots.gantt import MOST_LINES, boxes, name_time

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_places(market: Market) -> "Figure":
    """Plot where the shared lines' time is scarce: what each sent job's place costs, per unit of its working time.

    Parameters
    ----------
    market
        What `market` returned.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    resolved = ResolvedInstance(market.plan.instance)
    sent = [job for job in market.plan.jobs if job.name in market.places]
    if not sent:
        raise InputError("the plot of places needs a plan that sends some job")
    rows = {line: at for at, line in enumerate(list(dict.fromkeys(job.line for job in sent))[:MOST_LINES])}
    sent = [job for job in sent if job.line in rows]
    hours = [
        resolved.jobs[resolved.job_index[job.name]].duration_on(resolved.lines[resolved.line_index[job.line]])
        for job in sent
    ]
    costs = np.array([market.places[job.name] for job in sent]) / hours
    figure = new_figure(1.7 + 0.3 * len(rows))
    axes = figure.subplots()
    bars = boxes([(job.start, job.end, rows[job.line]) for job in sent], (-0.4, 0.4), array=costs, cmap="YlOrRd")
    bars.set(clim=(min(0.0, costs.min()), max(costs.max(), 1e-9)))
    bars.set(edgecolor="#777777", linewidth=0.3 if len(sent) < MANY_SHAPES else 0)
    axes.add_collection(bars)
    axes.set(xlim=(0, max(job.end for job in sent)), ylim=(len(rows) - 0.5, -0.5))
    axes.set_yticks(range(len(rows)), [label(line) for line in rows])
    used = len({job.line for job in market.plan.jobs if job.name in market.places})
    name_time(axes, resolved, f" ({len(rows)} of {used:,} lines)" if used > len(rows) else "")
    figure.colorbar(bars, ax=axes, location="top", aspect=50, label="cost of a place, for each unit of working time")
    return figure

"""The chart of a plan against its log."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.rule.pricer import PricedJob
from coopsched.reports.plots.canvas import LETTERS_ACROSS, SETUP, colour, label, legend, new_figure
from coopsched.reports.plots.gantt import MOST_LINES, boxes, name_time

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_against_log(instance: Instance, planned: Sequence[PricedJob], logged: Sequence[PricedJob]) -> "Figure":
    """Plot each line's planned jobs above its logged ones. A logged job that has changed its line stands out."""
    from matplotlib.patches import Patch

    lines = list(dict.fromkeys(job.line for job in (*logged, *planned)))
    rows = {line: at for at, line in enumerate(lines[: MOST_LINES // 2])}
    until = max(job.end for job in (*planned, *logged))
    was_on = {job.name: job.line for job in planned}
    kinds = {
        "planned": (planned, (-0.42, -0.04), SETUP),
        "ran on its planned line": ([job for job in logged if was_on.get(job.name) == job.line], (0, 0.38), colour(0)),
        "ran elsewhere, or is new": ([job for job in logged if was_on.get(job.name) != job.line], (0, 0.38), colour(1)),
    }
    figure = new_figure(1.0 + min(0.45 * len(rows), 2 + 0.2 * len(rows)))
    axes = figure.subplots()
    for jobs, edges, tint in kinds.values():
        shown = [job for job in jobs if job.line in rows]
        bars = [(job.start, job.end, rows[job.line]) for job in shown]
        axes.add_collection(boxes(bars, edges, facecolors=tint, edgecolors="white", linewidths=0.6))
        for job in shown:
            if len(job.name) + 1 < (job.end - job.start) / until * LETTERS_ACROSS:
                place = ((job.start + job.end) / 2, rows[job.line] + sum(edges) / 2)
                axes.text(*place, label(job.name), ha="center", va="center", fontsize=8, color="white")
    axes.set_yticks(range(len(rows)), [label(line) for line in rows], fontsize=9)
    axes.set(xlim=(0, until * 1.01), ylim=(len(rows) - 0.45, -0.55))
    note = f" ({len(rows)} of {len(lines)} lines shown)" if len(rows) < len(lines) else ""
    name_time(axes, ResolvedInstance(instance), note)
    legend(figure, [Patch(color=tint) for *_, tint in kinds.values()], list(kinds))
    return figure

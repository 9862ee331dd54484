"""The Gantt chart of a plan."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

from coopsched.evaluation.instance.dates import Calendar
from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.instance.opening_hours import merged
from coopsched.evaluation.result import Result
from coopsched.evaluation.rule.occupancy import setup_spans
from coopsched.evaluation.rule.pricer import PricedJob, is_late
from coopsched.gametheory.regimes.regime import REGIMES
from coopsched.reports.plots.canvas import (
    COLOURS,
    LATE,
    LETTERS_ACROSS,
    MANY_SHAPES,
    SETUP,
    colour,
    label,
    legend,
    new_figure,
)

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.collections import PolyCollection
    from matplotlib.figure import Figure

Bar = tuple[float, float, int]  # from, to, and its row
MOST_LINES = 70
MOST_CURVES = 6
MOST_WEEKS = 60
TICK_HOURS = (1, 3, 6, 12, 24, 168, 336, 672)
MOST_TICKS = 15
CLOSED = "#e4e7ebb8"  # translucent, so that work that pauses shows through
INK = "#1c2430"
JOB_EDGES = (-0.36, 0.3)  # the top and the bottom of a job's bar, from the middle of its row


def plot_gantt(result: Result, until: float | None = None) -> "Figure":
    """Plot each line's jobs and setups, with closed time, late and fixed jobs, and the present moment.

    Above them is the yield curve, or each job's yield where lots age from their own harvest.

    Parameters
    ----------
    result
        What `solve` or `evaluate` returned.
    until
        The end of the time axis. Default: that of the last job.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    return draw_gantt(result, 0.0, until)


def draw_gantt(result: Result, since: float, until: float | None) -> "Figure":
    """Plot the Gantt chart of a plan between two times; without `until`, up to its last job."""
    from matplotlib.colors import to_rgb
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    resolved = ResolvedInstance(result.instance)
    shared = [line.name for line in resolved.lines if line.owner is None]
    rows = _rows(list(result.plan), shared)
    jobs = [job for job in result.jobs if job.line in rows]
    until = until or max([resolved.present_moment or 0.0, *(job.end for job in jobs)]) or 1.0
    setups = setup_spans(resolved, jobs, REGIMES[result.regime].books_in_turn)
    jobs = [job for job in jobs if job.end > since and job.start < until]
    height = max(1.0, min(0.38 * len(rows), 1.5 + 0.125 * len(rows)))
    margins = 2.3 if max(map(len, result.order)) > 12 else 1.9  # long names need a second row of the legend
    figure = new_figure(height + margins)
    above, axes = figure.subplots(2, 1, sharex=True, height_ratios=[0.8, height])
    # With more companies than colours, what matters is what goes out.
    by_company = len(result.order) <= len(COLOURS)
    names = list(result.order) if by_company else ["on an own line", "sent out"]
    colours = [colour(names.index(job.company) if by_company else job.line in shared) for job in jobs]
    if any(job.ages_from for job in resolved.jobs):
        _draw_job_yields(above, jobs, colours)
    else:
        _draw_yield_curves(above, resolved, until)
    spans = [(job.start, job.end, rows[job.line]) for job in jobs]
    late = [(max(job.start, job.end - job.lateness), job.end, rows[job.line]) for job in jobs if is_late(job)]
    fixed = [
        (job.start, job.end, rows[job.line]) for job in jobs if resolved.jobs[resolved.job_index[job.name]].fixed_line
    ]
    # Every other bar is darker, so that neighbours of one company can be told apart.
    shades = [tuple(part * (0.78 if at % 2 else 1) for part in to_rgb(tint)) for at, tint in enumerate(colours)]
    _bars(axes, [(start, end, rows[line]) for line, start, end in setups], (-0.18, 0.18), [SETUP])
    _bars(axes, spans, JOB_EDGES, shades)
    _bars(axes, late, (0.24, 0.48), [LATE])
    marks: dict[str, Artist] = {"setup": Patch(color=SETUP), "past its due time": Patch(color=LATE)}
    if closed := _closed_time(resolved, rows, until * 1.01):
        axes.add_collection(boxes(closed, (-0.5, 0.5), facecolors=CLOSED, edgecolors="none"))
        marks["closed"] = Patch(color=CLOSED)
    if closed and len(spans) <= MANY_SHAPES / 5:  # a job that pauses is still one bar
        axes.add_collection(boxes(spans, JOB_EDGES, facecolors="none", edgecolors=shades, linewidths=0.7))
    if fixed:
        axes.add_collection(boxes(fixed, JOB_EDGES, facecolors="none", edgecolors=INK, linewidths=1.2))
        marks["fixed"] = Patch(facecolor="none", edgecolor=INK, linewidth=1.2)
    if resolved.present_moment:
        for one in (above, axes):
            one.axvline(resolved.present_moment, color=INK, linestyle="--", linewidth=1.2)
        marks["now"] = Line2D([], [], color=INK, linestyle="--", linewidth=1.2)
    if len(rows) <= 25:
        endings = Counter(word for job in result.jobs for word in job.name.split()[-1:])
        for job, tint in zip(jobs, shades, strict=True):
            first = max(job.start, since)
            last = min(job.end, until)
            name = job.name.removeprefix(f"{job.company}-") if by_company else job.name  # its colour says whose it is
            if text := _fitting(name, (last - first) / (until - since) * LETTERS_ACROSS - 0.5, endings):
                place = ((first + last) / 2, rows[job.line] - 0.03)
                ground = {"facecolor": tint, "edgecolor": "none", "pad": 0.8} if closed else None
                axes.text(*place, label(text), ha="center", va="center", fontsize=8, color="white", bbox=ground)
    axes.set_yticks(range(len(rows)), [label(name) for name in rows], fontsize=9 if len(rows) <= 25 else 7)
    axes.set(xlim=(since, until + (until - since) / 100), ylim=(len(rows) - 0.4, -0.6))
    note = f" ({len(rows)} of {len(result.plan)} lines shown)" if len(rows) < len(result.plan) else ""
    if any(line.weekly for line in resolved.lines) and not _shows_weeks(resolved, until * 1.01):
        note += " (too many weeks to show the opening hours)"
    name_time(axes, resolved, note)
    legend(figure, [*(Patch(color=colour(at)) for at in range(len(names))), *marks.values()], [*names, *marks])
    return figure


def _rows(lines: list[str], shared: list[str]) -> dict[str, int]:
    """Return the row of each line that is shown. Of too many lines, the shared ones get up to half the rows first."""
    kept = set(shared[: MOST_LINES // 2])
    kept.update([name for name in lines if name not in kept][: MOST_LINES - len(kept)])
    return {name: at for at, name in enumerate(name for name in lines if name in kept)}


def _fitting(name: str, letters: float, endings: Counter[str]) -> str | None:
    """Return a job's name if it fits, or its last word, such as a lot's number, if that fits and no other has it."""
    ending = [word for word in name.split()[-1:] if endings[word] == 1]
    return next((text for text in (name, *ending) if len(text) < letters), None)


def _shows_weeks(resolved: ResolvedInstance, until: float) -> bool:
    return until <= MOST_WEEKS * resolved.week


def _closed_time(resolved: ResolvedInstance, rows: Mapping[str, int], until: float) -> list[Bar]:
    bars = []
    for name, row in rows.items():
        line = resolved.lines[resolved.line_index[name]]
        spans = resolved.open_time(line).closed_spans(0, until) if _shows_weeks(resolved, until) else line.closures
        bars += [(start, min(end, until), row) for start, end in merged(spans) if start < min(end, until)]
    return bars


def boxes(bars: Sequence[Bar], edges: tuple[float, float], **style: Any) -> "PolyCollection":
    """Return a rectangle for each bar. `edges` are its top and its bottom, from the middle of its row."""
    from matplotlib.collections import PolyCollection

    top, bottom = edges
    shapes = [
        [(start, row + top), (end, row + top), (end, row + bottom), (start, row + bottom)] for start, end, row in bars
    ]
    return PolyCollection(shapes, rasterized=len(shapes) > MANY_SHAPES, **style)


def _bars(axes: "Axes", bars: Sequence[Bar], edges: tuple[float, float], colours: Sequence[Any]) -> None:
    # White edges part neighbouring jobs, but would swallow a thin mark.
    edge = "white" if len(bars) <= MANY_SHAPES / 5 else "none"
    if colours == [LATE]:
        edge = LATE
    axes.add_collection(boxes(bars, edges, facecolors=colours, edgecolors=edge, linewidths=0.6))


def _draw_job_yields(axes: "Axes", jobs: Sequence[PricedJob], colours: list[str]) -> None:
    starts, ends, rates = np.array([(job.start, job.end, 100 * job.yield_) for job in jobs]).reshape(-1, 3).T
    axes.hlines(
        rates, starts, ends, colours or None, linewidth=1.6, capstyle="round", rasterized=len(jobs) > MANY_SHAPES
    )
    axes.set_ylabel("each job's\nyield, %", fontsize=9)
    axes.margins(y=0.15)


def _draw_yield_curves(axes: "Axes", resolved: ResolvedInstance, until: float) -> None:
    curves = [("other families", resolved.curve), *resolved.family_curves.items()][:MOST_CURVES]
    lines = []
    for at, (_, curve) in enumerate(curves):
        ages, rates = np.array([*curve, (max(until * 1.01, curve[-1][0]), curve[-1][1])]).T
        lines += axes.step(
            ages, 100 * rates, where="post", color="#333333", linestyle=(0, (at, 1.5) if at else ()), linewidth=1.2
        )
    if len(curves) > 1:
        axes.legend(lines, [" " + label(name) for name, _ in curves], fontsize=7, ncols=3)
    axes.set_ylabel("yield, %", fontsize=9)
    axes.margins(y=0.15)


def name_time(axes: "Axes", resolved: ResolvedInstance, note: str) -> None:
    """Label the time axis with dates or with the unit of time, followed by a note."""
    if (calendar := resolved.calendar) is not None:
        _mark_dates(axes, calendar)
    axes.set_xlabel(("" if calendar else resolved.instance.time_unit or "time") + note)


def _mark_dates(axes: "Axes", calendar: Calendar) -> None:
    """Put ticks at hours, days or Mondays, with a grid line from each."""
    since, until = axes.get_xlim()
    hour = 3600 / calendar.unit
    hours = next((hours for hours in TICK_HOURS if (until - since) / MOST_TICKS <= hours * hour <= until - since), None)
    if hours is None or calendar.date(until + 2 * hours * hour + 200 * hour) is None:
        axes.xaxis.set_major_formatter(lambda time, _: (calendar.date(time) or "").replace("T", "\n"))
    else:
        day = datetime.fromisoformat(str(calendar.date(since))[:10])
        first = day - timedelta(day.weekday()) if hours > 24 else day
        count = int((until - since) / hour / hours + 168 / hours) + 2
        moments = [first + timedelta(hours=hours * at) for at in range(count)]
        form = "%H:%M\n%a %d" if hours < 24 else "%a\n%d %b"
        ticks = {calendar.local_time(one): format(one, form) for one in moments}
        ticks = {time: text for time, text in ticks.items() if since <= time <= until}
        axes.set_xticks(list(ticks), list(ticks.values()))
        if 24 < hours <= 168:
            days = (calendar.local_time(first + timedelta(at)) for at in range(count * hours // 24))
            axes.set_xticks([time for time in days if since <= time <= until], minor=True)
        axes.grid(axis="x", color=INK, linewidth=0.4, alpha=0.35)
    axes.tick_params(axis="x", labelsize=8)

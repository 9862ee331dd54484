"""Who may use which line: by ownership, by lending, by a job's own list, and by the room that shifts leave it."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from coopsched.evaluation.compiled import Bools, Floats
from coopsched.evaluation.instance.opening_hours import Span
from coopsched.evaluation.instance.resolved_records import ResolvedJob, ResolvedLine
from coopsched.evaluation.rule.open_time import SAME_TIME, closed_lengths


def allowed_lines(jobs: Sequence[ResolvedJob], lines: Sequence[ResolvedLine], week: float) -> Bools:
    """Return whether each job may run on each line when all companies plan as one, as jobs x lines."""
    index = {line.name: at for at, line in enumerate(lines)}

    @cache
    def open_to(company: str) -> Bools:
        return np.array([line.owner in (None, company) or line.lend for line in lines])

    allowed = np.zeros((len(jobs), len(lines)), bool)
    for row, job in zip(allowed, jobs, strict=True):
        if job.lines is None:
            row[:] = open_to(job.company)
        else:
            named = [index[name] for name in job.lines]
            row[named] = job.fixed_line is not None or open_to(job.company)[named]
    if limited := [at for at, job in enumerate(jobs) if job.longest_pause < math.inf]:
        allowed[limited] &= _has_room([jobs[at] for at in limited], lines, week)
    return allowed


def borrowed_lines(jobs: Sequence[ResolvedJob], lines: Sequence[ResolvedLine]) -> Bools:
    """Return whether each line is another company's than each job's, as jobs x lines."""
    rows = {name: [line.owner not in (None, name) for line in lines] for name in {job.company for job in jobs}}
    numbers = {name: at for at, name in enumerate(rows)}
    borrowed: Bools = np.array(list(rows.values()))[[numbers[job.company] for job in jobs]]
    return borrowed


def _has_room(jobs: list[ResolvedJob], lines: Sequence[ResolvedLine], week: float) -> Bools:
    """Tell for each job and line whether some week lets the job run without too long a pause."""
    pauses = np.array([job.longest_pause for job in jobs])
    volumes = np.array([job.volume for job in jobs])
    given = np.array([job.duration or 0.0 for job in jobs])
    durations = np.column_stack([np.where(given, given, volumes / line.speed) for line in lines])
    index = {line.name: at for at, line in enumerate(lines)}
    for row, job in zip(durations, jobs, strict=True):
        row[[index[name] for name in job.durations]] = list(job.durations.values())
    rooms = {weekly: _longest_runs(weekly, week, pauses) for weekly in {line.weekly for line in lines}}
    return np.column_stack([own <= rooms[line.weekly] for own, line in zip(durations.T, lines, strict=True)])


def _longest_runs(weekly: tuple[Span, ...], week: float, pauses: Floats) -> Floats:
    """Return, for each longest pause, the most open time that weekly hours give between two longer closed stretches."""
    closed = closed_lengths(weekly, week)
    slack = SAME_TIME * week
    levels = sorted({0.0, *closed})
    runs = []
    for level in levels[:-1]:
        run = 0.0
        longest = 0.0
        for (start, end), after in 2 * list(zip(weekly, closed, strict=True)):
            run += end - start
            longest = max(longest, run)
            if after > level:
                run = 0.0
        runs.append(longest + slack)
    return np.array([*runs, math.inf])[np.searchsorted(levels, pauses + slack, side="right") - 1]

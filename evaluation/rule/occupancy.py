"""What a line does between the jobs of a priced plan, for reports and re-planning."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.instance.resolved_records import ResolvedJob, ResolvedLine
from coopsched.evaluation.rule.pricer import PricedJob


def setup_spans(
    resolved: ResolvedInstance, jobs: Sequence[PricedJob], in_turn: bool
) -> Iterator[tuple[str, float, float]]:
    """Each setup's line, start and end on the clock, if it is made as late as it can be.

    Where a later company has used a gap, the handover back has taken the place of the next job's own setup.
    """
    for line, before, job in _neighbours(resolved, jobs):
        open_time = resolved.open_time(line)
        free = _is_free(resolved, before) and _is_free(resolved, job)
        setup = job.setup
        start = open_time.before(job.start)
        if resolved.handover is not None and in_turn and free and before is not None and before.company != job.company:
            setup = resolved.handover * line.setup_factor
        if setup > 0:
            first = max(start - setup, open_time.before(before.end) if before else 0.0)
            if first < start:
                yield line.name, open_time.start_at(first), open_time.end_at(start)


def busy_shares(
    resolved: ResolvedInstance, line: ResolvedLine, jobs: Sequence[PricedJob], in_turn: bool, edges: list[float]
) -> list[float | None]:
    """Return the share of a line's open time that jobs and setups take between each two `edges` on the clock.

    It is None where the line is never open.
    """
    open_time = resolved.open_time(line)
    spans = [*((job.start, job.end) for job in jobs), *(span[1:] for span in setup_spans(resolved, jobs, in_turn))]
    starts, ends = np.array([open_time.before(time) for span in spans for time in span]).reshape(-1, 2).T
    opened = np.array([open_time.before(edge) for edge in edges])
    busy = np.diff(np.clip(opened[:, None], starts, ends).sum(axis=1))
    return [float(used / whole) if whole > 0 else None for used, whole in zip(busy, np.diff(opened), strict=True)]


def has_begun(resolved: ResolvedInstance, job: PricedJob, now: float) -> bool:
    """Whether a job has started before a time, or its setup has had to."""
    open_time = resolved.open_time(resolved.lines[resolved.line_index[job.line]])
    return open_time.before(job.start) - job.setup < open_time.before(now) - open_time.slack(now)


def is_held_up(resolved: ResolvedInstance, job: PricedJob, planned: float | None, now: float) -> bool:
    """Whether a job that has not arrived by `now` starts later than planned, or else waits for a closure."""
    line = resolved.lines[resolved.line_index[job.line]]
    slack = resolved.open_time(line).slack(now) + resolved.second
    if _resolved_job(resolved, job).arrival_at(line) <= now + slack:
        return False
    if planned is None:
        return any(start < job.start and now < end for start, end in line.closures)
    return job.start > planned + slack


def departure(resolved: ResolvedInstance, job: PricedJob) -> float | None:
    """The last time at which a job can leave its site; None if it reaches its line at once."""
    line = resolved.lines[resolved.line_index[job.line]]
    open_time = resolved.open_time(line)
    if not (time := _resolved_job(resolved, job).transport_to(line).time):
        return None
    needed = (
        job.start if resolved.anticipatory else open_time.start_at(max(0.0, open_time.before(job.start) - job.setup))
    )
    return needed - time


def as_issued(
    resolved: ResolvedInstance, jobs: Sequence[PricedJob], starts: Mapping[str, float]
) -> Iterator[PricedJob]:
    """One line's free jobs in order, each with its given start, or later where its release or a job holds it up.

    Only their starts are changed.
    """
    line = resolved.lines[resolved.line_index[jobs[0].line]]
    open_time = resolved.open_time(line)
    free = 0.0
    fixed = deque((run.first, run.opened) for run in map(resolved.run_of, resolved.fixed_jobs.get(line.name, ())))
    for job in jobs:
        own = _resolved_job(resolved, job)
        given = starts.get(job.name, job.start)
        slack = open_time.slack(given) + resolved.second
        duration = own.duration_on(line)
        start = open_time.before(max(given, own.arrival_at(line)))
        while True:
            start = free + job.setup if start < free - slack else max(start, free)
            if not fixed or start + duration <= fixed[0][0] + slack:
                break
            free = max(free, sum(fixed.popleft()))
        free = start + duration
        yield replace(job, start=max(open_time.start_at(start), own.arrival_at(line)))


def _neighbours(
    resolved: ResolvedInstance, jobs: Sequence[PricedJob]
) -> Iterator[tuple[ResolvedLine, PricedJob | None, PricedJob]]:
    for name, on_line in groupby(jobs, lambda job: job.line):
        line = resolved.lines[resolved.line_index[name]]
        before = None
        for job in on_line:
            yield line, before, job
            before = job


def _resolved_job(resolved: ResolvedInstance, job: PricedJob) -> ResolvedJob:
    return resolved.jobs[resolved.job_index[job.name]]


def _is_free(resolved: ResolvedInstance, job: PricedJob | None) -> bool:
    return job is not None and _resolved_job(resolved, job).fixed_line is None

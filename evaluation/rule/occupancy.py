"""What a line does between the jobs of a priced plan, for reports, warnings and re-planning."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.instance.defaults import JobTerms, LineTerms, Terms
from coopsched.evaluation.rule.pricer import PricedJob, price_between


def setup_spans(terms: Terms, jobs: Sequence[PricedJob], in_turn: bool) -> Iterator[tuple[str, float, float]]:
    """Each setup's line, start and end on the clock, if it is made as late as it can be.

    Where a later company has used a gap, the handover back has taken the place of the next job's own setup.
    """
    for line, before, job in _neighbours(terms, jobs):
        open_time, free = terms.open_time(line), _is_free(terms, before) and _is_free(terms, job)
        setup, start = job.setup, open_time.before(job.start)
        if terms.handover is not None and in_turn and free and before is not None and before.company != job.company:
            setup = terms.handover * line.setup_factor
        if setup > 0:
            first = max(start - setup, open_time.before(before.end) if before else 0.0)
            yield line.name, open_time.start_at(first), open_time.end_at(start)


def busy_shares(
    terms: Terms, line: LineTerms, jobs: Sequence[PricedJob], in_turn: bool, edges: list[float]
) -> list[float | None]:
    """Between each two times on the clock: the share of a line's open time, if any, that jobs and setups take."""
    open_time = terms.open_time(line)
    spans = [*((job.start, job.end) for job in jobs), *(span[1:] for span in setup_spans(terms, jobs, in_turn))]
    starts, ends = np.array([open_time.before(time) for span in spans for time in span]).reshape(-1, 2).T
    opened = np.array([open_time.before(edge) for edge in edges])
    busy = np.diff(np.clip(opened[:, None], starts, ends).sum(axis=1))
    return [float(used / whole) if whole > 0 else None for used, whole in zip(busy, np.diff(opened), strict=True)]


def handover_excess(terms: Terms, before: PricedJob, job: PricedJob) -> float:
    """How much longer than their setup the change between two jobs takes if their companies book in turn."""
    if terms.handover is None or before.line != job.line or before.company == job.company:
        return 0.0
    setup = terms.setup_between(_terms_of(terms, before).family, _terms_of(terms, job).family)
    factor = terms.lines[terms.line_index[job.line]].setup_factor
    return (terms.handover - setup) * factor * (_is_free(terms, before) and _is_free(terms, job))


def has_begun(terms: Terms, job: PricedJob, now: float) -> bool:
    """Whether a job has started before a time, or has arrived and its setup has had to."""
    open_time = terms.open_time(terms.lines[terms.line_index[job.line]])
    arrived = _terms_of(terms, job).release <= now + open_time.slack(now)
    return arrived and open_time.before(job.start) - job.setup < open_time.before(now) - open_time.slack(now)


def as_issued(terms: Terms, jobs: Sequence[PricedJob], starts: Mapping[str, float]) -> Iterator[PricedJob]:
    """One line's free jobs in order, each with its given start, or later where its release or a job holds it up.

    Only their starts are changed.
    """
    line = terms.lines[terms.line_index[jobs[0].line]]
    open_time, free = terms.open_time(line), 0.0
    fixed = deque(
        (open_time.before(one.fixed_start), one.duration_on(line)) for one in terms.fixed_jobs.get(line.name, ())
    )
    for job in jobs:
        own, given = _terms_of(terms, job), starts.get(job.name, job.start)
        slack, duration = open_time.slack(given) + terms.second, own.duration_on(line)
        start = open_time.before(max(given, own.release))
        while True:
            start = free + job.setup if start < free - slack else max(start, free)
            if not fixed or start + duration <= fixed[0][0] + slack:
                break
            free = max(free, sum(fixed.popleft()))
        free = start + duration
        yield replace(job, start=max(open_time.start_at(start), own.release))


class Gap(NamedTuple):
    """Open time without a job, inside one company's block of a shared line."""

    line: LineTerms
    company: str
    start: float
    end: float
    idle: float
    """Its length without the setup in it."""
    before: JobTerms | None
    after: JobTerms


def gaps_in_bookings(terms: Terms, jobs: Sequence[PricedJob]) -> Iterator[Gap]:
    """Of a plan that is booked by blocks: those that hold more than a setup."""
    company = None  # whose free job comes next on the line
    for line, before, job in reversed(list(_neighbours(terms, jobs))):
        company = job.company if _is_free(terms, job) else company
        if line.owner is None and company is not None:
            open_time = terms.open_time(line)
            start, end = (
                open_time.before(max(line.available_from, time)) for time in (before.end if before else 0, job.start)
            )
            if (idle := end - start - job.setup) > open_time.slack(job.start):
                yield Gap(
                    line, company, start, end, idle, _terms_of(terms, before) if before else None, _terms_of(terms, job)
                )
        company = company if before else None


def profit_in_gap(terms: Terms, gap: Gap, job: JobTerms) -> float | None:
    """What a later company's job would earn there; None if it does not fit."""
    priced = price_between(terms, gap.line, job, (gap.start, gap.end), (gap.before, gap.after))
    return priced.profit if priced else None


def _neighbours(terms: Terms, jobs: Sequence[PricedJob]) -> Iterator[tuple[LineTerms, PricedJob | None, PricedJob]]:
    for name, on_line in groupby(jobs, lambda job: job.line):
        line, before = terms.lines[terms.line_index[name]], None
        for job in on_line:
            yield line, before, job
            before = job


def _terms_of(terms: Terms, job: PricedJob) -> JobTerms:
    return terms.jobs[terms.job_index[job.name]]


def _is_free(terms: Terms, job: PricedJob | None) -> bool:
    return job is not None and _terms_of(terms, job).fixed_line is None

"""What a line does between the jobs of a priced plan, for reports, warnings and re-planning."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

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


def has_begun(terms: Terms, job: PricedJob, now: float) -> bool:
    """Whether a job has started before a time, or its setup has had to."""
    open_time = terms.open_time(terms.lines[terms.line_index[job.line]])
    return open_time.before(job.start) - job.setup < open_time.before(now) - open_time.slack(now)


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

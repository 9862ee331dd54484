"""Fixed jobs, once their times are worked out."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from coopsched.evaluation.errors import quote

if TYPE_CHECKING:  # the terms settle their own fixed starts
    from coopsched.evaluation.instance.defaults import JobTerms, LineTerms, ResolvedInstance


def restore_fractions(resolved: ResolvedInstance) -> None:
    """A start that is written to the second stands for the time that the rule gives, if that rounds to it.

    So a frozen season has dates that one can read, and still earns what its plan did.
    """
    for line in (line for line in resolved.lines if line.name in resolved.fixed_jobs):
        open_time, free, before = resolved.open_time(line), 0.0, None
        for job in resolved.fixed_jobs[line.name]:
            setup = (
                resolved.setup_between(before.family, job.family) if before else resolved.first_setup(line, job.family)
            )
            release, setups = open_time.before(job.release), (setup, resolved.handover or 0.0)
            starts = [release, *(since + one * line.setup_factor for since in (free, release) for one in setups)]
            near = (
                start
                for start in map(open_time.start_at, starts)
                if abs(start - job.fixed_start) <= resolved.second / 2
            )
            if isinstance(resolved.instance.jobs[resolved.job_index[job.name]].fixed_start, str):
                job.fixed_start = max(near, default=job.fixed_start)
            free, before = open_time.before(job.fixed_start) + job.duration_on(line), job


def fixed_room(resolved: ResolvedInstance, line: LineTerms) -> Iterator[tuple[JobTerms, float]]:
    """A line's fixed jobs, each with the open time that is left after the one before and the setup from that."""
    open_time, free, before = resolved.open_time(line), -math.inf, None
    for job in resolved.fixed_jobs[line.name]:
        start = open_time.before(job.fixed_start)
        yield job, start - free - line.setup_factor * resolved.setup_between(before, job.family)
        free, before = start + job.duration_on(line), job.family


def fixed_job_faults(resolved: ResolvedInstance) -> Iterator[tuple[int, str]]:
    """What is wrong with fixed jobs once their times are worked out: each fault's job and cause."""
    for line in resolved.lines:
        open_time, busy_until, busy_with = resolved.open_time(line), 0.0, ""
        for job in resolved.fixed_jobs.get(line.name, ()):
            at, start = resolved.job_index[job.name], open_time.before(job.fixed_start)
            slack = open_time.slack(job.fixed_start)
            if job.fixed_start < job.release - slack:
                yield at, f"must not be before the job's release, {resolved.moment_text(job.release)}"
            if start < busy_until - slack - resolved.second * isinstance(resolved.instance.jobs[at].fixed_start, str):
                until = resolved.moment_text(open_time.end_at(busy_until))
                cause = (
                    f"it overlaps the fixed job {quote(busy_with)}, which is on line {quote(line.name)} until {until}"
                )
                yield at, f"{cause}; if that ended sooner, give it the duration that it took"
            busy_until, busy_with = max((busy_until, busy_with), (start + job.duration_on(line), job.name))

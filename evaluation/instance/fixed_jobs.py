"""The checks of fixed jobs that need their times worked out."""

import math
from collections.abc import Iterator

from coopsched.evaluation.errors import quote
from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.instance.resolved_records import ResolvedJob, ResolvedLine


def fixed_room(resolved: ResolvedInstance, line: ResolvedLine) -> Iterator[tuple[ResolvedJob, float]]:
    """Yield a line's fixed jobs, each with the open time to spare after the previous one and the setup between."""
    open_time = resolved.open_time(line)
    free = -math.inf
    before = None
    for job in resolved.fixed_jobs[line.name]:
        start = open_time.before(job.fixed_start)
        yield job, start - free - line.setup_factor * resolved.setup_between(line, before, job.family)
        free = start + job.duration_on(line)
        before = job.family


def fixed_job_faults(resolved: ResolvedInstance) -> Iterator[tuple[int, str]]:
    """Yield the index of each fixed job that starts before its release or overlaps another, with the cause."""
    for line in resolved.lines:
        open_time = resolved.open_time(line)
        busy_until = 0.0
        busy_with = ""
        for job in resolved.fixed_jobs.get(line.name, ()):
            at = resolved.job_index[job.name]
            start = open_time.before(job.fixed_start)
            slack = open_time.slack(job.fixed_start)
            if job.fixed_start < job.release - slack:
                yield at, f"must not be before the job's release, {resolved.moment_text(job.release)}"
            rounding = resolved.second if resolved.starts_on_a_date(job) else 0.0
            if start < busy_until - slack - rounding:
                until = resolved.moment_text(open_time.end_at(busy_until))
                other = f"the fixed job {quote(busy_with)}, which is on line {quote(line.name)} until {until}"
                yield at, f"it overlaps {other}; if that ended sooner, give it the duration that it took"
            busy_until, busy_with = max((busy_until, busy_with), (start + job.duration_on(line), job.name))

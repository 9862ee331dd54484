"""The checks of fixed jobs that need their times worked out."""

import math
from collections.abc import Iterator

from coopsched.evaluation.errors import quote
from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.instance.resolved_records import ResolvedJob, ResolvedLine
from coopsched.evaluation.rule.fixed_runs import FixedRun


def fixed_room(resolved: ResolvedInstance, line: ResolvedLine) -> Iterator[tuple[ResolvedJob, float]]:
    """Yield a line's fixed jobs, each with the open time to spare after the previous one and the setup between."""
    free = -math.inf
    before = None
    for job in resolved.fixed_jobs[line.name]:
        run = resolved.run_of(job)
        yield job, run.first - free - line.setup_factor * resolved.setup_between(line, before, job.family)
        free = run.last
        before = job.family


def fixed_job_faults(resolved: ResolvedInstance) -> Iterator[tuple[int, str]]:
    """Yield the index of each fixed job that starts before its release or overlaps another, with the cause."""
    for line in resolved.lines:
        open_time = resolved.open_time(line)
        busy = FixedRun(0.0, 0.0, 0.0, 0.0)
        busy_with = ""
        for job in resolved.fixed_jobs.get(line.name, ()):
            at = resolved.job_index[job.name]
            run = resolved.run_of(job)
            slack = open_time.slack(run.start)
            if job.fixed_start < job.release - slack:
                yield at, f"must not be before the job's release, {resolved.moment_text(job.release)}"
            rounding = resolved.second if resolved.starts_on_a_date(job) else 0.0
            # Across a pause, a date's rounding counts in open time.
            overlap = min(busy.end - run.start, busy.last - run.first + busy.late + busy.early + run.early)
            if overlap > slack + rounding:
                other = (
                    f"{quote(busy_with)}, which is on line {quote(line.name)} until {resolved.moment_text(busy.end)}"
                )
                yield at, f"it overlaps the fixed job {other}; if that ended sooner, give its end"
            busy, busy_with = max((busy, busy_with), (run, job.name), key=lambda one: one[0].end)

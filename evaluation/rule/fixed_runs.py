"""When a fixed job runs. Unlike a free one, it may work in closed time: as overtime, or because a log says so."""

from typing import NamedTuple

from coopsched.evaluation.instance.resolved_records import ResolvedJob, ResolvedLine
from coopsched.evaluation.rule.open_time import OpenTime


class FixedRun(NamedTuple):
    """A fixed job's times: it works through a closed stretch at either end, and in the open time between them."""

    start: float
    end: float
    first: float
    """The open time before its start."""
    opened: float
    """The open time that it takes."""
    early: float = 0.0
    """The closed time that it works from its start on."""
    late: float = 0.0
    """The closed time that it works up to its end."""

    @property
    def last(self) -> float:
        """The open time before its end."""
        return self.first + self.opened

    @property
    def work(self) -> float:
        """All the time in which it runs."""
        return self.early + self.opened + self.late

    def work_before(self, open_time: OpenTime, time: float) -> float:
        """Return for how long it has run by a time on the clock."""
        parts = (time - self.start, open_time.before(max(time, 0.0)) - self.first, time - self.end + self.late)
        return sum(
            min(max(part, 0.0), most) for part, most in zip(parts, (self.early, self.opened, self.late), strict=True)
        )


def fixed_run(job: ResolvedJob, line: ResolvedLine, open_time: OpenTime) -> FixedRun:
    """Work out when a fixed job runs on its line."""
    start = job.fixed_start
    first = open_time.before(start)
    opens = open_time.start_at(first)
    closed = opens - start if opens > start + open_time.slack(opens) else 0.0
    if (end := job.fixed_end) is not None:
        early = min(closed, end - start)
        opened = max(0.0, open_time.before(end) - first)
        late = max(0.0, end - max(start + early, open_time.end_at(first + opened)))
        return FixedRun(start, end, first, opened, early, late)
    if closed and open_time.is_in_closure(start):
        start = opens
        closed = 0.0
    duration = job.duration_on(line)
    if closed and duration <= closed + open_time.slack(opens):
        return FixedRun(start, start + duration, first, 0.0, duration)
    return FixedRun(start, max(start, open_time.end_at(first + duration - closed)), first, duration - closed, closed)

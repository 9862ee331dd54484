"""An instance with every default filled in and every date made a number."""

import copy
import math
from collections.abc import Mapping
from functools import cached_property
from itertools import product

import numpy as np

from coopsched.evaluation.compiled import Bools
from coopsched.evaluation.instance.dates import Calendar, unit_seconds
from coopsched.evaluation.instance.eligibility import allowed_lines, borrowed_lines
from coopsched.evaluation.instance.fields import InstanceFields, Job, Line, Moment, Steps
from coopsched.evaluation.instance.opening_hours import DAY, WEEK, Span, merged, read_opening_hours, shifted
from coopsched.evaluation.instance.resolved_records import ResolvedJob, ResolvedLine, Transport
from coopsched.evaluation.instance.schema import Unreadable, read_moment
from coopsched.evaluation.rule.fixed_runs import FixedRun, fixed_run
from coopsched.evaluation.rule.open_time import OpenTime

Curve = tuple[tuple[float, float], ...]  # (from, rate) of each yield step
DATE_ERROR = 1e-9  # in units of time: the most that writing a time as a date may change it


class Implied(tuple[str, ...]):
    """Companies that were not listed. They count as left out, so that they follow the jobs of a changed instance."""


def companies_of(instance: InstanceFields) -> tuple[str, ...]:
    """The companies as the instance lists them, or else in the order of their first jobs, and then any lenders."""
    if instance.companies:
        return tuple(instance.companies)
    lenders = (str(line.owner) for line in instance.lines if line.lend)
    return tuple(dict.fromkeys([*(job.company for job in instance.jobs), *lenders]))


def sorted_by_name(instance: InstanceFields) -> InstanceFields:
    """Return a copy of an instance with its companies, lines and jobs in the order of their names."""
    ordered = copy.copy(instance)  # `replace` would check every job again
    vars(ordered).update(
        companies=Implied(sorted(companies_of(instance))),
        lines=tuple(sorted(instance.lines, key=lambda line: line.name)),
        jobs=tuple(sorted(instance.jobs, key=lambda job: job.name)),
    )
    return ordered


def calendar_of(instance: InstanceFields) -> Calendar | None:
    """Return the instance's calendar, or None if it has no dates."""
    return Calendar.of(str(instance.season_start or ""), instance.time_unit, instance.time_zone)


class ResolvedInstance:
    """An instance with its defaults filled in. The plain pricer and the compiled problem both read it.

    With `by_name`, companies, lines, jobs and families are numbered by their names, and not by the order of the rows.
    Without `lending`, no line is lent.
    """

    def __init__(self, instance: InstanceFields, by_name: bool = False, lending: bool = True) -> None:
        if by_name:
            instance = sorted_by_name(instance)
        self.instance = instance
        families = dict.fromkeys(job.family for job in instance.jobs if job.family is not None)
        self.families = sorted(families) if by_name else list(families)
        self.calendar = calendar_of(instance)
        self.companies = companies_of(instance)
        self.setup = float(instance.setup or 0)
        self.setups = instance.setups or {}
        self.initial_setups = instance.initial_setups or {}
        tables = [self.setups, *(line.setups or {} for line in instance.lines)]
        rows = [row for table in tables for row in table.values()]
        self.longest_setup = float(max([self.setup, *(max(row.values(), default=0) for row in rows)]))
        self.handover: float | None = None  # the setups hold between companies too
        if instance.handover == "longest":
            self.handover = self.longest_setup
        elif instance.handover is not None and instance.handover != "setup":
            self.handover = float(instance.handover)
        day = DAY / (unit_seconds(instance.time_unit) or 1) if instance.time_unit else math.inf
        # Outputs show dates to the second, and planners copy them.
        self.second = 1 / self.calendar.unit if self.calendar and self.calendar.unit > 1 else 0.0
        self.move_cost = float(instance.move_cost or 0)
        self.move_tolerance = day
        if instance.move_tolerance is not None:
            self.move_tolerance = max(float(instance.move_tolerance), self.second)
        self.slots = instance.booking != "blocks"
        self.anticipatory = instance.anticipatory_setups is not False
        self.week = WEEK / self.calendar.unit if self.calendar else 0.0
        # Dates are written to the microsecond, and one that is read again counts as the same time.
        self.grain = min(2e-6 / self.calendar.unit, 4 * DATE_ERROR) if self.calendar else 0.0
        self._open_times: dict[str, OpenTime] = {}
        self.curve = _curve(instance.yield_ or [{"from": 0, "rate": 1}])
        self.family_curves = {family: _curve(steps) for family, steps in (instance.family_yields or {}).items()}
        self.now = max(0.0, self._time(instance.now, 0.0))
        holidays = [self._closure(closure) for closure in instance.closures or ()]
        self.lines = tuple(self._line(line, holidays, lending) for line in instance.lines)
        self.jobs = tuple(self._job(job) for job in instance.jobs)
        self.line_index = {line.name: at for at, line in enumerate(self.lines)}
        self.job_index = {job.name: at for at, job in enumerate(self.jobs)}
        if self.second:
            for line in self.lines:
                self._unround_fixed_times(line)

    def setup_between(self, line: ResolvedLine, before: str | None, after: str | None) -> float:
        """Return a line's setup time between two families, without its setup factor.

        None stands for a job without a family, which is like no other.
        """
        if before is None or after is None:
            return self.setup
        usual = self.setups.get(before, {}).get(after, 0 if before == after else self.setup)
        return float(line.setups.get(before, {}).get(after, usual))

    def first_setup(self, line: ResolvedLine, family: str | None) -> float:
        """Return the setup time before a line's first job, without the line's setup factor."""
        if line.last_family is not None:
            return self.setup_between(line, line.last_family, family)
        return float(line.initial_setups.get(family or "", self.initial_setups.get(family or "", 0)))

    def curve_of(self, job: ResolvedJob) -> Curve:
        """Return the yield curve that holds for a job."""
        return self.family_curves.get(job.family or "", self.curve)

    def open_time(self, line: ResolvedLine) -> OpenTime:
        """Return what translates between the clock and a line's open time."""
        if line.name not in self._open_times:
            week = self.week if line.weekly else 0.0
            changes = self.clock_changes if line.weekly else ()
            self._open_times[line.name] = OpenTime(week, line.weekly, line.closures, self.grain, changes)
        return self._open_times[line.name]

    @property
    def clock_changes(self) -> tuple[Span, ...]:
        """The time of each change of the clock, and how far the clock is ahead from then on."""
        return self.calendar.clock_changes if self.calendar else ()

    def moment(self, time: float) -> float | str:
        """Return a time as a user would write it: as a date, where one stands for the same time."""
        date = self.calendar and self.calendar.exact_date(time)
        if self.calendar and date and abs(self.calendar.time(date) - time) <= DATE_ERROR:
            return date
        return int(time) if time == int(time) and time < 1e15 else time

    def rounded_moment(self, time: float) -> float | str:
        """Return a time as a user would write it, with a date rounded to the second as outputs show it."""
        return self.moment(round(time / self.second) * self.second if self.second else time)

    def time_of(self, given: object, ends_day: bool = False) -> float:
        """Read a number or a date that is not checked yet as a time, or raise ValueError with the cause."""
        if isinstance(given, Unreadable):
            raise ValueError(given.cause.partition(", or give the setting")[0])
        if not isinstance(moment := read_moment(given), str):
            return float(moment)
        if self.calendar is None:
            raise ValueError("a date needs both season_start and time_unit in the instance; else give a number")
        return self.calendar.time(moment, ends_day)

    def moment_text(self, time: float) -> str:
        """Return a time as messages show it: as a date if the instance has dates, else as a number."""
        return (self.calendar.date(time) if self.calendar else None) or f"{time:.12g}"

    @cached_property
    def fixed_jobs(self) -> dict[str, list[ResolvedJob]]:
        """Each line's fixed jobs in order of time, by the line's name. A line without any has no entry."""
        by_line: dict[str, list[ResolvedJob]] = {}
        for job in sorted((job for job in self.jobs if job.fixed_line), key=lambda job: self.run_of(job).start):
            by_line.setdefault(str(job.fixed_line), []).append(job)
        return by_line

    def run_of(self, job: ResolvedJob) -> FixedRun:
        """Work out when a fixed job runs."""
        line = self.lines[self.line_index[str(job.fixed_line)]]
        return fixed_run(job, line, self.open_time(line))

    @cached_property
    def may_leave_gaps(self) -> bool:
        """Whether a later company's job might fit inside an earlier booking. If not, slots are the same as blocks."""
        if self.fixed_jobs or any(job.release or job.longest_pause < math.inf for job in self.jobs):
            return True
        if any(line.transport or line.setups or line.initial_setups for line in self.lines):
            return True
        setups_alike = not self.setups and not self.initial_setups
        if setups_alike and (self.handover is None or self.handover >= self.setup):
            return False
        longest_pause = max(self.longest_setup, self.handover or 0, *self.initial_setups.values())
        longest_pause *= max(line.setup_factor for line in self.lines)
        fastest = max(self.lines, key=lambda line: line.speed)
        shortest_job = min(
            min([job.duration or job.volume / fastest.speed, *job.durations.values()]) for job in self.jobs
        )
        return shortest_job <= longest_pause * (1 + 1e-9)

    @cached_property
    def has_planned_places(self) -> bool:
        """Whether any free job has a place in a plan that was issued."""
        return any(job.planned_line for job in self.jobs)

    @property
    def is_under_way(self) -> bool:
        """Whether the season has begun: it has fixed jobs, planned places or a present moment."""
        return bool(self.fixed_jobs or self.present_moment or self.has_planned_places)

    @cached_property
    def must_be_planned(self) -> Bools:
        """Whether each job needs a place on a line: it is not fixed, and may not be declined."""
        return np.array([job.fixed_line is None and job.salvage is None for job in self.jobs])

    @cached_property
    def present_moment(self) -> float | None:
        """The instance's `now`, or else the time before which no line is available; None if that is 0."""
        return self.now or min(line.available_from for line in self.lines) or None

    @cached_property
    def allowed(self) -> Bools:
        """Whether each job may run on each line when all companies plan as one, as jobs x lines."""
        return allowed_lines(self.jobs, self.lines, self.week)

    @cached_property
    def allowed_apart(self) -> Bools:
        """Whether each job may run on each line when its company plans for itself, and so borrows none."""
        if not any(line.lend for line in self.lines):
            return self.allowed
        return self.allowed & ~borrowed_lines(self.jobs, self.lines)

    def jobs_without_line(self) -> list[int]:
        """List the jobs that must run, and may use none of their company's lines and no shared one."""
        return np.flatnonzero(~self.allowed_apart.any(axis=1) & self.must_be_planned).tolist()

    @cached_property
    def stranded(self) -> dict[str, str]:
        """The companies that cannot work alone, each with a job that must run and fits none of its own lines."""
        owned = [line.owner is not None for line in self.lines]
        without_line = np.flatnonzero(~self.allowed_apart[:, owned].any(axis=1) & self.must_be_planned)
        return {self.jobs[at].company: self.jobs[at].name for at in without_line[::-1]}

    def _unround_fixed_times(self, line: ResolvedLine) -> None:
        """Give each fixed start or end that is a date the time that the rule gives, if that rounds to the date.

        So a frozen season has dates that one can read, and still earns what its plan did.
        """
        free = 0.0
        before: ResolvedJob | None = None
        for job in self.fixed_jobs.get(line.name, ()):
            open_time = self.open_time(line)
            if self.starts_on_a_date(job):
                setup = self.first_setup(line, job.family)
                if before:
                    setup = self.setup_between(line, before.family, job.family)
                releases = [open_time.before(job.release + time) for time in (0, job.transport_to(line).time)]
                starts = list(map(open_time.start_at, releases))
                for since, pause in product((free, *releases), (setup, self.handover or 0.0)):
                    starts.append(open_time.start_at(since + pause * line.setup_factor))
                near = [start for start in starts if abs(start - job.fixed_start) <= self.second / 2]
                job.fixed_start = max(near, default=job.fixed_start)
            if job.fixed_end is not None and isinstance(self.instance.jobs[self.job_index[job.name]].fixed_end, str):
                end = open_time.end_at(open_time.before(job.fixed_start) + job.duration_on(line))
                if abs(end - job.fixed_end) <= self.second / 2 + open_time.slack(end):
                    job.fixed_end = end
            free = self.run_of(job).last
            before = job

    def starts_on_a_date(self, job: ResolvedJob) -> bool:
        """Whether a job's fixed start was written as a date, and so may be rounded to the second."""
        return isinstance(self.instance.jobs[self.job_index[job.name]].fixed_start, str)

    def _time(self, moment: Moment | None, default: float, ends_day: bool = False) -> float:
        if moment is None:
            return default
        if isinstance(moment, (int, float)):
            return float(moment)
        return default if self.calendar is None else self.calendar.time(str(moment), ends_day)

    def _line(self, line: Line, holidays: list[Span], lending: bool) -> ResolvedLine:
        transport = {site: Transport(**one) for site, one in (line.transport or {}).items() if any(one.values())}
        return ResolvedLine(
            name=line.name,
            owner=line.owner,
            cost=float(line.cost or 0),
            pays_on_output=line.cost_basis == "output" if line.cost_basis else line.owner is None,
            speed=float(line.speed or 1),
            available_from=max(self.now, self._time(line.available_from, 0.0)),
            last_family=line.last_family,
            weekly=self._weekly(line.opening_hours),
            closures=merged([*holidays, *map(self._closure, line.closures or ())]),
            setup_cost=float(line.setup_cost or 0),
            setup_factor=1.0 if line.setup_factor is None else float(line.setup_factor),
            lend=lending and bool(line.lend),
            transport=transport,
            setups=line.setups or {},
            initial_setups=line.initial_setups or {},
        )

    def _weekly(self, opening_hours: str | None) -> tuple[Span, ...]:
        if opening_hours is None or self.calendar is None:
            return ()
        start = self.calendar.start
        unit = self.calendar.unit
        midnight = start.replace(hour=0, minute=0, second=0, microsecond=0)
        origin = start.weekday() * DAY + (start - midnight).total_seconds()
        spans = shifted(read_opening_hours(opening_hours), origin)
        return () if spans == ((0, WEEK),) else tuple((first / unit, last / unit) for first, last in spans)

    def _closure(self, closure: Mapping[str, Moment]) -> Span:
        return max(0.0, self._time(closure["from"], 0.0)), max(0.0, self._time(closure["to"], 0.0, ends_day=True))

    def _job(self, job: Job) -> ResolvedJob:
        ages_from = self._time(job.ages_from, 0.0)
        fixed = job.fixed_line is not None
        may_decline = not fixed and (job.salvage is not None or job.latest_end is not None)
        lines = [job.fixed_line] if job.fixed_line else job.lines
        pause = self.instance.longest_pause if job.longest_pause is None else job.longest_pause
        return ResolvedJob(
            name=job.name,
            company=job.company,
            family=job.family,
            volume=float(job.volume or job.duration or 0),
            duration=job.duration,
            durations=job.durations or {},
            ages_from=ages_from,
            release=max(0.0, self._time(job.release, ages_from)),
            due=self._time(job.due, math.inf, ends_day=True),
            price=float((self.instance.price or 0) if job.price is None else job.price),
            penalty=float((self.instance.penalty or 0) if job.penalty is None else job.penalty),
            lines=None if lines is None else frozenset(lines),
            salvage=float(job.salvage or 0) if may_decline else None,
            latest_end=math.inf if fixed else max(0.0, self._time(job.latest_end, math.inf, ends_day=True)),
            fixed_line=job.fixed_line,
            fixed_start=self._time(job.fixed_start, 0.0),
            fixed_end=None if job.fixed_end is None else self._time(job.fixed_end, 0.0, ends_day=True),
            planned_line=None if fixed else job.planned_line,
            planned_start=None if fixed or job.planned_start is None else self._time(job.planned_start, 0.0),
            site=job.site or job.company,
            longest_pause=math.inf if fixed or pause is None else float(pause),
        )


def _curve(steps: Steps) -> Curve:
    return tuple((float(step["from"]), float(step["rate"])) for step in steps)

"""The profit rule in plain Python. Every result is built here, and checks the compiled rule."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter, itemgetter

from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.instance.resolved_records import ResolvedJob, ResolvedLine
from coopsched.evaluation.rule.fixed_runs import FixedRun

MONEY = ("revenue", "cost", "penalty", "setup_cost", "move_cost", "transport_cost")  # the parts of a job's profit
LATE_ROUNDING = 1e-12  # of its end: a job that is late by no more is in time


@dataclass(frozen=True, slots=True)
class PricedJob:
    """A job in a plan.

    Attributes
    ----------
    name
        The job's name.
    company
        Whose it is.
    line
        Where it runs.
    setup
        The time of the setup or handover before it.
    start
        When it starts.
    end
        When it ends.
    yield_
        The fraction of its volume that survives.
    output
        The volume that survives.
    lateness
        The time by which it ends after it is due, or 0.
    revenue
        Its price times its output.
    cost
        What it pays for the line.
    penalty
        What it pays for its lateness.
    profit
        Its revenue less what it pays.
    start_date
        The start as an ISO date, if the instance has dates.
    end_date
        The end as an ISO date, if the instance has dates.
    setup_cost
        What it pays for its setup, and for any handover back to an earlier company.
    move_cost
        What it pays for being moved from its planned place.
    transport_cost
        What it pays for being brought to its line.
    """

    name: str
    company: str
    line: str
    setup: float
    start: float
    end: float
    yield_: float
    output: float
    lateness: float
    revenue: float
    cost: float
    penalty: float
    profit: float
    start_date: str | None = None
    end_date: str | None = None
    setup_cost: float = 0.0
    move_cost: float = 0.0
    transport_cost: float = 0.0


@dataclass(frozen=True, slots=True)
class DeclinedJob:
    """A job that is not run.

    Attributes
    ----------
    name
        The job's name.
    company
        Whose it is.
    salvage
        What it earns, as the instance has it.
    move_cost
        What it pays for not being run, if it has a planned place.
    """

    name: str
    company: str
    salvage: float
    move_cost: float = 0.0

    @property
    def profit(self) -> float:
        """The job's salvage less its move cost."""
        return self.salvage - self.move_cost


@dataclass(slots=True)
class _Placement:
    """A stretch of a line's open time that a job holds. To later companies it is a reservation."""

    start: float
    end: float
    job: ResolvedJob
    setup: float
    setup_cost: float
    clock_start: float
    limit: float
    """The start with room for rounding, by which a job before it must be done."""
    run: FixedRun | None = None
    """The times of a fixed job."""


_start = attrgetter("start")
_from = itemgetter(0)


def price_plan(
    resolved: ResolvedInstance, plan: Sequence[Sequence[int]], order: Sequence[str] | None = None
) -> list[PricedJob]:
    """The jobs that run, fixed ones included, line by line and in order of time.

    With an `order`, the companies book in turn. The plan lists no fixed job.
    """
    priced = []
    turn_of = {company: turn for turn, company in enumerate(order or ())}
    for line, jobs in zip(resolved.lines, plan, strict=True):
        if not jobs and line.name not in resolved.fixed_jobs:
            continue
        turns: dict[int, list[ResolvedJob]] = {}
        for job in jobs:
            turns.setdefault(turn_of.get(resolved.jobs[job].company, 0), []).append(resolved.jobs[job])
        priced += _LinePricer(resolved, line).priced([turns[turn] for turn in sorted(turns)])
    return priced


def price_fixed_jobs(resolved: ResolvedInstance) -> list[PricedJob]:
    """Price the fixed jobs, which earn the same in every plan."""
    return price_plan(resolved, [()] * len(resolved.lines)) if resolved.fixed_jobs else []


def price_declined(resolved: ResolvedInstance, job: ResolvedJob) -> DeclinedJob:
    """Price a job that is not run."""
    return DeclinedJob(job.name, job.company, job.salvage or 0.0, resolved.move_cost if job.planned_line else 0.0)


def is_late(job: PricedJob) -> bool:
    """Whether a job ends after its due time by more than rounding."""
    return job.lateness > LATE_ROUNDING * job.end


def is_moved(resolved: ResolvedInstance, job: ResolvedJob, line: str | None, start: float) -> bool:
    """Whether a job that starts then on this line has left its planned place. A declined job has no line."""
    if job.planned_line is None:
        return False
    if line != job.planned_line:
        return True
    if job.planned_start is None:
        return False
    open_time = resolved.open_time(resolved.lines[resolved.line_index[job.planned_line]])
    slack = open_time.slack(job.planned_start + resolved.move_tolerance)
    return abs(start - job.planned_start) > resolved.move_tolerance + slack


class _LinePricer:
    """Times and prices the jobs of one line."""

    def __init__(self, resolved: ResolvedInstance, line: ResolvedLine) -> None:
        self.resolved = resolved
        self.line = line
        self.open = resolved.open_time(line)
        self.available = self.open.before(line.available_from)

    def priced(self, turns: list[list[ResolvedJob]]) -> list[PricedJob]:
        """Price the line's fixed jobs and each turn's free ones, in order of time."""
        held = fixed = list(self._hold_fixed_jobs())
        block: _Placement | None = None
        for jobs in turns:
            standing = held if block is None else [block, *held[bisect_right(held, block.start, key=_start) :]]
            booked = list(self.book(jobs, standing, blocked=block is not None))
            held = sorted(held + booked, key=_start) if held else booked
            block = booked[-1] if booked and not self.resolved.slots else block
        if fixed or self.resolved.handover is None:
            held = [self._with_setup(one, held[at - 1] if at else None) for at, one in enumerate(held)]
        return list(map(self.price, held))

    def _hold_fixed_jobs(self) -> Iterator[_Placement]:
        """Place the fixed jobs. One that has begun by `now`, or whose setup has had to, pays for that setup."""
        now = self.resolved.now
        before = None
        for job in self.resolved.fixed_jobs.get(self.line.name, ()):
            run = self.resolved.run_of(job)
            setup = self._setup(before, job)
            slack = self.open.slack(now)
            has_begun = now and (run.start < now - slack or run.first - setup < self.open.before(now) - slack)
            paid = setup if has_begun else 0.0
            yield replace(self.hold(run.first, run.opened, job, paid, self.line.setup_cost * paid), run=run)
            before = job

    def hold(
        self, start: float, duration: float, job: ResolvedJob, setup: float = 0.0, setup_cost: float = 0.0
    ) -> _Placement:
        clock = self.open.start_at(start)
        return _Placement(start, start + duration, job, setup, setup_cost, clock, start + self.open.slack(clock))

    def _setup(self, before: ResolvedJob | None, after: ResolvedJob, handover: bool = False) -> float:
        if handover and self.resolved.handover is not None:
            setup = self.resolved.handover
        elif before is None:
            setup = self.resolved.first_setup(self.line, after.family)
        else:
            setup = self.resolved.setup_between(self.line, before.family, after.family)
        return setup * self.line.setup_factor

    def book(self, jobs: list[ResolvedJob], reservations: list[_Placement], blocked: bool) -> Iterator[_Placement]:
        """Place each job as early as it can run. If `blocked`, the first reservation holds all the time before it."""
        last: _Placement | None = None  # of this turn, if no reservation has come since
        passed = int(blocked)
        count = len(reservations)
        for job in jobs:
            release = self.open.before(job.arrival_at(self.line))
            duration = job.duration_on(self.line)
            before = last
            at = passed
            while True:
                first = before is None
                previous = before or (reservations[at - 1] if at else None)
                ran = previous.job if previous else None
                setup = self._setup(ran, job, first and previous is not None and _is_free(previous))
                free = max(self.available, previous.end if previous else 0.0)
                start = max(free + setup, release) if self.resolved.anticipatory else max(free, release) + setup
                start = self.open.first_room(start, duration, job.longest_pause)
                if at == count:
                    back = 0.0
                    break
                following = reservations[at]
                onward = self._setup(job, following.job, _is_free(following))
                if not _is_free(following):
                    back = 0.0
                elif self.resolved.handover is None:
                    back = onward - self._setup(ran, following.job)
                else:
                    back = onward if first else 0.0
                if start + duration + onward <= following.limit:
                    break
                before = None
                at = max(at + 1, bisect_right(reservations, release, key=_start))
                while at < count and reservations[at - 1].end + duration > reservations[at].limit:
                    at += 1  # too short even without setups
            if self._ends_in_time(job, start + duration):
                last = self.hold(start, duration, job, setup, self.line.setup_cost * (setup + back))
                passed = at
                yield last

    def _ends_in_time(self, job: ResolvedJob, end: float) -> bool:
        if job.latest_end == math.inf:
            return True
        return end <= self.open.before(job.latest_end) + self.open.slack(job.latest_end)

    def _with_setup(self, held: _Placement, before: _Placement | None) -> _Placement:
        """Return a placement with the setup that it has once all turns are booked.

        A fixed job that pays for none has as much of a setup as there is room for. Without handovers, a later turn's
        job may have changed the setup.
        """
        if _is_free(held):
            if before is None or self.resolved.handover is not None:
                return held
            return replace(held, setup=self._setup(before.job, held.job))
        if held.setup:
            return held
        room = max(0.0, held.start - (before.end if before else 0.0))
        setup = self._setup(before.job if before else None, held.job)
        slack = self.open.slack(held.job.fixed_start)
        if setup > room + slack:
            setup = room if room > slack else 0.0
        return replace(held, setup=setup)

    def price(self, held: _Placement) -> PricedJob:
        job = held.job
        line = self.line
        calendar = self.resolved.calendar
        if held.run:
            start, end = held.run[:2]
        else:
            start = max(held.clock_start, job.arrival_at(line))
            end = max(start, self.open.end_at(held.end))
        rate = self._mean_rate(held, start - job.ages_from)
        output = job.volume * rate
        lateness = max(0.0, end - job.due)
        revenue = job.price * output
        cost = line.cost * (output if line.pays_on_output else job.volume)
        penalty = job.penalty * lateness
        move_cost = self.resolved.move_cost if is_moved(self.resolved, job, line.name, start) else 0.0
        transport = job.volume * job.transport_to(line).cost
        profit = revenue - cost - penalty - held.setup_cost - move_cost - transport
        dates = (calendar.date(start), calendar.date(end)) if calendar else (None, None)
        figures = (held.setup, start, end, rate, output, lateness, revenue, cost, penalty, profit)
        return PricedJob(job.name, job.company, line.name, *figures, *dates, held.setup_cost, move_cost, transport)

    def _mean_rate(self, held: _Placement, age: float) -> float:
        """Return the mean of a job's yield curve over the moments when it runs."""
        curve = self.resolved.curve_of(held.job)
        duration = held.run.work if held.run else held.job.duration_on(self.line)
        area = 0.0
        done = 0.0
        at = bisect_right(curve, age, key=_from) - 1
        while done < duration:
            if at + 1 == len(curve):
                reach = duration
            elif self.open.always:
                reach = min(duration, curve[at + 1][0] - age)
            elif held.run:
                reach = max(done, held.run.work_before(self.open, held.job.ages_from + curve[at + 1][0]))
            else:
                reach = max(done, min(duration, self.open.before(held.job.ages_from + curve[at + 1][0]) - held.start))
            area += curve[at][1] * (reach - done)
            done = reach
            at = at + 1
        return area / duration if duration else curve[at][1]


def _is_free(held: _Placement) -> bool:
    return held.job.fixed_line is None

"""List scheduling on the shared lines, compiled: each job in turn goes where it ends first.

Jobs are numbered in the order of the list. A job's place never depends on a later one, so a change is timed only from
the first job that it touches.
"""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Bools, Floats, Ints, by_reference, kernel, routine, step, uint32
from coopsched.evaluation.rule.calendar import ENDING, on_clock
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.rule.step import first_state, run_job, time_job

STATE = np.dtype([("free", "f8"), ("family", "u4"), ("line", "u4")], align=True)
OWN_JOB = np.dtype([("job", "i8"), ("bit", "i8"), ("earned", "f8")])  # `earned` by its company's earlier jobs


@by_reference
class ListSchedule(NamedTuple):
    """The working space of list scheduling."""

    sent: Bools
    """Whether each job is sent."""
    states: Array
    """A STATE for each real line."""
    before: Array
    """The STATE in which each sent job that has been timed found its line."""
    same_time: float
    """Ends that differ by no more than this tie."""


@by_reference
class Deviations(NamedTuple):
    """One company's strategies, as bit masks."""

    own: Array
    """An OWN_JOB for each job that it may send, in order. One that it must send has no bit."""
    masks: Ints
    """All the masks, ordered so that neighbours agree on the early jobs."""
    optimistic: Floats
    """The most that each own job earns if no line is free before each tick."""
    tick: float
    """The length of a tick on the clock."""
    ticks: Ints
    """Working space that holds a tick for each own job."""


@step
def _reset(shop: Shop, schedule: ListSchedule) -> None:
    for line in range(len(schedule.states)):
        schedule.states[line]["free"], schedule.states[line]["family"] = first_state(shop, line)


@step
def _line_for(shop: Shop, schedule: ListSchedule, job: int) -> int:
    """The first line on which a job ends first. If it is too late on all, any that it may use."""
    chosen = np.int64(-1)
    earliest = np.inf
    for line in range(uint32(len(schedule.states))):
        if shop.allowed[uint32(job), line]:
            state = schedule.states[line]
            start, end, _, _, _ = time_job(shop, uint32(job), line, state["free"], state["family"])
            end = np.inf if np.isnan(start) else on_clock(shop, line, end, ENDING)
            if end < earliest or chosen < 0:
                chosen = np.int64(line)
                earliest = end - schedule.same_time
    return uint32(chosen)


@step
def _place(shop: Shop, schedule: ListSchedule, job: int) -> int:
    line = _line_for(shop, schedule, job)
    before = schedule.before[uint32(job)]
    state = schedule.states[line]
    before["free"] = state["free"]
    before["family"] = state["family"]
    before["line"] = line
    _, state["free"], state["family"], _, _ = time_job(shop, job, line, state["free"], state["family"])
    return line


@routine
def _advance(shop: Shop, schedule: ListSchedule, first: int, stop: int) -> None:
    for job in range(uint32(first), uint32(stop)):
        if schedule.sent[job]:
            _place(shop, schedule, job)


@step
def _rewind(schedule: ListSchedule, first: int, stop: int) -> None:
    for job in range(stop - 1, first - 1, -1):
        if schedule.sent[uint32(job)]:
            before = schedule.before[uint32(job)]
            state = schedule.states[before["line"]]
            state["free"] = before["free"]
            state["family"] = before["family"]


@routine
def _profit(shop: Shop, schedule: ListSchedule, job: int) -> float:
    """The profit of a job that has been timed."""
    before = schedule.before[uint32(job)]
    return run_job(shop, job, before["line"], before["free"], before["family"])[2]


@kernel
def price_cells(shop: Shop, schedule: ListSchedule, varied: Ints, cells: Bools, each: Floats, profits: Floats) -> None:
    """Add to `profits`, cells x companies. `cells` says which of the `varied` jobs, in rising order, each one sends.

    `each` is working space, by job. The schedule is left as the last cell's.
    """
    _reset(shop, schedule)
    jobs = len(schedule.sent)
    for cell in range(len(cells)):
        first = 0
        if cell:
            first = jobs
            for at in range(len(varied) - 1, -1, -1):
                first = varied[at] if cells[cell, at] != cells[cell - 1, at] else first
            _rewind(schedule, first, jobs)
        for at in range(len(varied)):
            schedule.sent[varied[at]] = cells[cell, at]
        _advance(shop, schedule, first, jobs)
        for job in range(uint32(jobs)):
            if schedule.sent[job]:
                if job >= first:
                    each[job] = _profit(shop, schedule, job)
                profits[cell, shop.jobs[job]["company"]] += each[job]


@step
def _tick_of(shop: Shop, schedule: ListSchedule, deviations: Deviations) -> int:
    earliest = np.inf
    for line in range(uint32(len(schedule.states))):
        earliest = min(earliest, on_clock(shop, line, schedule.states[line]["free"], ENDING))
    return int(max(0.0, min(earliest / deviations.tick, len(deviations.optimistic) - 1.0)))


@kernel
def price_deviations(
    shop: Shop, schedule: ListSchedule, deviations: Deviations, leads: Floats, rising: bool, away: Floats
) -> int:
    """Fill `away`, by mask, with what the company earns on the shared lines against the others' sent jobs.

    A mask gets minus infinity if a bound shows that its lead plus its earnings is below 0; or, with `rising`, below
    that of an earlier mask. Returns a count of the work, in jobs passed.
    """
    own = deviations.own
    optimistic = deviations.optimistic
    ticks = deviations.ticks
    _reset(shop, schedule)
    _advance(shop, schedule, 0, own[0]["job"])
    ticks[0] = _tick_of(shop, schedule, deviations)
    own[0]["earned"] = 0.0
    depth = timed = 0  # all jobs before own[depth] stand as in the mask `timed`
    floor = 0.0
    work = own[0]["job"]
    for mask in deviations.masks:
        away[uint32(mask)] = -np.inf
        at = 0
        if leads[uint32(mask)] == -np.inf:
            continue
        while at < depth and not (mask ^ timed) & own[uint32(at)]["bit"]:
            at += 1
        while True:
            most = own[uint32(at)]["earned"]
            left = 0
            row = uint32(ticks[uint32(at)])
            for later in range(uint32(at), uint32(len(own))):
                sends = mask & own[later]["bit"] == own[later]["bit"]
                most = most + (optimistic[row, later] if sends else 0.0)
                left = left + sends
            if leads[uint32(mask)] + most < floor:
                break
            if left:
                job = own[uint32(at)]["job"]
                bit = own[uint32(at)]["bit"]
                earned = own[uint32(at)]["earned"]
                _rewind(schedule, job, own[uint32(depth)]["job"])
                depth = at
                timed = mask
                sends = mask & bit == bit
                schedule.sent[job] = sends
                _advance(shop, schedule, job, job + 1)
                most = earned + (_profit(shop, schedule, job) if sends else 0.0)
                if left > sends:
                    depth = at = at + 1
                    _advance(shop, schedule, job + 1, own[at]["job"])
                    ticks[at] = _tick_of(shop, schedule, deviations)
                    own[at]["earned"] = most
                    work += own[at]["job"] - job
                    continue
                _rewind(schedule, job, job + 1)
            away[uint32(mask)] = most
            floor = max(floor, leads[uint32(mask)] + most) if rising else floor
            break
    return int(work)

"""List scheduling by urgency, with a look-ahead that saves setups. docs/methods.md states the rule."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Floats, Ints, by_reference, int64, kernel, step, uint32
from coopsched.evaluation.problem import Problem
from coopsched.evaluation.rule.calendar import STARTING, clock_times, on_clock
from coopsched.evaluation.rule.optimism import has_expired, profit_from
from coopsched.evaluation.rule.shifts import longest_setups, set_up_by, waiting_time
from coopsched.evaluation.rule.shop import Shop, duration_on, salvages
from coopsched.evaluation.rule.step import run_job, setup_time, time_job
from coopsched.heuristics.dispatching.queues import END, Queues, first_of_family, next_waiting

WORK_PER_CALL = 5_000_000
REACH = 200  # waiting jobs that a line looks at in turn, which keeps the time near linear


@by_reference
class PartialPlan(NamedTuple):
    """The plan so far, and what the rule goes by."""

    states: Array
    """A LINE for each line; one that is done is ready at infinity."""
    clocks: Floats
    """When each line is free, on the clock."""
    cursors: Ints
    """The entry of its queue before which each line has lately found nothing."""
    backlogs: Floats
    """The time that each company's waiting jobs take at home, spread over its own lines."""
    order: Ints
    counts: Ints
    """The number of jobs placed, and the work done in this call."""
    salvages: Floats
    homes: Ints
    """Each job's fastest own line, or -1."""
    own_lines: Floats
    """The number of lines that each company owns."""
    urgency: Floats
    """A time for each job, such as its due time. The earliest is the most urgent."""
    soonest: Floats
    """The first release among each job and the less urgent ones."""
    look_ahead: float
    backlog: float
    longest_setups: Floats
    """The longest setup on each line."""
    tolerance: float
    time_tolerance: float

    def anew(self, urgency: Floats, soonest: Floats, look_ahead: float, backlog: float) -> "PartialPlan":
        """Copy an empty plan for a rule. A shared line reckons with the companies' backlogs times `backlog`."""
        changed = {name: getattr(self, name).copy() for name in self._fields[: self._fields.index("salvages")]}
        return self._replace(**changed, urgency=urgency, soonest=soonest, look_ahead=look_ahead, backlog=backlog)


def empty_plan(problem: Problem) -> PartialPlan:
    """Make a plan in which every job still waits."""
    shop = problem.shop
    jobs = problem.shop.jobs
    owned = np.flatnonzero(~shop.lines["shared"] & problem.real_lines)
    homes = np.full(problem.job_count, -1)
    times = np.full(problem.job_count, np.inf)
    own_lines = np.zeros(len(problem.companies))
    for line, allowed in zip(owned.tolist(), shop.allowed.take(owned, axis=1).T, strict=True):
        lender = shop.lines[line]["lender"]
        at_home = np.flatnonzero(allowed & (jobs["company"] + 1 == lender) if lender else allowed)
        durations = shop.durations[at_home, shop.lines[line]["pace"]]
        faster = durations < times[at_home]
        homes[at_home[faster]] = line
        times[at_home[faster]] = durations[faster]
        own_lines[jobs["company"][at_home[:1]]] += 1
    backlogs = np.bincount(jobs["company"], np.where(homes < 0, 0, times), len(own_lines)) / np.maximum(own_lines, 1)
    clocks = clock_times(shop.season, np.arange(problem.line_count), shop.lines["ready"], STARTING)
    return PartialPlan(
        states=shop.lines,
        clocks=np.where(problem.real_lines, clocks, np.inf),
        cursors=np.zeros(problem.line_count, np.int64),
        backlogs=backlogs,
        order=np.zeros(problem.job_count, np.int64),
        counts=np.zeros(2, np.int64),
        salvages=salvages(shop),
        homes=homes,
        own_lines=own_lines,
        urgency=times,
        soonest=times,
        look_ahead=0.0,
        backlog=1.0,
        longest_setups=longest_setups(shop),
        tolerance=problem.tolerance,
        time_tolerance=problem.time_tolerance,
    )


@step
def _worth_running(shop: Shop, plan: PartialPlan, job: int, line: int) -> bool:
    """Tell whether a job earns more here and now than declined, and away from home than after its backlog."""
    home = plan.homes[job]
    state = plan.states[line]
    otherwise = plan.salvages[job]
    is_borrowed = (state["lender"] > 0) & (state["lender"] != shop.jobs[job]["company"] + 1)
    if home >= 0 and state["shared"] | is_borrowed:
        wait = max(0.0, plan.backlog * plan.backlogs[shop.jobs[job]["company"]] - duration_on(shop, job, home))
        otherwise = max(otherwise, profit_from(shop, job, home, plan.states[home]["ready"] + wait))
    if otherwise == -np.inf:
        return True
    return bool(run_job(shop, job, line, state["ready"], state["family"])[2] >= otherwise - plan.tolerance)


@step
def _place(queues: Queues, plan: PartialPlan, job: int, line: int) -> None:
    plan.order[plan.counts[0]] = job
    queues.locations[job] = line
    plan.counts[0] += 1


@step
def _next_job(shop: Shop, queues: Queues, plan: PartialPlan, line: int) -> int:
    """Choose the urgent job with the shortest setup; else the one that can start first; else -1.

    A long queue is read from its head, then from the line's cursor, and then for the line's family alone.
    """
    state = plan.states[line]
    queue = queues.of_line[line]
    chosen = -1
    shortest = np.inf
    last = np.inf
    unreleased = -1
    soonest = np.inf
    at = next_waiting(queues, queue, 0)
    seen = 0
    by_family = False
    cursor = plan.cursors[line]
    set_up = set_up_by(shop, line, state["ready"], plan.longest_setups[line], plan.time_tolerance)
    while at != END and shortest > 0 and not (by_family and seen > REACH):
        job = int64(queues.entries[queue, uint32(at)]["job"])
        seen += 1
        plan.counts[1] += 1
        if plan.urgency[job] > last or (seen > REACH and chosen < 0 and plan.soonest[job] >= soonest):
            break
        setup = setup_time(shop, line, state["family"], shop.jobs[job]["family"])
        release = shop.jobs[job]["release"]
        too_late = release > set_up and (chosen >= 0 or release > soonest)  # timing it is dear on many calendars
        if setup < shortest and not too_late and queues.locations[job] < 0:
            start = time_job(shop, job, line, state["ready"], state["family"])[0]
            waits = waiting_time(shop, job, line, state["ready"], state["family"], start) > plan.time_tolerance
            if np.isnan(start):  # it would miss its latest end
                if has_expired(shop, job, line, state["ready"]):
                    _place(queues, plan, job, len(plan.states) - 1)
            elif (not waits or (chosen < 0 and on_clock(shop, line, start, STARTING) < soonest)) and _worth_running(
                shop, plan, job, line
            ):
                if chosen < 0 and seen > REACH:
                    plan.cursors[line] = at - 1
                    seen = REACH if waits else 0
                if waits:
                    unreleased = job
                    soonest = on_clock(shop, line, start, STARTING)
                else:
                    chosen = job
                    shortest = setup
                    last = min(last, plan.urgency[job] + plan.look_ahead + plan.time_tolerance)
        if by_family:
            at = int64(queues.entries[queue, uint32(at)]["kin"])
        elif seen >= REACH and chosen >= 0:
            at = first_of_family(queues, queue, state["family"])
            seen = 0
            by_family = True
        else:
            at = next_waiting(queues, queue, max(at, cursor) if seen == REACH and unreleased < 0 else at)
    return chosen if chosen >= 0 else unreleased


@step
def _first_free(plan: PartialPlan) -> int:
    first = 0
    sooner = plan.clocks[0] - plan.time_tolerance
    for line in range(len(plan.states)):
        if plan.clocks[uint32(line)] < sooner:
            first = line
            sooner = plan.clocks[uint32(line)] - plan.time_tolerance
    return first


@kernel
def place_jobs(shop: Shop, queues: Queues, plan: PartialPlan) -> bool:
    """Place jobs for a while, in `queues` and on `plan`. True once all are placed; those left over are declined."""
    plan.counts[1] = 0
    while plan.counts[0] < len(plan.order) and plan.counts[1] < WORK_PER_CALL:
        line = _first_free(plan)
        if plan.clocks[line] == np.inf:
            for job in range(len(plan.order)):
                if queues.locations[job] < 0:
                    _place(queues, plan, job, len(plan.states) - 1)
            break
        job = _next_job(shop, queues, plan, line)
        state = plan.states[line]
        plan.counts[1] += len(plan.states)
        if job >= 0:
            _, state["ready"], state["family"], _, _ = time_job(shop, job, line, state["ready"], state["family"])
            plan.clocks[line] = on_clock(shop, line, state["ready"], STARTING)
            company = shop.jobs[job]["company"]
            _place(queues, plan, job, line)
            if plan.homes[job] >= 0:
                plan.backlogs[company] -= duration_on(shop, job, plan.homes[job]) / plan.own_lines[company]
        elif plan.cursors[line]:  # a line is done only if it has seen every job
            plan.cursors[line] = 0
        else:
            state["ready"] = plan.clocks[line] = np.inf
    return bool(plan.counts[0] == len(plan.order))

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
class Board(NamedTuple):
    """The plan so far, and what the rule goes by."""

    states: Array
    """A LINE for each line; one that is done is ready at infinity."""
    clocks: Floats
    """When each line is free, on the clock."""
    cursors: Ints
    """By line: an entry before which it has lately found nothing."""
    backlogs: Floats
    """By company: the waiting jobs' time at home, spread over its own lines."""
    order: Ints
    counts: Ints
    """Of the jobs placed, and of the work in this call."""
    salvages: Floats
    homes: Ints
    """Each job's fastest own line, or -1."""
    own_lines: Floats
    """Their count, by company."""
    urgency: Floats
    """By job: a time, such as its due time."""
    soonest: Floats
    """By job: the first release among it and the less urgent ones."""
    look_ahead: float
    backlog: float
    longest_setups: Floats
    """By line."""
    tolerance: float
    time_tolerance: float

    def anew(self, urgency: Floats, soonest: Floats, look_ahead: float, backlog: float) -> "Board":
        """From a blank one. A shared line reckons with the companies' backlogs times `backlog`."""
        changed = {name: getattr(self, name).copy() for name in self._fields[: self._fields.index("salvages")]}
        return self._replace(**changed, urgency=urgency, soonest=soonest, look_ahead=look_ahead, backlog=backlog)


def blank_board(problem: Problem) -> Board:
    shop, jobs = problem.shop, problem.shop.jobs
    owned = np.flatnonzero(~shop.lines["shared"] & problem.real_lines)
    homes, times = np.full(problem.job_count, -1), np.full(problem.job_count, np.inf)
    own_lines = np.zeros(len(problem.companies))
    for line, allowed in zip(owned.tolist(), shop.allowed.take(owned, axis=1).T, strict=True):
        at_home = allowed.nonzero()[0]
        durations = shop.durations[at_home, shop.lines[line]["pace"]]
        faster = durations < times[at_home]
        homes[at_home[faster]], times[at_home[faster]] = line, durations[faster]
        own_lines[jobs["company"][at_home[:1]]] += 1
    backlogs = np.bincount(jobs["company"], np.where(homes < 0, 0, times), len(own_lines)) / np.maximum(own_lines, 1)
    clocks = clock_times(shop.season, np.arange(problem.line_count), shop.lines["ready"], STARTING)
    return Board(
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
def _worth_running(shop: Shop, board: Board, job: int, line: int) -> bool:
    """Whether a job earns more here and now than declined, and on a shared line than at the end of its backlog."""
    home, state, otherwise = board.homes[job], board.states[line], board.salvages[job]
    if home >= 0 and state["shared"]:
        wait = max(0.0, board.backlog * board.backlogs[shop.jobs[job]["company"]] - duration_on(shop, job, home))
        otherwise = max(otherwise, profit_from(shop, job, home, board.states[home]["ready"] + wait))
    if otherwise == -np.inf:
        return True
    return bool(run_job(shop, job, line, state["ready"], state["family"])[2] >= otherwise - board.tolerance)


@step
def _place(queues: Queues, board: Board, job: int, line: int) -> None:
    board.order[board.counts[0]], queues.locations[job] = job, line
    board.counts[0] += 1


@step
def _next_job(shop: Shop, queues: Queues, board: Board, line: int) -> int:
    """The job with the shortest setup among the urgent ones; else the one that can start first; else -1.

    A long queue is read from its head, then from the line's cursor, and then for the line's family alone.
    """
    state, queue = board.states[line], queues.of_line[line]
    chosen, shortest, last, unreleased, soonest = -1, np.inf, np.inf, -1, np.inf
    at, seen, by_family, cursor = next_waiting(queues, queue, 0), 0, False, board.cursors[line]
    set_up = set_up_by(shop, line, state["ready"], board.longest_setups[line], board.time_tolerance)
    while at != END and shortest > 0 and not (by_family and seen > REACH):
        job = int64(queues.entries[queue, uint32(at)]["job"])
        seen += 1
        board.counts[1] += 1
        if board.urgency[job] > last or (seen > REACH and chosen < 0 and board.soonest[job] >= soonest):
            break
        setup = setup_time(shop, line, state["family"], shop.jobs[job]["family"])
        release = shop.jobs[job]["release"]
        too_late = release > set_up and (chosen >= 0 or release > soonest)  # timing it is dear on many calendars
        if setup < shortest and not too_late and queues.locations[job] < 0:
            start = time_job(shop, job, line, state["ready"], state["family"])[0]
            waits = waiting_time(shop, job, line, state["ready"], state["family"], start) > board.time_tolerance
            if np.isnan(start):  # it would miss its latest end
                if has_expired(shop, job, line, state["ready"]):
                    _place(queues, board, job, len(board.states) - 1)
            elif (not waits or (chosen < 0 and on_clock(shop, line, start, STARTING) < soonest)) and _worth_running(
                shop, board, job, line
            ):
                if chosen < 0 and seen > REACH:
                    board.cursors[line], seen = at - 1, REACH if waits else 0
                if waits:
                    unreleased, soonest = job, on_clock(shop, line, start, STARTING)
                else:
                    chosen, shortest = job, setup
                    last = min(last, board.urgency[job] + board.look_ahead + board.time_tolerance)
        if by_family:
            at = int64(queues.entries[queue, uint32(at)]["kin"])
        elif seen >= REACH and chosen >= 0:
            at, seen, by_family = first_of_family(queues, queue, state["family"]), 0, True
        else:
            at = next_waiting(queues, queue, max(at, cursor) if seen == REACH and unreleased < 0 else at)
    return chosen if chosen >= 0 else unreleased


@step
def _first_free(board: Board) -> int:
    first, sooner = 0, board.clocks[0] - board.time_tolerance
    for line in range(len(board.states)):
        if board.clocks[uint32(line)] < sooner:
            first, sooner = line, board.clocks[uint32(line)] - board.time_tolerance
    return first


@kernel
def place_jobs(shop: Shop, queues: Queues, board: Board) -> bool:
    """Place jobs for a while, in `queues` and on `board`. True once all are placed; those left over are declined."""
    board.counts[1] = 0
    while board.counts[0] < len(board.order) and board.counts[1] < WORK_PER_CALL:
        line = _first_free(board)
        if board.clocks[line] == np.inf:
            for job in range(len(board.order)):
                if queues.locations[job] < 0:
                    _place(queues, board, job, len(board.states) - 1)
            break
        job, state = _next_job(shop, queues, board, line), board.states[line]
        board.counts[1] += len(board.states)
        if job >= 0:
            _, state["ready"], state["family"], _, _ = time_job(shop, job, line, state["ready"], state["family"])
            board.clocks[line], company = on_clock(shop, line, state["ready"], STARTING), shop.jobs[job]["company"]
            _place(queues, board, job, line)
            if board.homes[job] >= 0:
                board.backlogs[company] -= duration_on(shop, job, board.homes[job]) / board.own_lines[company]
        elif board.cursors[line]:  # a line is done only if it has seen every job
            board.cursors[line] = 0
        else:
            state["ready"] = board.clocks[line] = np.inf
    return bool(board.counts[0] == len(board.order))

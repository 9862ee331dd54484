"""Every way in which a line can run its jobs, as a network over the times that the profit rule can reach."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Floats, Ints, kernel
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.rule.loads import latest_start
from coopsched.evaluation.rule.profit import job_profit
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.rule.step import time_job

MOST_ARCS = 100_000
State = tuple[float, int]  # when the line is free, and the job that it has just run


class Arc(NamedTuple):
    """A job that runs next after a state. Its times are open time."""

    tail: State
    job: int
    start: float
    end: float
    profit: float

    @property
    def head(self) -> State:
        """The state after the job."""
        return float(f"{self.end:.13g}"), self.job  # sums in another order differ by less


def line_arcs(shop: Shop, line: int, most: int) -> tuple[State, list[Arc]]:
    """Return a line's first state and its arcs. A job that every path to a state has run has no arc from there."""
    jobs = np.flatnonzero(shop.allowed[:, line])
    first = (float(shop.lines[line]["ready"]), -1)
    arcs = list[Arc]()
    timings = np.empty((len(jobs), 3))
    if not len(jobs):
        return first, arcs
    last_start = latest_start(shop, line)
    waiting = [first]
    known = {first: (first[0], frozenset[int](), 0)}  # the exact time, the jobs of every path, and the fewest of any
    while waiting:
        state = heapq.heappop(waiting)
        free, done, count = known[state]
        family = shop.lines[line]["family"] if state == first else shop.jobs[state[1]]["family"]
        _time_jobs(shop, line, jobs, free, int(family), timings)
        for job, (start, end, profit) in zip(jobs.tolist(), timings.tolist(), strict=True):
            if job in done or count == len(jobs) or math.isnan(start) or start > last_start:
                continue
            arc = Arc(state, job, start, end, profit)
            arcs.append(arc)
            if arc.head not in known:
                heapq.heappush(waiting, arc.head)
            time, common, fewest = known.get(arc.head, (end, done | {job}, count + 1))
            known[arc.head] = time, common & (done | {job}), min(fewest, count + 1)
        if len(arcs) > most:
            raise TooLargeError(
                f"too large for a whole model: it would have over {MOST_ARCS:,} variables; take fewer jobs or rounder "
                "times, or use the method 'milp'"
            )
    return first, arcs


@kernel
def _time_jobs(shop: Shop, line: int, jobs: Ints, free: float, family: int, timings: Floats) -> None:
    """Fill `timings` with each job's start, end and profit after a state. One that would be declined starts at NaN."""
    for at, job in enumerate(jobs):
        start, end, _, cost, _ = time_job(shop, job, line, free, family)
        timings[at, 0] = start
        timings[at, 1] = end
        timings[at, 2] = job_profit(shop, job, line, start) - cost

"""Reassigning two lines' jobs by dynamic programming, in the order of time.

This very large neighbourhood (Ahuja, Ergun, Orlin and Punnen, 2002) holds many exchanges at once that lose one by one.
So it also finds the jobs that fill a line just up to its closing.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Bools, Floats, Ints, by_reference, int64, kernel, step, uint32
from coopsched.evaluation.problem import Problem, encode
from coopsched.evaluation.rule.likeness import interchangeable_lines
from coopsched.evaluation.rule.loads import longest_load
from coopsched.evaluation.rule.shop import Shop, duration_on
from coopsched.evaluation.rule.step import first_state, run_job
from coopsched.evaluation.work import WORK
from coopsched.heuristics.annealing.annealer import Annealer

# Labels are classed by how much later than now the first line is free. The richest of each class goes on.
CLASSES = 256
MOST_JOBS = 600  # on two lines, which limits the size of the table
MOVES_PER_JOB = 10  # reassigning a job takes as long as this many moves
LABEL = np.dtype(
    [
        *((name, "f8") for name in ("profit", "end", "other_end")),
        *((name, "u2") for name in ("family", "other_family", "before")),
        ("on_other", "?"),
    ],
    align=True,
)


@by_reference
class _AssignmentTable(NamedTuple):
    """The table of the dynamic program over two lines' jobs."""

    rows: Array  # a LABEL for each number of assigned jobs and each class
    times: Floats  # when each job runs, by which the jobs are put in order
    classes_per_time: float


class Reassignment:
    """A search that reassigns jobs between lines on which the same jobs take as long and cost as much."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        alike = np.array(interchangeable_lines(problem.shop))
        self.groups = [lines for first in np.unique(alike) if len(lines := np.flatnonzero(alike == first)) > 1]
        self.moves = 0  # that the work so far has counted as
        most = min(problem.job_count, MOST_JOBS) if self.groups else 0
        per_time = float(CLASSES / (2 * longest_load(problem.shop)))
        self.table = _AssignmentTable(np.zeros((most + 1, CLASSES), LABEL), np.zeros(problem.job_count), per_time)

    def improve(self, annealer: Annealer, rng: np.random.Generator) -> bool:
        """Pair each line of the annealer's plan with another. True if that has led it to a better plan."""
        shop = self.problem.shop
        budget = annealer.budget
        state = annealer.walk.state
        times = self.table.times
        plan = self.problem.decode(*annealer.chromosome())
        better = False
        prices = state.slots["loss_sum"][np.arange(len(state.counts)), state.counts].clip(0)
        for pair in (pair for lines in self.groups for pair in _pairs(lines, prices[lines], rng)):
            jobs = np.array(plan[pair[0]] + plan[pair[1]], np.int64)
            count = len(plan[pair[0]])
            moves = MOVES_PER_JOB * len(jobs)
            if len(jobs) >= len(self.table.rows) or moves > budget.evaluations_left or budget.stopped_by():
                continue
            profit = _time_jobs(shop, jobs, count, pair, rng.random(), times)
            order = np.argsort(times[jobs], kind="stable")
            jobs = jobs[order]
            on_other = order >= count
            if _reassign(shop, jobs, on_other, pair, profit + self.problem.tolerance, self.table):
                plan[pair[0]] = jobs[~on_other].tolist()
                plan[pair[1]] = jobs[on_other].tolist()
                better = True
            budget.count(moves * WORK.move, moves)
            self.moves += moves
        if better:
            annealer.go_to(encode(plan))
        return better


def _pairs(lines: Ints, prices: Floats, rng: np.random.Generator) -> Iterator[tuple[int, int]]:
    """Draw a partner for each line. Lines whose time is dear come more often: they gain if another is filled up."""
    weights = np.cumsum(prices + (prices.mean() or 1.0))
    for first in rng.permutation(len(lines))[: len(lines) if len(lines) > 2 else 1].tolist():
        second = int(np.searchsorted(weights, rng.random() * weights[-1]))
        yield int(lines[first]), int(lines[second - (second == first)])


@kernel
def _time_jobs(shop: Shop, jobs: Ints, count: int, pair: tuple[int, int], fraction: float, times: Floats) -> float:
    """Fill `times`, by job, with when each is done to a fraction. The first line has `count`. Returns their profit."""
    total = 0.0
    for line, own in ((pair[0], jobs[:count]), (pair[1], jobs[count:])):
        free, family = first_state(shop, line)
        for job in own:
            free, family, profit = run_job(shop, job, line, free, family)
            times[job] = free - (1 - fraction) * duration_on(shop, job, line)
            total += profit
    return total


@step
def _keep(table: _AssignmentTable, assigned: int, lead: float, profit: float) -> int:
    """Keep a label's profit if it is the greatest of its class so far. Returns that class, or else -1."""
    place = lead * table.classes_per_time + CLASSES / 2
    if not 0 <= place < CLASSES or profit <= table.rows[assigned, uint32(place)]["profit"]:
        return -1
    table.rows[assigned, uint32(place)]["profit"] = profit
    return int64(place)


@kernel
def _reassign(
    shop: Shop, jobs: Ints, on_other: Bools, pair: tuple[int, int], threshold: float, table: _AssignmentTable
) -> bool:
    """Fill `table`, and change `on_other` if the best assignment clears the threshold."""
    rows = table.rows
    (line, other) = pair
    for assigned in range(len(jobs) + 1):
        for place in range(CLASSES):
            rows[assigned, place]["profit"] = -np.inf
    first = rows[0, 0]
    now, now_family = first_state(shop, line)
    first["profit"] = 0.0
    first["end"] = now
    first["family"] = now_family
    first["other_end"], first["other_family"] = first_state(shop, other)
    for assigned, job in enumerate(jobs):
        if not on_other[assigned]:
            now, now_family, _ = run_job(shop, job, line, now, now_family)
        for before in range(CLASSES):
            old = rows[assigned, before]
            if old["profit"] == -np.inf:
                continue
            for there in range(2):
                free, family = (old["other_end"], old["other_family"]) if there else (old["end"], old["family"])
                end, after, profit = run_job(shop, job, other if there else line, free, family)
                place = _keep(table, assigned + 1, (old["end"] if there else end) - now, old["profit"] + profit)
                if place >= 0:
                    new = rows[assigned + 1, uint32(place)]
                    new["before"] = before
                    new["on_other"] = there
                    new["end"] = old["end"] if there else end
                    new["family"] = old["family"] if there else after
                    new["other_end"] = end if there else old["other_end"]
                    new["other_family"] = after if there else old["other_family"]
    best = -1
    for place in range(CLASSES):
        if rows[len(jobs), place]["profit"] > threshold:
            best = place
            threshold = rows[len(jobs), place]["profit"]
    if best < 0:
        return False
    for assigned in range(len(jobs), 0, -1):
        on_other[assigned - 1] = rows[assigned, best]["on_other"]
        best = int64(rows[assigned, best]["before"])
    return True

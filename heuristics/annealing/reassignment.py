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
from coopsched.heuristics.annealing.parameters import ANNEALING

# Labels are classed by how much later than now the first line is free. The richest of each class goes on.
CLASSES = ANNEALING.lead_classes
LABEL = np.dtype(
    [
        *((name, "f8") for name in ("profit", "end", "other_end")),
        *((name, "u2") for name in ("family", "other_family", "before")),
        ("on_other", "?"),
    ],
    align=True,
)


@by_reference
class _Labels(NamedTuple):
    rows: Array  # jobs assigned x classes
    times: Floats  # by job
    classes_per_time: float


class Reassignment:
    """Among lines on which the same jobs take as long and cost as much."""

    def __init__(self, problem: Problem) -> None:
        self.problem, alike = problem, np.array(interchangeable_lines(problem.shop))
        self.groups = [lines for first in np.unique(alike) if len(lines := np.flatnonzero(alike == first)) > 1]
        self.moves = 0  # that its work has counted as
        most = min(problem.job_count, ANNEALING.most_reassigned) if self.groups else 0
        per_time = float(CLASSES / (2 * longest_load(problem.shop)))
        self.labels = _Labels(np.zeros((most + 1, CLASSES), LABEL), np.zeros(problem.job_count), per_time)

    def improve(self, annealer: Annealer, rng: np.random.Generator) -> bool:
        """Pair each line of the annealer's plan with another. True if that has led it to a better plan."""
        shop, budget, state, times = self.problem.shop, annealer.budget, annealer.walk.state, self.labels.times
        plan, better = self.problem.decode(*annealer.chromosome()), False
        prices = state.slots["loss_sum"][np.arange(len(state.counts)), state.counts].clip(0)
        for pair in (pair for lines in self.groups for pair in _pairs(lines, prices[lines], rng)):
            jobs, count = np.array(plan[pair[0]] + plan[pair[1]], np.int64), len(plan[pair[0]])
            moves = ANNEALING.reassignment_moves * len(jobs)
            if len(jobs) >= len(self.labels.rows) or moves > budget.evaluations_left or budget.stopped_by():
                continue
            profit = _time_jobs(shop, jobs, count, pair, rng.random(), times)
            order = np.argsort(times[jobs], kind="stable")
            jobs, on_other = jobs[order], order >= count
            if _reassign(shop, jobs, on_other, pair, profit + self.problem.tolerance, self.labels):
                plan[pair[0]], plan[pair[1]], better = jobs[~on_other].tolist(), jobs[on_other].tolist(), True
            budget.count(moves * WORK.move, moves)
            self.moves += moves
        if better:
            annealer.go_to(encode(plan))
        return better


def _pairs(lines: Ints, prices: Floats, rng: np.random.Generator) -> Iterator[tuple[int, int]]:
    """Partners are drawn by the price of their time: it is they that gain if another line is filled more fully."""
    weights = np.cumsum(prices + (ANNEALING.even_pairs * prices.mean() or 1.0))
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
def _keep(labels: _Labels, assigned: int, lead: float, profit: float) -> int:
    """The class of a label that is the richest there so far, or else -1."""
    place = lead * labels.classes_per_time + CLASSES / 2
    if not 0 <= place < CLASSES or profit <= labels.rows[assigned, uint32(place)]["profit"]:
        return -1
    labels.rows[assigned, uint32(place)]["profit"] = profit
    return int64(place)


@kernel
def _reassign(
    shop: Shop, jobs: Ints, on_other: Bools, pair: tuple[int, int], threshold: float, labels: _Labels
) -> bool:
    """Fill `labels`, and change `on_other` if the best assignment clears the threshold."""
    rows, (line, other) = labels.rows, pair
    for assigned in range(len(jobs) + 1):
        for place in range(CLASSES):
            rows[assigned, place]["profit"] = -np.inf
    first, (now, now_family) = rows[0, 0], first_state(shop, line)
    first["profit"], first["end"], first["family"] = 0.0, now, now_family
    first["other_end"], first["other_family"] = first_state(shop, other)
    for assigned, job in enumerate(jobs):
        if not on_other[assigned]:
            now, now_family, _ = run_job(shop, job, line, now, now_family)
        for before in range(CLASSES):
            old = rows[assigned, before]
            for there in range(2 if old["profit"] > -np.inf else 0):
                free, family = (old["other_end"], old["other_family"]) if there else (old["end"], old["family"])
                end, after, profit = run_job(shop, job, other if there else line, free, family)
                place = _keep(labels, assigned + 1, (old["end"] if there else end) - now, old["profit"] + profit)
                if place >= 0:
                    new = rows[assigned + 1, uint32(place)]
                    new["before"], new["on_other"] = before, there
                    new["end"], new["family"] = (old["end"], old["family"]) if there else (end, after)
                    new["other_end"], new["other_family"] = (
                        (end, after) if there else (old["other_end"], old["other_family"])
                    )
    best = -1
    for place in range(CLASSES):
        if rows[len(jobs), place]["profit"] > threshold:
            best, threshold = place, rows[len(jobs), place]["profit"]
    for assigned in range(len(jobs) if best >= 0 else 0, 0, -1):
        on_other[assigned - 1], best = rows[assigned, best]["on_other"], int64(rows[assigned, best]["before"])
    return best >= 0

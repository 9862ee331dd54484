"""Subset convolution: one line joins a table over job sets, each set being split between it and the lines before."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Bools, Floats, Ints, kernel, step, uint64
from coopsched.evaluation.ties import Ranking
from coopsched.exact.dp.insertion import insert_label
from coopsched.exact.dp.labels import SubsetLabels

ORIGIN = np.dtype([("before", "u4"), ("label", "u4")])
SPLITS_PER_CALL = 20_000_000
PAIRS_PER_CALL = 2_000_000


class Convolution(NamedTuple):
    """The best totals before and after one line joins.

    Sets are bit masks over the problem's jobs, and subsets are bit masks over the line's.
    """

    jobs: Ints
    """The jobs that the line may run."""
    earlier: int
    """The set of jobs that the lines before may run."""
    before: Floats
    """Each set's best total on the lines before."""
    own: Floats
    """Each subset's best total on this line."""
    after: Floats
    """Each set's best total on this line and the lines before."""


class Outcomes(NamedTuple):
    """The scores of the ways to run each set that may yet be best."""

    first: Ints
    """A set's outcomes are rows first[set] up to first[set + 1]."""
    scores: Floats
    """The ranking's scores of each row."""
    origins: Array
    """An ORIGIN for each row: the outcome on the lines before, and this line's label."""


class RankedConvolution(NamedTuple):
    """A convolution of all of a ranking's scores, through the splits that tie for the best of the `totals`."""

    totals: Convolution
    ranking: Ranking
    labels: SubsetLabels
    before: Outcomes
    after: Outcomes


@step
def _splits(totals: Convolution, jobs: int) -> tuple[int, int, int, int]:
    """Return the jobs of a set that must run on the line and those that may, each as a set and as a subset."""
    forced = forced_own = free = free_own = 0
    for bit in range(len(totals.jobs)):
        member = jobs & 1 << totals.jobs[bit]
        if member & totals.earlier:
            free = free | member
            free_own = free_own | 1 << bit
        elif member:
            forced = forced | member
            forced_own = forced_own | 1 << bit
    return forced, forced_own, free, free_own


@kernel
def convolve_totals(totals: Convolution, sets: Ints, done: int) -> int:
    """Fill `totals.after` for the sets from `done` on, for a while. Returns where to go on."""
    work = 0
    for at in range(done, len(sets)):
        forced, forced_own, free, free_own = _splits(totals, sets[at])
        rest = sets[at] ^ forced
        part = free
        part_own = free_own
        best = -np.inf
        while True:
            best = max(best, totals.before[uint64(rest ^ part)] + totals.own[uint64(forced_own | part_own)])
            work += 1
            if not part:
                break
            part = (part - 1) & free
            part_own = (part_own - 1) & free_own
        totals.after[sets[at]] = best
        if work > SPLITS_PER_CALL:
            return at + 1
    return len(sets)


@kernel
def mark_tied(totals: Convolution, sets: Ints, done: int, tolerance: float, marks: tuple[Bools, Bools]) -> int:
    """Mark both parts of every split of the sets that ties for the best total, for a while. Returns where to go on.

    The `marks` are by set of the lines before, and by subset of this one.
    """
    wanted_before, wanted_own = marks
    work = 0
    for at in range(done, len(sets)):
        forced, forced_own, free, free_own = _splits(totals, sets[at])
        rest = sets[at] ^ forced
        part = free
        part_own = free_own
        least = totals.after[sets[at]] - tolerance
        while True:
            if totals.before[rest ^ part] + totals.own[forced_own | part_own] >= least:
                wanted_before[rest ^ part] = wanted_own[forced_own | part_own] = True
            work += 1
            if not part:
                break
            part = (part - 1) & free
            part_own = (part_own - 1) & free_own
        if work > SPLITS_PER_CALL:
            return at + 1
    return len(sets)


@step
def _insert_split(ranked: RankedConvolution, rest: int, own: int, first: int, top: int) -> int:
    """Insert every pair of an outcome of the rest and a label of the line's own part; -1 if the rows are full."""
    labels = ranked.labels
    before = ranked.before
    after = ranked.after
    for label in range(labels.first[own], labels.first[own + 1]):
        for earlier in range(before.first[rest], before.first[rest + 1]):
            if top == len(after.origins):
                return -1
            after.origins[top]["before"] = earlier
            after.origins[top]["label"] = label
            for column in range(after.scores.shape[1]):
                after.scores[top, column] = before.scores[earlier, column] + labels.scores[label, column]
            top = insert_label(ranked.ranking, None, after.origins, after.scores, first, top)
    return top


@kernel
def convolve_outcomes(ranked: RankedConvolution, wanted: Bools, done: int) -> tuple[int, bool]:
    """Fill `ranked.after` from set `done` on, for a while. Returns where to go on, and whether the rows are full."""
    totals = ranked.totals
    work = 0
    for jobs in range(done, len(wanted)):
        first = top = int(ranked.after.first[jobs])
        if wanted[jobs]:
            forced, forced_own, free, free_own = _splits(totals, jobs)
            rest = jobs ^ forced
            part = free
            part_own = free_own
            least = totals.after[jobs] - ranked.ranking.tolerances[0]
            while True:
                if totals.before[rest ^ part] + totals.own[forced_own | part_own] >= least:
                    top = _insert_split(ranked, rest ^ part, forced_own | part_own, first, top)
                    if top < 0:
                        return jobs, True
                    work += top - first
                work += 1
                if not part:
                    break
                part = (part - 1) & free
                part_own = (part_own - 1) & free_own
        ranked.after.first[jobs + 1] = top
        if work > PAIRS_PER_CALL:
            return jobs + 1, False
    return len(wanted), False


@kernel
def choose(outcomes: Outcomes, tolerances: Floats, chosen: Ints, least: Floats) -> None:
    """Fill `chosen` with each set's first outcome that is best by each score in turn; -1 where there is none.

    `least` is working space, by score.
    """
    for jobs in range(len(chosen)):
        chosen[jobs] = -1
        for column in range(len(tolerances) + 1):
            best = -np.inf
            for row in range(outcomes.first[jobs], outcomes.first[jobs + 1]):
                if not _reaches(outcomes.scores, row, least, column):
                    continue
                if column == len(tolerances):
                    chosen[jobs] = row
                    break
                best = max(best, outcomes.scores[row, column])
            if column < len(tolerances):
                least[column] = best - tolerances[column]


@step
def _reaches(scores: Floats, row: int, least: Floats, columns: int) -> bool:
    for column in range(columns):  # noqa: SIM110 (Numba has no generator expressions)
        if scores[row, column] < least[column]:
            return False
    return True

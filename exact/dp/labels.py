"""The best ways to run every subset of a line's jobs.

A label is one order of a subset: when it ends, what it leaves the line set up for, and its scores. The recursion over
subsets is that of Held and Karp (1962), with several labels for each.
"""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import (
    Array,
    Bools,
    Floats,
    Ints,
    Record,
    by_reference,
    int64,
    kernel,
    step,
    trailing_zeros,
    uint32,
    uint64,
)
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.problem import Problem
from coopsched.evaluation.rule.dominance import Dominance, begins_as_well, dominance_on
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.rule.step import run_in_time
from coopsched.evaluation.ties import NOISE, Ranking, job_score
from coopsched.evaluation.work import WORK
from coopsched.exact.dp.completion_bound import NO_BOUND, CompletionBound, may_be_best
from coopsched.exact.dp.insertion import insert_label

LABEL = np.dtype([("end", "f8"), ("parent", "u4"), ("job", "u2"), ("family", "u2")])
OFFER = np.dtype([*LABEL.descr, ("total", "f8"), ("profit", "f8")], align=True)
MOST_BYTES = 600_000_000
TOO_MANY = "the subset tables outgrow their memory limit of 600 MB; use the method 'auto' or 'anneal'"
WORK_PER_CALL = 6_000_000


class _Todo(NamedTuple):
    """The subsets that are still to be labelled, and the working space for that."""

    needed: Bools  # by subset
    done: int  # subsets
    offers: Array  # room for one subset's OFFERs
    bound: CompletionBound


@by_reference
class SubsetLabels(NamedTuple):
    """One line's labels, subset by subset."""

    jobs: Ints
    """Bit b of a subset stands for jobs[b]."""
    first: Ints
    """A subset's labels are rows first[subset] up to first[subset + 1]."""
    rows: Array
    """The LABELs. Row 0 is the empty line."""
    scores: Floats
    """The ranking's scores of each row."""

    def sequence(self, label: int) -> list[int]:
        """Return a label's jobs in order."""
        jobs = []
        while label:
            jobs.append(int(self.rows[label]["job"]))
            label = self.rows[label]["parent"]
        return jobs[::-1]

    def totals(self) -> Floats:
        """Return each subset's best profit; minus infinity if it has no label."""
        totals = np.empty(len(self.first) - 1)
        _best_totals(self, totals)
        return totals


def line_labels(
    problem: Problem,
    line: int,
    ranking: Ranking,
    budget: Budget,
    wanted: Bools | None = None,
    bound: CompletionBound = NO_BOUND,
) -> SubsetLabels:
    """Label the wanted subsets of a line's jobs (None wants all) and their subsets, as far as the bound allows."""
    shop = problem.shop
    jobs = np.flatnonzero(shop.allowed[:, line])
    subsets = 1 << len(jobs)
    columns = len(ranking.tolerances)
    needed = np.ones(subsets, bool) if wanted is None else with_subsets(wanted)
    dominance = dominance_on(shop, line, jobs)
    most = MOST_BYTES // (LABEL.itemsize + 8 * columns)
    labels = SubsetLabels(jobs, np.zeros(subsets + 1, np.uint32), np.zeros(1, LABEL), np.zeros((1, columns)))
    labels.rows[0] = (shop.lines[line]["ready"], 0, 0, len(dominance.families) - 1)
    labels.first[1] = 1
    done = 1
    room = min(most, 16 * int(needed.sum()) + 64)
    while done < subsets:
        if room > len(labels.rows):
            used = labels.first[done]
            labels = labels._replace(rows=grown(labels.rows, used, room), scores=grown(labels.scores, used, room))
            offers = np.empty(room, OFFER)
        done, full = _extend(shop, line, ranking, dominance, labels, _Todo(needed, done, offers, bound))
        if full and room == most:
            raise TooLargeError(TOO_MANY)
        if full:
            room = min(most, 4 * room)
        if done < subsets:
            budget.check()
    budget.count(WORK.label_extension * WORK.step(shop) * np.count_nonzero(needed) * len(jobs) / 2)
    return labels


def grown(array: Array, used: int, rows: int) -> Array:
    """Return a longer array with the same beginning. Rows that are never written take no memory."""
    longer = np.empty((rows, *array.shape[1:]), array.dtype)
    longer[:used] = array[:used]
    return longer


def with_subsets(wanted: Bools) -> Bools:
    """Return whether each set lies within a wanted one."""
    needed = wanted.copy()
    for bit in range(len(wanted).bit_length() - 1):
        if bit < 3:  # NumPy is slow on short rows
            for low in range(1 << bit):
                needed[low :: 2 << bit] |= needed[low + (1 << bit) :: 2 << bit]
        else:
            halves = needed.view(np.uint64).reshape(-1, 2, 1 << bit - 3)
            halves[:, 0] |= halves[:, 1]
    return needed


@kernel
def _best_totals(labels: SubsetLabels, totals: Floats) -> None:
    """Fill `totals`, by subset."""
    for subset in range(len(totals)):
        totals[subset] = -np.inf
        for label in range(labels.first[subset], labels.first[subset + 1]):
            totals[subset] = max(totals[subset], labels.scores[label, 0])


@step
def _gather(shop: Shop, line: int, dominance: Dominance, labels: SubsetLabels, subset: int, offers: Array) -> int:
    """Offer each of the subset's jobs as the last, after each label of the others. Returns the count."""
    count = uint32(0)
    untried = subset
    while untried:
        bit = trailing_zeros(untried)
        untried &= (untried - 1) * (not shop.lines[line]["declines"])  # declined jobs have no order
        job = uint32(labels.jobs[bit])
        before = uint32(subset ^ 1 << bit)
        for parent in range(labels.first[before], labels.first[before + 1]):
            row = labels.rows[parent]
            offer = offers[count]
            offer["end"], _, profit = run_in_time(shop, job, line, row["end"], dominance.families[row["family"]])
            offer["total"] = labels.scores[parent, 0] + profit
            offer["profit"] = profit
            offer["parent"] = parent
            offer["job"] = job
            offer["family"] = dominance.family_of[bit]
            count = uint32(count + (profit > -np.inf))
    return int(count)


@step
def _richest(offers: Array, count: int, noise: float) -> int:
    best = uint64(0)
    most = -np.inf
    for at in range(uint64(count)):
        if offers[at]["total"] > most + noise:
            best = at
            most = offers[at]["total"]
    return int(best)


@step
def _sift(dominance: Dominance, offers: Array, count: int, taken: int, tolerance: float) -> int:
    """Drop the offer that was taken, and those that it clearly beats. Returns the count of the rest."""
    end = offers[taken]["end"]
    family = offers[taken]["family"]
    least = offers[taken]["total"] - tolerance
    offers[taken] = offers[count - 1]
    kept = uint32(0)
    for at in range(uint32(count - 1)):
        offer = offers[at]
        beaten = (offer["total"] < least) & begins_as_well(dominance, end, family, offer["end"], offer["family"])
        offers[kept] = offer
        kept = uint32(kept + (not beaten))
    return int(kept)


@step
def _write(shop: Shop, line: int, ranking: Ranking, labels: SubsetLabels, at: int, offer: Record) -> None:
    new = labels.rows[at]
    new["end"] = offer["end"]
    new["parent"] = offer["parent"]
    new["job"] = offer["job"]
    new["family"] = offer["family"]
    for column in range(labels.scores.shape[1]):
        added = job_score(shop, ranking, offer["job"], line, offer["end"], offer["profit"], column)
        labels.scores[at, column] = labels.scores[offer["parent"], column] + added


@kernel
def _extend(
    shop: Shop, line: int, ranking: Ranking, dominance: Dominance, labels: SubsetLabels, todo: _Todo
) -> tuple[int, bool]:
    """Fill `labels` for the needed subsets, for a while. Returns where to go on, and whether the rows are full."""
    (needed, done, offers, bound) = todo
    tolerance = ranking.tolerances[0]
    work = 0
    for subset in range(done, len(needed)):
        first = top = int64(labels.first[subset])
        count = int64(_gather(shop, line, dominance, labels, subset, offers) if needed[subset] else 0)
        work += 10
        while count:
            if top == len(labels.rows):
                return subset, True
            work += count + top - first
            taken = int64(count - 1 if ranking.pareto else _richest(offers, count, NOISE * tolerance))
            if not may_be_best(bound, subset, offers[taken]["total"], tolerance):
                break
            _write(shop, line, ranking, labels, top, offers[taken])
            top = insert_label(ranking, dominance, labels.rows, labels.scores, first, top)
            count = int64(count - 1 if ranking.pareto else _sift(dominance, offers, count, taken, tolerance))
        labels.first[subset + 1] = top
        if work > WORK_PER_CALL:
            return subset + 1, False
    return len(needed), False

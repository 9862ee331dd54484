"""The dynamic program over job subsets.

Lines are independent once the jobs are assigned. A first pass finds best totals alone. A second pass carries a
ranking's further scores, but only through the splits that tie for the best total, and so costs little.
"""

import math
import operator
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array, Bools, Floats, Ints
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.rule.dominance import orderly_from
from coopsched.evaluation.rule.optimism import planned_waiting_until
from coopsched.evaluation.rule.timeline import booking_ends
from coopsched.evaluation.ties import Ranking, ranking_by
from coopsched.evaluation.work import WORK
from coopsched.exact.dp.completion_bound import NO_BOUND, completion_bound
from coopsched.exact.dp.convolution import (
    ORIGIN,
    Convolution,
    Outcomes,
    RankedConvolution,
    choose,
    convolve_outcomes,
    convolve_totals,
    mark_tied,
)
from coopsched.exact.dp.labels import MOST_BYTES, TOO_MANY, SubsetLabels, grown, line_labels, with_subsets

MOST_JOBS = 24
MOST_LINE_JOBS = 22
MOST_TABLE_ENTRIES = 1 << 26


def size_limit(problem: Problem) -> str | None:
    """Return the limit of size that the problem is past, in words, or None."""
    if problem.job_count > MOST_JOBS:
        return f"it has {problem.job_count:,} jobs to plan at once, and the limit is {MOST_JOBS}"
    if (busiest := problem.most_jobs_on_a_line) > MOST_LINE_JOBS:
        return f"{busiest} jobs may run on one line, and the limit is {MOST_LINE_JOBS}"
    if problem.line_count << problem.job_count > MOST_TABLE_ENTRIES:
        return f"{problem.job_count} jobs allow at most {MOST_TABLE_ENTRIES >> problem.job_count} lines"
    return None


def expected_work(problem: Problem, every_set: bool = False) -> float:
    """Estimate the work of `SubsetTables`. The estimate leaves pruning out, and so is mostly too high."""
    if size_limit(problem):
        return math.inf
    allowed = problem.shop.allowed[:, _line_order(problem)]
    lines = [line for line in set(problem.identical) if problem.real_lines[line]]
    sizes = problem.shop.allowed.sum(axis=0)[lines]
    disorderly = np.array([_is_disorderly(problem, line) for line in lines], bool)
    seen = np.cumsum(allowed, axis=1)
    later = every_set | (seen < seen[:, -1:])
    # A job is left for later, or run before, or run here: each choice that it has multiplies the splits.
    splits = np.prod(later.astype(float) + (seen > allowed) + allowed, axis=0).sum()
    extensions = (sizes * 2.0 ** (sizes - 1) * np.where(disorderly, WORK.disorderly_growth**sizes, 1)).sum()
    pace = 1 if problem.shop.season is None else WORK.season_extension
    entries = problem.line_count << problem.job_count
    return float(WORK.label_extension * pace * extensions + WORK.split * splits + WORK.table_entry * entries)


def expected_work_for(problem: Problem, sets: Ints) -> float:
    """Estimate the work of `SubsetTables` for some sets only, from the number of their subsets."""
    if size_limit(problem):
        return math.inf
    below = np.flatnonzero(with_subsets(_flags(problem, sets)))
    extensions = float(np.bitwise_count(below).sum())
    real = problem.real_lines
    kinds = len(set(np.array(problem.identical)[problem.real_lines]))
    if any(_is_disorderly(problem, line) for line in np.flatnonzero(real).tolist()):
        extensions *= WORK.disorderly_growth**problem.job_count
    splits = _count_splits(below) * max(0, real.sum() - 2)
    if real.sum() > 1:
        splits += _count_splits(sets)
    pace = 1 if problem.shop.season is None else WORK.season_extension
    entries = problem.line_count << problem.job_count
    labels = WORK.label_extension * pace * kinds * extensions
    return float(WORK.subset_tables + labels + WORK.split * splits + WORK.table_entry * entries)


def _count_splits(sets: Ints) -> float:
    return float(np.exp2(np.bitwise_count(sets), dtype=float).sum())


def _is_disorderly(problem: Problem, line: int) -> bool:
    """Return whether an earlier state of the line may be the worse one, so that few labels are dropped."""
    return max(orderly_from(problem.shop, line), planned_waiting_until(problem.shop, line)) > -np.inf


def _flags(problem: Problem, sets: Ints) -> Bools:
    flags = np.zeros(1 << problem.job_count, bool)
    flags[sets] = True
    return flags


def _line_order(problem: Problem) -> list[int]:
    """Put busy lines last, where few sets are left to split, and declining first, as it needs no completion bound."""
    return [int(line) for line in np.argsort(problem.shop.allowed.sum(axis=0) * problem.real_lines, kind="stable")]


@dataclass(frozen=True)
class Ranked:
    """The outcomes of the second pass, and the way back from each to its plan."""

    ranking: Ranking
    steps: list[tuple[int, SubsetLabels, Array]]  # each line, its labels and its outcomes' origins
    outcomes: Outcomes

    def chosen(self) -> Ints:
        """Return the row of each set's best outcome; -1 where it has none."""
        chosen = np.empty(len(self.outcomes.first) - 1, np.int64)
        choose(self.outcomes, self.ranking.tolerances, chosen, self.ranking.tolerances.copy())
        return chosen

    def rows_of_all_jobs(self) -> range:
        """Return the rows of the outcomes that run every job."""
        return range(self.outcomes.first[-2], self.outcomes.first[-1])

    def plan(self, row: int) -> Plan:
        """Return the plan behind an outcome."""
        plan: Plan = [[] for _ in self.steps]
        for line, labels, origins in reversed(self.steps):
            plan[line] = labels.sequence(origins[row]["label"])
            row = origins[row]["before"]
        return plan


class SubsetTables:
    """The best plans for the set of all jobs or, with `every_set`, for each set.

    `known` is the profit of some plan for all jobs. With `only`, the tables hold just those sets. The methods raise
    StoppedError when the budget expires.
    """

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        every_set: bool = False,
        known: float = -math.inf,
        only: Ints | None = None,
    ) -> None:
        self.problem = problem
        self.budget = budget
        self.known = known
        self.only = only
        self.every_set = every_set or only is not None
        self.needed = None if only is None else with_subsets(_flags(problem, only))
        self.lines = _line_order(problem)
        self.jobs = [np.flatnonzero(problem.shop.allowed[:, line]) for line in self.lines]
        self.masks = [int((1 << jobs).sum()) for jobs in self.jobs]
        self.size = 1 << problem.job_count
        budget.count(WORK.subset_tables)

    def totals(self) -> Floats:
        """Return each set's best total; minus infinity where the lines cannot run it."""
        return self._convolutions[-1].after if self.lines else self._nothing()

    def rank(self, ranking: Ranking) -> Ranked:
        """Run the second pass, and return the outcomes that may be best by a ranking."""
        # With one line there is no split to prune, and a Pareto front must not be pruned by its total.
        convolutions, wanted, wanted_own = self._unpruned() if ranking.pareto or len(self.lines) == 1 else self._tied
        first = np.ones(self.size + 1, np.uint32)
        first[0] = 0
        outcomes = Outcomes(first, np.zeros((1, len(ranking.tolerances))), np.zeros(1, ORIGIN))
        steps = []
        for line, totals, sets, subsets in zip(self.lines, convolutions, wanted, wanted_own, strict=True):
            labels = line_labels(self.problem, line, ranking, self.budget, subsets)
            if ranking.by_booking[line].any():
                count = labels.first[-1]
                until = booking_ends(self.problem.shop, line, labels.rows["end"][:count], np.arange(count) > 0)
                labels.scores[:count] += until[:, None] * ranking.by_booking[line]
            outcomes = self._convolve(RankedConvolution(totals, ranking, labels, outcomes, outcomes), sets)
            steps.append((line, labels, outcomes.origins))
        return Ranked(ranking, steps, outcomes)

    def _nothing(self) -> Floats:
        totals = np.full(self.size, -np.inf)
        totals[0] = 0
        return totals

    def _sets_after(self, at: int) -> Ints:
        """The sets that the lines up to this one may run, and that the later lines can complete."""
        if self.only is not None and at == len(self.lines) - 1:
            return self.only
        earlier = _union(self.masks[: at + 1])
        later = _union(self.masks[at + 1 :])
        optional = earlier if self.every_set else earlier & later
        sets = earlier & ~optional | _subsets(optional)
        return sets if self.needed is None else sets[self.needed[sets]]

    def _needed_on(self, at: int) -> Bools | None:
        """Return whether each subset of a line's jobs is needed, or None if all are."""
        if self.needed is None or self.masks[at] == self.size - 1:
            return self.needed
        return self.needed[_subsets(self.masks[at])]

    @cached_property
    def _convolutions(self) -> list[Convolution]:
        problem = self.problem
        identical = self.problem.identical
        convolutions = []
        before = self._nothing()
        own = {}
        for at, line in enumerate(self.lines):
            if identical[line] not in own:
                completes = line == self.lines[-1] and not self.every_set
                bound = completion_bound(problem.shop, line, before, self.known) if completes else NO_BOUND
                own[identical[line]] = line_labels(
                    problem, line, ranking_by(problem), self.budget, self._needed_on(at), bound
                ).totals()
            totals = Convolution(self.jobs[at], _union(self.masks[:at]), before, own[identical[line]], self._nothing())
            sets = self._sets_after(at)
            done = 0
            while (done := convolve_totals(totals, sets, done)) < len(sets):
                self.budget.check()
            splits = _count_splits(sets & totals.earlier & self.masks[at])
            self.budget.count(WORK.split * splits + WORK.table_entry * self.size)
            convolutions.append(totals)
            before = totals.after
        return convolutions

    @cached_property
    def _tied(self) -> tuple[list[Convolution], list[Bools], list[Bools | None]]:
        """The sets and subsets that take part in a best plan, found from the last line back."""
        wanted = [_flags(self.problem, self._sets_after(len(self.lines) - 1))]
        wanted_own = []
        for totals in reversed(self._convolutions):
            marks = np.zeros(self.size, bool), np.zeros(len(totals.own), bool)
            sets = np.flatnonzero(wanted[-1])
            done = 0
            while (done := mark_tied(totals, sets, done, self.problem.tolerance, marks)) < len(sets):
                self.budget.check()
            wanted.append(marks[0])
            wanted_own.append(marks[1])
        return self._convolutions, wanted[-2::-1], list(wanted_own[::-1])

    def _unpruned(self) -> tuple[list[Convolution], list[Bools], list[Bools | None]]:
        flat = np.zeros(self.size)
        places = range(len(self.lines))
        convolutions = [Convolution(self.jobs[at], _union(self.masks[:at]), flat, flat, flat) for at in places]
        wanted = [_flags(self.problem, self._sets_after(at)) for at in places]
        return convolutions, wanted, [self._needed_on(at) for at in places]

    def _convolve(self, ranked: RankedConvolution, wanted: Bools) -> Outcomes:
        columns = len(ranked.ranking.tolerances)
        most = MOST_BYTES // (ORIGIN.itemsize + 8 * columns)
        room = min(most, 2 * int(wanted.sum()) + 64)
        done = 0
        after = Outcomes(np.zeros(self.size + 1, np.uint32), np.empty((0, columns)), np.empty(0, ORIGIN))
        while done < self.size:
            if room > len(after.origins):
                used = after.first[done]
                after = Outcomes(after.first, grown(after.scores, used, room), grown(after.origins, used, room))
            done, full = convolve_outcomes(ranked._replace(after=after), wanted, done)
            if full and room == most:
                raise TooLargeError(TOO_MANY)
            if full:
                room = min(most, 4 * room)
            if done < self.size:
                self.budget.check()
        return after


def _subsets(jobs: int) -> Ints:
    """Return all subsets of a set, in rising order."""
    sets = np.zeros(1, np.int64)
    for job in range(jobs.bit_length()):
        if jobs >> job & 1:
            sets = np.concatenate([sets, sets | 1 << job])
    return sets


def _union(masks: list[int]) -> int:
    return reduce(operator.or_, masks, 0)

"""The one kind of question that solvers answer: these jobs, on these lines, ready from these times."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Bools, Floats, Ints
from coopsched.evaluation.rule.likeness import identical_lines
from coopsched.evaluation.rule.precision import Precision
from coopsched.evaluation.rule.shop import Shop, part_of
from coopsched.evaluation.rule.step import run_chromosomes, time_chromosome
from coopsched.evaluation.rule.timeline import booking_ends

Plan = list[list[int]]  # each line's jobs, in order


class Chromosome(NamedTuple):
    """A plan as two arrays. Each line runs its jobs in the order in which the permutation meets them.

    Attributes
    ----------
    order
        A permutation of the job indices.
    locations
        Each job's line index.
    """

    order: Ints
    locations: Ints


def encode(plan: Plan, jobs: int = 0) -> Chromosome:
    """Turn a plan into a chromosome.

    A plan that leaves jobs out needs the number of all `jobs`; those get no place in the order.
    """
    order = np.fromiter(chain.from_iterable(plan), np.int64)
    locations = np.zeros(max(jobs, len(order)), np.int64)
    locations[order] = np.arange(len(plan)).repeat(np.fromiter(map(len, plan), np.int64, len(plan)))
    return Chromosome(order, locations)


def decode(order: Ints, locations: Ints, lines: int) -> Plan:
    """Turn a chromosome into a plan for so many lines."""
    plan: Plan = [[] for _ in range(lines)]
    for job, line in zip(order.tolist(), locations[order].tolist(), strict=True):
        plan[line].append(job)
    return plan


@dataclass(frozen=True, eq=False)
class Problem:
    """Some jobs to be planned on some lines.

    Jobs and lines are numbered within the problem, and companies as in the whole instance. All its jobs are free ones.
    If any may be declined, its last line is the place for that.
    """

    shop: Shop
    job_ids: Ints
    """Each job's number in the whole instance."""
    line_ids: Ints
    """Each line's number in the whole instance."""
    job_names: Array
    line_names: Array
    companies: tuple[str, ...]
    fixed_profits: Floats
    """What each company's fixed jobs earn, if it plans here. Methods leave it out, and their solver adds it."""
    handover: float | None
    """The time between two companies on a line; None where the setups hold between companies too."""
    slots: bool
    """Whether a booking may have gaps that later companies may use."""
    grain: float
    """A difference of time that never counts."""
    precision: Precision
    prefers: tuple[int, ...] = ()
    """The joint tie rule: whose profits to maximise in turn."""
    frees_lines: bool = False
    """The sequential tie rule: whether to free the shared lines early."""
    wants_tie_range: bool = False
    """Whether an exact method should also find each company's lowest and highest profit over the tied plans."""

    @property
    def tolerance(self) -> float:
        """The largest difference of profit that is a tie."""
        return self.precision.money

    @property
    def time_tolerance(self) -> float:
        """The largest difference of time that is a tie."""
        return self.precision.time

    @property
    def shows_jobs(self) -> bool:
        """Whether later companies see more of a booking than its end: its gaps, or its families."""
        return self.slots or self.handover is None

    @property
    def job_count(self) -> int:
        """The number of jobs."""
        return len(self.job_ids)

    @property
    def line_count(self) -> int:
        """The number of lines, with the place of the declined jobs."""
        return len(self.line_ids)

    @cached_property
    def fixed_profit(self) -> float:
        """What the fixed jobs of those who plan here earn in all."""
        return float(self.fixed_profits.sum())

    @cached_property
    def present(self) -> list[int]:
        """The companies that have jobs here."""
        return sorted(set(self.shop.jobs["company"].tolist()))

    @cached_property
    def identical(self) -> list[int]:
        """The first line that no plan can tell from each line."""
        return identical_lines(self.shop)

    @cached_property
    def real_lines(self) -> Bools:
        """Whether each line is a real one, and not the place of the declined jobs."""
        real: Bools = ~self.shop.lines["declines"]
        return real

    @property
    def most_jobs_on_a_line(self) -> int:
        """The largest number of jobs that one real line may run."""
        return int(self.shop.allowed.sum(axis=0).max(initial=0, where=self.real_lines))

    def jobs_of(self, companies: Sequence[int]) -> Ints:
        """Return these companies' jobs, by their numbers in the whole instance."""
        return self.job_ids[np.isin(self.shop.jobs["company"], companies)]

    def cut(self, job_ids: Ints, open_lines: Bools | bool = True) -> "Problem":
        """Return the problem of some jobs, on those `open_lines` that any of them may use. Declining is always open."""
        jobs = np.searchsorted(self.job_ids, job_ids)
        lines = np.flatnonzero(self.shop.allowed[jobs].any(axis=0) & (open_lines | ~self.real_lines))
        return replace(
            self,
            shop=part_of(self.shop, jobs, lines),
            job_ids=self.job_ids[jobs],
            line_ids=self.line_ids[lines],
            job_names=self.job_names[jobs],
            line_names=self.line_names[lines],
        )

    def decode(self, order: Ints, locations: Ints) -> Plan:
        """Turn a chromosome into a plan for this problem."""
        return decode(order, locations, self.line_count)

    def run(self, plan: Plan) -> tuple[Floats, Floats]:
        """Each company's profit, and the time until which each line is booked."""
        chromosome = encode(plan, self.job_count)
        used = np.zeros(self.line_count, bool)
        used[chromosome.locations[chromosome.order]] = True
        profits, states = self._run(chromosome)
        return profits, booking_ends(self.shop, np.arange(self.line_count), states["ready"], used)

    def _run(self, chromosome: Chromosome) -> tuple[Floats, Array]:
        order, locations = (part[None].astype(np.uint32) for part in chromosome)
        states = self.shop.lines.copy()
        profits = np.zeros((1, len(self.companies)))
        run_chromosomes(self.shop, order, locations, states, profits)
        return profits[0], states

    def chromosome_profit(self, chromosome: Chromosome) -> float:
        """Return a chromosome's total profit, without the fixed jobs'."""
        return float(self._run(chromosome)[0].sum())

    def profit(self, plan: Plan) -> float:
        """Return a plan's total profit, without the fixed jobs'."""
        return self.chromosome_profit(encode(plan, self.job_count))

    def times(self, plan: Plan) -> tuple[Ints, Floats, Floats]:
        """Each job's line, start and end. A declined job starts at NaN."""
        (order, locations) = encode(plan, self.job_count)
        (starts, ends) = np.full((2, self.job_count), np.nan)
        time_chromosome(self.shop, order, locations, self.shop.lines.copy(), starts, ends)
        return locations, starts, ends

    def narrow(self, whole: Plan) -> Plan:
        """This problem's part of a plan for the whole instance.

        A job that it lacks is declined. Where that may not be, the job goes last on a line, for a search to place.
        """
        own = {job: at for at, job in enumerate(self.job_ids.tolist())}
        lines = zip(self.line_ids, self.real_lines, strict=True)
        plan = [[own.pop(job) for job in whole[line] if job in own] if real else [] for line, real in lines]
        for job in own.values():
            declines = self.shop.allowed[job, -1] and self.shop.lines[-1]["declines"]
            plan[-1 if declines else self.shop.allowed[job].argmax()].append(job)
        return plan

    def widen(self, plan: Plan) -> dict[int, list[int]]:
        """Return a plan in the whole instance's numbers: the jobs of each real line that has any."""
        ids = self.job_ids.tolist()
        lines = zip(self.line_ids.tolist(), plan, self.real_lines, strict=True)
        return {line: [ids[job] for job in jobs] for line, jobs, real in lines if jobs and real}

    def named(self, plan: Plan) -> dict[str, list[str]]:
        """Return a plan as `{line: [job names]}`, without the declined jobs."""
        lines = zip(self.line_names.tolist(), plan, self.real_lines, strict=True)
        return {line: self.job_names[jobs].tolist() for line, jobs, real in lines if real}

    def seed(self, seed: int) -> int:
        """A seed that depends on the user's and on what is solved, not on the order of solving."""
        words = [seed >> shift & 0xFFFFFFFF for shift in range(0, seed.bit_length() or 1, 32)]
        content = np.concatenate([words, [self.job_count], self.job_ids, self.line_ids]).astype(np.uint32)
        return int(np.random.SeedSequence(content).generate_state(1)[0])

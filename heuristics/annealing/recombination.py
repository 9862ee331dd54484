"""Crossovers and a perturbation, which make the children of the memetic search and of `genetic`."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Bools, Floats, Ints, int64, kernel
from coopsched.evaluation.problem import Chromosome, Problem
from coopsched.evaluation.rule.calendar import STARTING, clock_times, on_clock
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.rule.step import first_state, time_job
from coopsched.heuristics.annealing.incumbent import Incumbent
from coopsched.heuristics.annealing.parameters import ANNEALING
from coopsched.heuristics.annealing.state import State


class Member(NamedTuple):
    """A plan of the population. Its order is by start time."""

    scores: Floats
    chromosome: Chromosome
    ranks: Ints  # each job's place in the order

    @property
    def profit(self) -> float:
        return float(self.scores[0])


def member_of(problem: Problem, best: Incumbent) -> Member:
    starts, locations = np.empty(problem.job_count), np.empty(problem.job_count, np.int64)
    _time_best(problem.shop, best, starts, locations)
    order = np.argsort(np.round(starts / problem.time_tolerance), kind="stable")
    return Member(best.scores[0].copy(), Chromosome(order, locations), np.argsort(order))


@kernel
def _time_best(shop: Shop, best: Incumbent, starts: Floats, locations: Ints) -> None:
    """Fill `starts`, on the clock, and `locations`, by job.

    A job that misses its latest end goes to the place of the declined ones, which count from their release.
    """
    for line in range(len(best.counts)):
        free, family = first_state(shop, line)
        for at in range(best.counts[line]):
            job = best.jobs[line, at]
            start, free, family, _, _ = time_job(shop, job, line, free, family)
            if np.isnan(start):
                starts[job], locations[job] = shop.jobs[job]["release"], len(best.counts) - 1
            else:
                starts[job], locations[job] = on_clock(shop, line, start, STARTING), line


def start_times(problem: Problem, state: State) -> tuple[Floats, Ints]:
    """On the clock, and the locations, by job. Declined jobs are treated as in a member."""
    locations = state.places["line"].astype(np.int64)
    starts = clock_times(
        problem.shop.season, locations, state.slots["start"][locations, state.places["slot"]], STARTING
    )
    declined = np.isnan(starts)
    starts[declined], locations[declined] = problem.shop.jobs["release"][declined], problem.line_count - 1
    return starts, locations


def window(order: Ints, fraction: float, rng: np.random.Generator) -> slice:
    """A stretch of an order. It may be cut off at either end, so that the ends are covered as often."""
    length = max(2, int(fraction * len(order)))
    first = int(rng.integers(-(length // 2), max(1 - length // 2, len(order) - length // 2)))
    return slice(max(first, 0), first + length)


def cross_times(problem: Problem, parent: Chromosome, other: Chromosome, rng: np.random.Generator) -> Chromosome:
    """A stretch of time from one plan, and the other jobs as in the other."""
    stretch = window(parent.order, rng.uniform(0.25, 0.75), rng)
    inherited = np.zeros(problem.job_count, bool)
    inherited[parent.order[stretch]] = True
    rest = other.order[~inherited[other.order]]
    order = np.concatenate([rest[: stretch.start], parent.order[stretch], rest[stretch.start :]])
    return _balanced(problem, Chromosome(order, np.where(inherited, parent.locations, other.locations)))


def cross_companies(problem: Problem, parent: Chromosome, other: Chromosome, rng: np.random.Generator) -> Chromosome:
    """Some companies' jobs as in one plan, and the others' as in the other."""
    inherited = (rng.random(len(problem.companies)) < rng.uniform(0.1, 0.5))[problem.shop.jobs["company"]]
    return _balanced(problem, _mixed(parent, other, inherited))


def cross_lines(problem: Problem, parent: Chromosome, other: Chromosome, rng: np.random.Generator) -> Chromosome:
    """Some whole lines from one plan. Jobs that only the other has there go where the first has them."""
    kept = rng.random(problem.line_count) < rng.uniform(0.1, 0.5)
    return _mixed(parent, other, kept[parent.locations] | kept[other.locations])


def _mixed(parent: Chromosome, other: Chromosome, inherited: Bools) -> Chromosome:
    order = np.argsort(np.where(inherited, np.argsort(parent.order), np.argsort(other.order)), kind="stable")
    return Chromosome(order, np.where(inherited, parent.locations, other.locations))


def perturb(problem: Problem, parent: Chromosome, rng: np.random.Generator) -> Chromosome:
    """Two neighbouring stretches of time change places, a few times over."""
    order = parent.order
    for _ in range(rng.integers(1, 4)):
        first, stop = np.sort(rng.integers(0, len(order) + 1, 2))
        length = int(rng.integers(1, 2 + len(order) // (6 * problem.line_count)))
        order = np.concatenate([order[:first], np.roll(order[first:stop], length * rng.choice([-1, 1])), order[stop:]])
    return _balanced(problem, Chromosome(order, parent.locations.copy()))


def noisy_weights(problem: Problem, parent: Chromosome, rng: np.random.Generator) -> Floats:
    """By job: every job's money counts a little more or less, or that of a stretch of time far more or less."""
    if rng.random() < ANNEALING.stretch_noise:
        weights = np.ones(problem.job_count)
        weights[parent.order[window(parent.order, rng.uniform(0.05, 0.3), rng)]] = np.exp(rng.normal(0, 2.5))
        return weights
    return np.exp(rng.normal(0, rng.uniform(*ANNEALING.noise), problem.job_count))


def _balanced(problem: Problem, child: Chromosome) -> Chromosome:
    _to_earliest_line(
        problem.shop, child, np.array(problem.identical), problem.shop.lines.copy(), problem.time_tolerance
    )
    return child


@kernel
def _to_earliest_line(shop: Shop, child: Chromosome, identical: Ints, states: Array, tolerance: float) -> None:
    """Among identical lines, each job takes the one on which it starts first: parents number them freely.

    Changes the child's locations, and `states`, which begins as the shop's lines.
    """
    for job in child.order:
        best = int64(child.locations[job])
        timed = time_job(shop, job, best, states[best]["ready"], states[best]["family"])
        for line in range(identical[best], len(identical)):
            if identical[line] == identical[best]:
                there = time_job(shop, job, line, states[line]["ready"], states[line]["family"])
                if there[0] < timed[0] - tolerance or np.isnan(timed[0]):
                    best, timed = line, there
        child.locations[job] = best
        _, states[best]["ready"], states[best]["family"], _, _ = timed

"""Crossovers and random weights, which make the children of the memetic search and of `genetic`."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Floats, Ints, int64, kernel
from coopsched.evaluation.problem import Chromosome, Problem
from coopsched.evaluation.rule.calendar import STARTING, clock_times, on_clock
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.rule.step import first_state, time_job
from coopsched.heuristics.annealing.best_plan import BestPlan
from coopsched.heuristics.annealing.parameters import AnnealingParameters
from coopsched.heuristics.annealing.state import State


class Member(NamedTuple):
    """A plan of the population. Its order is by start time."""

    scores: Floats
    chromosome: Chromosome
    ranks: Ints  # each job's place in the order

    @property
    def profit(self) -> float:
        return float(self.scores[0])


def member_of(problem: Problem, best: BestPlan) -> Member:
    """Copy a walk's best plan, with its jobs in the order of their starts."""
    starts = np.empty(problem.job_count)
    locations = np.empty(problem.job_count, np.int64)
    _time_best(problem.shop, best, starts, locations)
    order = np.argsort(np.round(starts / problem.time_tolerance), kind="stable")
    return Member(best.scores[0].copy(), Chromosome(order, locations), np.argsort(order))


@kernel
def _time_best(shop: Shop, best: BestPlan, starts: Floats, locations: Ints) -> None:
    """Fill `starts`, on the clock, and `locations`, by job.

    A job that misses its latest end goes to the place of the declined ones, which count from their release.
    """
    for line in range(len(best.counts)):
        free, family = first_state(shop, line)
        for at in range(best.counts[line]):
            job = best.jobs[line, at]
            start, free, family, _, _ = time_job(shop, job, line, free, family)
            if np.isnan(start):
                starts[job] = shop.jobs[job]["release"]
                locations[job] = len(best.counts) - 1
            else:
                starts[job] = on_clock(shop, line, start, STARTING)
                locations[job] = line


def start_times(problem: Problem, state: State) -> tuple[Floats, Ints]:
    """Return each job's start on the clock, and its line. A declined job counts from its release."""
    locations = state.places["line"].astype(np.int64)
    starts = clock_times(
        problem.shop.season, locations, state.slots["start"][locations, state.places["slot"]], STARTING
    )
    declined = np.isnan(starts)
    starts[declined] = problem.shop.jobs["release"][declined]
    locations[declined] = problem.line_count - 1
    return starts, locations


def _window(order: Ints, fraction: float, rng: np.random.Generator) -> slice:
    """Draw a stretch of an order. It may be cut off at either end, so that the ends are covered as often."""
    length = max(2, int(fraction * len(order)))
    first = int(rng.integers(-(length // 2), max(1 - length // 2, len(order) - length // 2)))
    return slice(max(first, 0), first + length)


def cross_times(problem: Problem, parent: Chromosome, other: Chromosome, rng: np.random.Generator) -> Chromosome:
    """Take a stretch of time from one plan, and the other jobs as the other plan has them."""
    stretch = _window(parent.order, rng.uniform(0.25, 0.75), rng)
    inherited = np.zeros(problem.job_count, bool)
    inherited[parent.order[stretch]] = True
    rest = other.order[~inherited[other.order]]
    order = np.concatenate([rest[: stretch.start], parent.order[stretch], rest[stretch.start :]])
    child = Chromosome(order, np.where(inherited, parent.locations, other.locations))
    _to_earliest_line(
        problem.shop, child, np.array(problem.identical), problem.shop.lines.copy(), problem.time_tolerance
    )
    return child


def cross_lines(problem: Problem, parent: Chromosome, other: Chromosome, rng: np.random.Generator) -> Chromosome:
    """Take some whole lines from one plan. Jobs that only the other has there go where the first has them."""
    kept = rng.random(problem.line_count) < rng.uniform(0.1, 0.5)
    inherited = kept[parent.locations] | kept[other.locations]
    order = np.argsort(np.where(inherited, np.argsort(parent.order), np.argsort(other.order)), kind="stable")
    return Chromosome(order, np.where(inherited, parent.locations, other.locations))


def noisy_weights(
    problem: Problem, parent: Chromosome, rng: np.random.Generator, parameters: AnnealingParameters
) -> Floats:
    """Draw a weight for each job's money: all a little off 1, or those of one stretch of time far off."""
    if rng.random() < parameters.stretch_noise:
        weights = np.ones(problem.job_count)
        weights[parent.order[_window(parent.order, rng.uniform(0.05, 0.3), rng)]] = np.exp(rng.normal(0, 2.5))
        return weights
    return np.exp(rng.normal(0, rng.uniform(*parameters.noise), problem.job_count))


@kernel
def _to_earliest_line(shop: Shop, child: Chromosome, identical: Ints, states: Array, tolerance: float) -> None:
    """Put each job on the one of its identical lines where it starts first, since parents number them freely.

    Changes the child's locations, and `states`, which begins as the shop's lines.
    """
    for job in child.order:
        best = int64(child.locations[job])
        timed = time_job(shop, job, best, states[best]["ready"], states[best]["family"])
        for line in range(identical[best], len(identical)):
            if identical[line] == identical[best]:
                there = time_job(shop, job, line, states[line]["ready"], states[line]["family"])
                if there[0] < timed[0] - tolerance or np.isnan(timed[0]):
                    best = line
                    timed = there
        child.locations[job] = best
        _, states[best]["ready"], states[best]["family"], _, _ = timed

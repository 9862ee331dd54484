"""The methods `genetic` and `genetic-plain`: DEAP on permutation-plus-location chromosomes.

The default operators are tournament selection, an insertion mutation, and the ordered crossover (Davis, 1985). With
local search, most crossovers keep whole lines or stretches of time instead.
"""

import random
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Ints
from coopsched.evaluation.compiled.clock import preload
from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.limits import StopReason
from coopsched.evaluation.problem import Chromosome, Plan, Problem, encode
from coopsched.evaluation.solver import Solution
from coopsched.evaluation.ties import best_of
from coopsched.heuristics.annealing.annealer import Annealer
from coopsched.heuristics.annealing.coolings import Coolings
from coopsched.heuristics.annealing.recombination import cross_lines, cross_times
from coopsched.heuristics.annealing.search import anneal, expected_moves
from coopsched.heuristics.own import MeteredEvaluator

_GLOBAL_RANDOM = threading.RLock()


@dataclass(frozen=True)
class GeneticParameters:
    """The tuned settings that `Genetic` does not offer."""

    memetic_population: int = 12
    """With local search."""
    plain_population: tuple[int, int] = (10, 100)
    """Without: the least and the most."""
    most_genes: int = 100_000
    """Jobs times population."""
    local_moves: int = 60
    """For each job and child."""
    local_temperature: float = 0.25
    """As a multiple of the annealer's fitted one."""
    ample_moves: int = 100
    """For each pair of jobs. With fewer, short coolings of whole children get nowhere, so the start gets a long one."""
    start_fraction: float = 0.8
    """Of the budget, for that."""
    fewest_local_searches: int = 300
    """That a limit of evaluations should allow."""


GENETIC = GeneticParameters()


@dataclass(frozen=True, kw_only=True)
class Genetic:
    """A genetic algorithm with your own DEAP operators, to pass as `method`.

    With a `mate`, locations are crossed uniformly. They are mutated within the allowed lines.

    Parameters
    ----------
    mate
        A DEAP crossover `mate(a, b)` of two orders, which are lists of job indices. Default: the ordered crossover;
        with local search, mostly ones that keep whole lines or stretches of time.
    mutate
        A DEAP mutation `mutate(a)` of an order. Default: one job moves to another place.
    select
        A DEAP selection `select(individuals, k)`. Default: tournaments of two.
    population
        At least 2. Default: 12 with local search, and else up to 100, fewer for many jobs.
    crossover_rate
        The chance that two parents are crossed.
    mutation_rate
        The chance that a child is mutated.
    local_search
        Whether each child gets a short annealing run, as in the method `genetic`.
    """

    # Saved runs are found by this class's pickle, so its module and its fields must stay as they are.
    mate: Callable[..., Any] | None = None
    mutate: Callable[..., Any] | None = None
    select: Callable[..., Any] | None = None
    population: int | None = None
    crossover_rate: float = 0.8
    mutation_rate: float = 0.4
    local_search: bool = True

    def __post_init__(self) -> None:
        if self.population is not None and not (isinstance(self.population, int) and self.population >= 2):
            raise InputError(f"population must be a whole number of at least 2, not {quote(self.population)}")
        for name in ("crossover_rate", "mutation_rate"):
            if not (isinstance(rate := getattr(self, name), int | float) and 0 <= rate <= 1):
                raise InputError(f"{name} must be from 0 to 1, not {quote(rate)}")


def genetic_name(settings: Genetic) -> str:
    return "genetic" if settings.local_search else "genetic-plain"


def evolve(problem: Problem, budget: Budget, seed: int, start: Plan, settings: Genetic) -> Solution:
    """Parents and children compete for each generation's places."""
    preload("deap.algorithms", "deap.base", "deap.tools")
    moves = expected_moves(problem, budget)
    by_parts = settings.local_search and moves < GENETIC.ample_moves * problem.job_count**2
    if by_parts:
        start = anneal(problem, budget.phase(GENETIC.start_fraction), seed, start).plan
    run = _Run(problem, budget, seed, settings, start, by_parts)
    population = run.price(run.initial_population(encode(start)))
    plan, stopped_by = start, budget.stopped_by()
    while population:
        fittest = max(population, key=lambda individual: individual.fitness)
        plan = best_of(problem, [plan, problem.decode(np.array(fittest), fittest.locations)])
        if stopped_by := budget.stopped_by() or (run.coolings.annealer.stopped_by if run.coolings else None):
            break
        population = run.survivors(population, run.price(run.offspring(population)))
    return Solution(plan, problem.profit(plan), genetic_name(settings), stopped_by or StopReason.MAX_EVALUATIONS)


class _Individual(list[int]):
    """An order, as a list because DEAP's operators corrupt NumPy views. Ours, because DEAP's `creator` is global."""

    def __init__(self, order: list[int], locations: Any, fitness: Any) -> None:
        super().__init__(order)
        self.locations, self.fitness = locations, fitness


class _Run:
    """With `by_parts`, a child is annealed only where it differs from the best plan, and in one more part."""

    def __init__(
        self, problem: Problem, budget: Budget, seed: int, settings: Genetic, start: Plan, by_parts: bool
    ) -> None:
        from deap import base, tools

        self.problem, self.budget, self.settings = problem, budget, settings
        self.evaluator = MeteredEvaluator(problem, budget)
        self.coolings, self.by_parts = None, by_parts
        if settings.local_search:
            self.coolings = Coolings(Annealer(problem, budget, seed), encode(start), seed)
        self.rng, self.random_state = np.random.default_rng(seed), random.Random(seed + 1).getstate()
        self.random = random.Random(seed)
        plain = int(np.clip(GENETIC.most_genes // problem.job_count, *GENETIC.plain_population))
        self.size = settings.population or (GENETIC.memetic_population if settings.local_search else plain)
        self.fitness = type("Profit", (base.Fitness,), {"weights": (1.0,)})
        self.order_mate, self.order_mutate = settings.mate or tools.cxOrdered, settings.mutate or self._move_a_job
        self.toolbox = base.Toolbox()
        # DEAP's own clone is a deep copy, which would take most of the time.
        self.toolbox.register("clone", lambda one: _Individual(one, one.locations.copy(), self.fitness()))
        self.toolbox.register("mate", self._mate if settings.mate or not settings.local_search else self._cross_plans)
        self.toolbox.register("mutate", self._mutate)
        self.select = settings.select or (lambda individuals, k: tools.selTournament(individuals, k, tournsize=2))

    def initial_population(self, start: Chromosome) -> list[_Individual]:
        """The start, and ever more shuffled copies of it. An annealed start gives plain copies."""
        population, jobs = [], self.problem.job_count
        start = self.coolings.best.chromosome if self.coolings else self._by_time(start)
        ranks = np.argsort(start.order)
        for spread in np.linspace(0, not self.by_parts, self.size) ** 2:
            order = np.argsort(ranks + self.rng.normal(0, spread * jobs / 2, jobs))
            one = _Individual(order.tolist(), start.locations.copy(), self.fitness())
            self._relocate(one, self.rng.binomial(jobs, spread / 2))
            population.append(one)
        return population

    def _by_time(self, chromosome: Chromosome) -> Chromosome:
        """Interleave the lines, so that a stretch of the order is a stretch of time."""
        lines = chromosome.locations[chromosome.order]
        counts = np.bincount(lines)
        progress = (np.arange(len(lines)) - (np.cumsum(counts) - counts)[lines]) / counts[lines]
        return Chromosome(chromosome.order[np.argsort(progress, kind="stable")], chromosome.locations)

    def offspring(self, population: list[_Individual]) -> list[_Individual]:
        from deap import algorithms

        with self._own_random():
            parents = self.select(population, self.size)
            rates = self.settings.crossover_rate, self.settings.mutation_rate
            children: list[_Individual] = algorithms.varAnd(parents, self.toolbox, *rates)
        return children

    @contextmanager
    def _own_random(self) -> Iterator[None]:
        """DEAP's modules get our own generator: other threads, such as Dask's, draw from the global one.

        A user's operator uses that too, so it is lent a state of ours, and the caller's is given back.
        """
        from deap import algorithms, tools

        modules = algorithms, tools.crossover, tools.mutation, tools.selection
        with _GLOBAL_RANDOM:
            callers = random.getstate()
            random.setstate(self.random_state)
            try:
                for module in modules:
                    module.random = self.random
                yield
            finally:
                for module in modules:
                    module.random = random
                self.random_state = random.getstate()
                random.setstate(callers)

    def _move_a_job(self, order: list[int]) -> tuple[list[int]]:
        order.insert(self.random.randrange(len(order)), order.pop(self.random.randrange(len(order))))
        return (order,)

    def _mate(self, one: _Individual, other: _Individual) -> tuple[_Individual, _Individual]:
        if len(one) > 1:  # DEAP's crossovers fail on one gene
            one[:], other[:] = self.order_mate(list(one), list(other))
        swapped = self.rng.random(len(one)) < self.rng.random() / 2
        one.locations[swapped], other.locations[swapped] = other.locations[swapped], one.locations[swapped]
        return one, other

    def _cross_plans(self, one: _Individual, other: _Individual) -> tuple[_Individual, _Individual]:
        if not self.by_parts and self.rng.integers(3) == 0:  # a small population needs a rougher one too
            return self._mate(one, other)
        cross = cross_lines if self.problem.line_count > 1 and self.rng.integers(2) else cross_times
        parents = [Chromosome(np.array(parent), parent.locations) for parent in (one, other)]
        for child, pair in ((one, parents), (other, parents[::-1])):
            order, child.locations = cross(self.problem, pair[0], pair[1], self.rng)
            child[:] = order.tolist()
        return one, other

    def _mutate(self, one: _Individual) -> tuple[_Individual]:
        if len(one) > 1:
            (one[:],) = self.order_mutate(list(one))
        self._relocate(one, int(self.rng.geometric(0.5)) - 1)
        return (one,)

    def _relocate(self, one: _Individual, count: int) -> None:
        if count:
            jobs = self.rng.integers(len(one), size=count)
            allowed = self.evaluator.allowed[jobs]
            one.locations[jobs] = (self.rng.random(allowed.shape) + allowed).argmax(axis=1)

    def price(self, generation: list[_Individual]) -> list[_Individual]:
        """A whole generation in one call, as far as the limit of evaluations allows."""
        if self.coolings is not None:
            self._local_search(generation, self.coolings)
        generation = generation[: int(min(len(generation), self.budget.evaluations_left))]
        if generation:
            profits = self.evaluator.evaluate(generation, [one.locations for one in generation]).sum(axis=1)
            for one, profit in zip(generation, profits.tolist(), strict=True):
                one.fitness.values = (profit,)
        return generation

    def _local_search(self, generation: list[_Individual], coolings: Coolings) -> None:
        annealer, most = coolings.annealer, self.budget.limits.evaluations / GENETIC.fewest_local_searches
        moves = int(min(GENETIC.local_moves * self.problem.job_count, most))
        for one in generation:
            if annealer.must_stop() or self.budget.evaluations_left < 2 * (moves + len(generation)):
                return
            self.evaluator.decode(one, one.locations)  # a user's operator may have broken it, and kernels trust it
            child = Chromosome(np.array(one), one.locations)
            if self.by_parts and coolings.fitted:
                member = coolings.reheat(
                    child, np.union1d(_moved(child, coolings.best.chromosome), coolings.some_jobs(child))
                )
            else:
                annealer.begin(child)
                temperature = GENETIC.local_temperature * coolings.fitted
                annealer.cool(moves // (10 if self.by_parts else 1), temperature, temperature / 8)
                member = coolings.collect()
                if not coolings.fitted:
                    coolings.fit_temperature()
            one[:], one.locations = member.chromosome.order.tolist(), member.chromosome.locations.copy()

    def survivors(self, parents: list[_Individual], children: list[_Individual]) -> list[_Individual]:
        """The best of both, those with a profit of their own first. The weakest gives way to a child, for variety."""
        ranked = sorted(children + parents, key=lambda one: one.fitness.values[0], reverse=True)
        repeats = [False] + [
            before.fitness.values[0] - one.fitness.values[0] <= self.problem.tolerance
            for before, one in pairwise(ranked)
        ]
        kept = [one for _, one in sorted(zip(repeats, ranked, strict=True), key=lambda pair: pair[0])]
        return kept[: self.size - 1] + (children[-1:] or kept[-1:])


def _moved(plan: Chromosome, other: Chromosome) -> Ints:
    """The jobs that have another line, or follow another job."""
    before = np.zeros((2, len(plan.order)), np.int64)
    for own, (order, locations) in zip(before, (plan, other), strict=True):
        by_line = order[np.argsort(locations[order], kind="stable")]
        own[by_line] = np.roll(by_line, 1)
    return np.flatnonzero((before[0] != before[1]) | (plan.locations != other.locations))

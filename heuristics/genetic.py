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
from coopsched.evaluation.compiled.clock import preload
from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.limits import StopReason
from coopsched.evaluation.problem import Chromosome, Plan, Problem, encode
from coopsched.evaluation.solver import Solution
from coopsched.evaluation.ties import best_of
from coopsched.heuristics.annealing.annealer import Annealer
from coopsched.heuristics.annealing.local_search import LocalSearch
from coopsched.heuristics.annealing.parameters import DEFAULT_PARAMETERS
from coopsched.heuristics.annealing.recombination import cross_lines, cross_times
from coopsched.heuristics.annealing.search import anneal, expected_moves
from coopsched.heuristics.own import MeteredEvaluator

MOST_GENES = 100_000  # jobs times population, so that large instances get a smaller one
_GLOBAL_RANDOM = threading.RLock()


@dataclass(frozen=True)
class GeneticParameters:
    """The tuned settings that `Genetic` does not offer."""

    population: tuple[int, int] = (12, 100)
    """The least and the greatest size of a population. One with local search has the least."""
    local_moves: int = 60
    """The moves of a child's local search, for each job."""
    local_temperature: float = 0.25
    """The temperature of a child's local search, as a multiple of the annealer's fitted one."""
    ample_moves: int = 100
    """With fewer moves for each pair of jobs, short coolings get nowhere, so the start gets a long one."""
    start_fraction: float = 0.8
    """The share of the budget that such a long cooling of the start gets."""
    fewest_local_searches: int = 300
    """The number of local searches that a limit of evaluations should allow."""


_DEFAULTS = GeneticParameters()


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
    """Return the name of the method that these settings amount to."""
    return "genetic" if settings.local_search else "genetic-plain"


def evolve(
    problem: Problem,
    budget: Budget,
    seed: int,
    start: Plan,
    settings: Genetic,
    parameters: GeneticParameters = _DEFAULTS,
) -> Solution:
    """Improve a plan by a genetic algorithm, in which parents and children compete for each generation's places."""
    preload("deap.algorithms", "deap.base", "deap.tools")
    moves = expected_moves(problem, budget)
    start_is_annealed = settings.local_search and moves < parameters.ample_moves * problem.job_count**2
    if start_is_annealed:
        start = anneal(problem, budget.phase(parameters.start_fraction), seed, start).plan
    run = _Run(problem, budget, seed, settings, parameters, start, start_is_annealed)
    population = run.price(run.initial_population(encode(start)))
    plan = start
    stopped_by = budget.stopped_by()
    while population:
        fittest = max(population, key=lambda individual: individual.fitness)
        plan = best_of(problem, [plan, problem.decode(np.array(fittest), fittest.locations)])
        if stopped_by := budget.stopped_by() or (run.search.annealer.stopped_by if run.search else None):
            break
        population = run.survivors(population, run.price(run.offspring(population)))
    return Solution(plan, problem.profit(plan), genetic_name(settings), stopped_by or StopReason.MAX_EVALUATIONS)


class _Individual(list[int]):
    """An order of the jobs, with their locations and a fitness.

    It is a list because DEAP's operators corrupt NumPy views, and our own class because DEAP's `creator` is global.
    """

    def __init__(self, order: list[int], locations: Any, fitness: Any) -> None:
        super().__init__(order)
        self.locations = locations
        self.fitness = fitness


class _Run:
    """The operators and the random state of one run of the genetic algorithm."""

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        seed: int,
        settings: Genetic,
        parameters: GeneticParameters,
        start: Plan,
        start_is_annealed: bool,
    ) -> None:
        from deap import base, tools

        self.problem = problem
        self.budget = budget
        self.settings = settings
        self.parameters = parameters
        self.evaluator = MeteredEvaluator(problem, budget)
        self.search = None
        self.start_is_annealed = start_is_annealed
        if settings.local_search:
            self.search = LocalSearch(Annealer(problem, budget, seed, DEFAULT_PARAMETERS), encode(start), seed)
        self.rng = np.random.default_rng(seed)
        self.random_state = random.Random(seed + 1).getstate()
        self.random = random.Random(seed)
        plain = int(np.clip(MOST_GENES // problem.job_count, *parameters.population))
        self.size = settings.population or (parameters.population[0] if settings.local_search else plain)
        self.fitness = type("Profit", (base.Fitness,), {"weights": (1.0,)})
        self.order_mate = settings.mate or tools.cxOrdered
        self.order_mutate = settings.mutate or self._move_a_job
        self.toolbox = base.Toolbox()
        # DEAP's own clone is a deep copy, which would take most of the time.
        self.toolbox.register("clone", lambda one: _Individual(one, one.locations.copy(), self.fitness()))
        self.toolbox.register("mate", self._mate if settings.mate or not settings.local_search else self._cross_plans)
        self.toolbox.register("mutate", self._mutate)
        self.select = settings.select or (lambda individuals, k: tools.selTournament(individuals, k, tournsize=2))

    def initial_population(self, start: Chromosome) -> list[_Individual]:
        """Return the start, and ever more shuffled copies of it. An annealed start gives plain copies."""
        population = []
        jobs = self.problem.job_count
        start = self.search.best.chromosome if self.search else self._by_time(start)
        ranks = np.argsort(start.order)
        for spread in np.linspace(0, 0 if self.start_is_annealed else 1, self.size) ** 2:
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
        """Select parents, and cross and mutate copies of them."""
        from deap import algorithms

        with self._own_random():
            parents = self.select(population, self.size)
            rates = self.settings.crossover_rate, self.settings.mutation_rate
            children: list[_Individual] = algorithms.varAnd(parents, self.toolbox, *rates)
        return children

    @contextmanager
    def _own_random(self) -> Iterator[None]:
        """Lend DEAP's modules our own generator, since other threads, such as Dask's, draw from the global one.

        A user's operator uses the global one too, so that is lent a state of ours, and the caller's is given back.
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
        if not self.start_is_annealed and self.rng.integers(3) == 0:  # a small population needs a rougher one too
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
        """Price a whole generation in one call, as far as the limit of evaluations allows."""
        if self.search is not None:
            self._improve(generation, self.search)
        generation = generation[: int(min(len(generation), self.budget.evaluations_left))]
        if generation:
            profits = self.evaluator.evaluate(generation, [one.locations for one in generation]).sum(axis=1)
            for one, profit in zip(generation, profits.tolist(), strict=True):
                one.fitness.values = (profit,)
        return generation

    def _improve(self, generation: list[_Individual], search: LocalSearch) -> None:
        """Anneal each individual briefly. The first only descends, and the temperature is fitted to where it ends."""
        most = self.budget.limits.evaluations / self.parameters.fewest_local_searches
        moves = int(min(self.parameters.local_moves * self.problem.job_count, most))
        for one in generation:
            if search.annealer.must_stop() or self.budget.evaluations_left < 2 * (moves + len(generation)):
                return
            self.evaluator.decode(one, one.locations)  # a user's operator may have broken it, and kernels trust it
            member = search.refine(Chromosome(np.array(one), one.locations), moves, self.parameters.local_temperature)
            search.fitted = search.fitted or search.annealer.fit_temperature()
            one[:] = member.chromosome.order.tolist()
            one.locations = member.chromosome.locations.copy()

    def survivors(self, parents: list[_Individual], children: list[_Individual]) -> list[_Individual]:
        """Keep the best of both, those with a profit of their own first. The weakest gives way to a child."""
        ranked = sorted(children + parents, key=lambda one: one.fitness.values[0], reverse=True)
        distinct = ranked[:1]
        repeats = []
        for before, one in pairwise(ranked):
            if before.fitness.values[0] - one.fitness.values[0] <= self.problem.tolerance:
                repeats.append(one)
            else:
                distinct.append(one)
        kept = distinct + repeats
        return kept[: self.size - 1] + (children[-1:] or kept[-1:])

"""A searched Pareto front over the companies' profits, by pymoo's NSGA-II (Deb and others, 2002)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array
from coopsched.evaluation.compiled.clock import preload
from coopsched.evaluation.problem import Plan, Problem, encode
from coopsched.evaluation.ties import nondominated
from coopsched.heuristics.own import MeteredEvaluator

MOST_GENES = 200_000  # jobs times population, so that large instances get a smaller one
MOST_PLANS = 500  # that a searched front keeps


@dataclass(frozen=True)
class Nsga2Parameters:
    """The tuned settings of the search for a front."""

    population: int = 100
    crossover_rate: float = 0.3
    beside_family: float = 0.7
    """The chance that a mutation puts a job next to one of its family."""


_DEFAULTS = Nsga2Parameters()


def searched_front(
    problem: Problem, budget: Budget, seed: int, starts: Sequence[Plan], parameters: Nsga2Parameters = _DEFAULTS
) -> Iterator[Plan]:
    """Search from some plans for those in which no company can gain without another losing.

    A genome is an order followed by the locations. An archive keeps good plans that the population drops.
    """
    evaluator = MeteredEvaluator(problem, budget)
    jobs = problem.job_count
    archive = np.array([np.concatenate(encode(plan)) for plan in starts])
    profits = np.array([problem.run(plan)[0][problem.present] for plan in starts])
    size = max(len(starts), min(parameters.population, MOST_GENES // jobs))
    preload("pymoo.algorithms.moo.nsga2")
    algorithm = _nsga2(problem, archive, size, seed, parameters)
    while not budget.stopped_by():
        generation = algorithm.ask()[: int(min(size, budget.evaluations_left))]
        genomes = generation.get("X")
        earned = evaluator.evaluate(genomes[:, :jobs], genomes[:, jobs:])[:, problem.present]
        generation.set("F", -earned)
        algorithm.tell(infills=generation)
        new = ~np.any(np.all(profits[None] >= earned[:, None] - problem.tolerance, axis=2), axis=1)
        if new.any():
            archive = np.concatenate([archive, genomes[new]])
            profits = np.concatenate([profits, earned[new]])
            kept = _thinned(profits, nondominated(profits, problem.tolerance))
            archive = archive[kept]
            profits = profits[kept]
    # One by one, as there may be no time to price them all.
    return (problem.decode(archive[at, :jobs], archive[at, jobs:]) for at in nondominated(profits, problem.tolerance))


def _thinned(profits: Array, rows: list[int]) -> list[int]:
    """Choose the rows to keep: each company's best plan, and then those with the best totals."""
    extremes = [rows[at] for at in profits[rows].argmax(axis=0)]
    return list(dict.fromkeys(extremes + rows))[:MOST_PLANS]


def _nsga2(problem: Problem, starts: Array, size: int, seed: int, parameters: Nsga2Parameters) -> Any:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.config import Config
    from pymoo.core.crossover import Crossover
    from pymoo.core.mutation import Mutation
    from pymoo.core.problem import Problem as Objectives
    from pymoo.core.termination import NoTermination

    Config.warnings["not_compiled"] = False
    rng = np.random.default_rng(seed)

    class Cross(Crossover):  # type: ignore[misc]
        def _do(self, _: object, parents: Array, *__: object, **___: object) -> Array:
            return np.array([[_cross(problem, one, other, rng) for one, other in zip(*parents, strict=True)]])

    class Mutate(Mutation):  # type: ignore[misc]
        def _do(self, _: object, genomes: Array, *__: object, **___: object) -> Array:
            return np.array([_mutate(problem, genome, rng, parameters.beside_family) for genome in genomes])

    operators = {
        "crossover": Cross(2, 1, prob=parameters.crossover_rate),
        "mutation": Mutate(),
        "eliminate_duplicates": False,
    }
    algorithm = NSGA2(pop_size=size, sampling=np.resize(starts, (size, starts.shape[1])), **operators)
    objectives = Objectives(n_var=starts.shape[1], n_obj=len(problem.present), vtype=int)
    return algorithm.setup(objectives, termination=NoTermination(), seed=seed)


def _cross(problem: Problem, parent: Array, other: Array, rng: np.random.Generator) -> Array:
    """Take some lines as one parent runs them, and the other jobs as the other parent does."""
    jobs = problem.job_count
    inherited = (rng.random(problem.line_count) < 0.5)[parent[jobs:]]
    order = np.concatenate([parent[:jobs][inherited[parent[:jobs]]], other[:jobs][~inherited[other[:jobs]]]])
    return np.concatenate([order, np.where(inherited, parent[jobs:], other[jobs:])])


def _mutate(problem: Problem, genome: Array, rng: np.random.Generator, beside_family: float) -> Array:
    """Move a job or two, each next to a job on one of its lines, by choice one of its family."""
    jobs = problem.job_count
    shop = problem.shop
    order = genome[:jobs].copy()
    locations = genome[jobs:].copy()
    for job in rng.integers(jobs, size=rng.geometric(0.5)):
        locations[job] = rng.choice(np.flatnonzero(shop.allowed[job]))
        order = order[order != job]
        there = locations[order] == locations[job]
        same_family = there & (shop.jobs["family"][order] == shop.jobs["family"][job])
        places = np.flatnonzero(same_family if same_family.any() and rng.random() < beside_family else there)
        order = np.insert(order, rng.choice(places) + rng.integers(2) if len(places) else 0, job)
    return np.concatenate([order, locations])

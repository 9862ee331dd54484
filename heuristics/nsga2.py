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


@dataclass(frozen=True)
class Nsga2Parameters:
    """The tuned settings of the search."""

    population: int = 100
    most_genes: int = 200_000
    """Jobs times population: large instances get a smaller one."""
    archive: int = 500
    """The most plans that a searched front keeps."""
    crossover_rate: float = 0.3
    beside_family: float = 0.7
    """The chance that a mutation puts a job next to one of its family."""


NSGA2_PARAMETERS = Nsga2Parameters()


def searched_front(problem: Problem, budget: Budget, seed: int, starts: Sequence[Plan]) -> Iterator[Plan]:
    """A genome is an order followed by the locations. The archive keeps good plans that the population drops."""
    evaluator, jobs = MeteredEvaluator(problem, budget), problem.job_count
    archive = np.array([np.concatenate(encode(plan)) for plan in starts])
    profits = np.array([problem.run(plan)[0][problem.present] for plan in starts])
    size = max(len(starts), min(NSGA2_PARAMETERS.population, NSGA2_PARAMETERS.most_genes // jobs))
    preload("pymoo.algorithms.moo.nsga2")
    algorithm = _nsga2(problem, archive, size, seed)
    while not budget.stopped_by():
        generation = algorithm.ask()[: int(min(size, budget.evaluations_left))]
        genomes = generation.get("X")
        earned = evaluator.evaluate(genomes[:, :jobs], genomes[:, jobs:])[:, problem.present]
        generation.set("F", -earned)
        algorithm.tell(infills=generation)
        new = ~np.any(np.all(profits[None] >= earned[:, None] - problem.tolerance, axis=2), axis=1)
        if new.any():
            archive, profits = np.concatenate([archive, genomes[new]]), np.concatenate([profits, earned[new]])
            kept = _thinned(profits, nondominated(profits, problem.tolerance))
            archive, profits = archive[kept], profits[kept]
    # One by one, as there may be no time to price them all.
    return (problem.decode(archive[at, :jobs], archive[at, jobs:]) for at in nondominated(profits, problem.tolerance))


def _thinned(profits: Array, rows: list[int]) -> list[int]:
    """Each company's best plan, then those with the best totals."""
    extremes = [rows[at] for at in profits[rows].argmax(axis=0)]
    return list(dict.fromkeys(extremes + rows))[: NSGA2_PARAMETERS.archive]


def _nsga2(problem: Problem, starts: Array, size: int, seed: int) -> Any:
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
            return np.array([_mutate(problem, genome, rng) for genome in genomes])

    operators = {
        "crossover": Cross(2, 1, prob=NSGA2_PARAMETERS.crossover_rate),
        "mutation": Mutate(),
        "eliminate_duplicates": False,
    }
    algorithm = NSGA2(pop_size=size, sampling=np.resize(starts, (size, starts.shape[1])), **operators)
    objectives = Objectives(n_var=starts.shape[1], n_obj=len(problem.present), vtype=int)
    return algorithm.setup(objectives, termination=NoTermination(), seed=seed)


def _cross(problem: Problem, parent: Array, other: Array, rng: np.random.Generator) -> Array:
    """Some lines as one parent runs them, and the other jobs as the other does."""
    jobs = problem.job_count
    inherited = (rng.random(problem.line_count) < 0.5)[parent[jobs:]]
    order = np.concatenate([parent[:jobs][inherited[parent[:jobs]]], other[:jobs][~inherited[other[:jobs]]]])
    return np.concatenate([order, np.where(inherited, parent[jobs:], other[jobs:])])


def _mutate(problem: Problem, genome: Array, rng: np.random.Generator) -> Array:
    """A job or two move: each next to a job on one of its lines, by choice one of its family."""
    jobs, shop = problem.job_count, problem.shop
    order, locations = genome[:jobs].copy(), genome[jobs:].copy()
    for job in rng.integers(jobs, size=rng.geometric(0.5)):
        locations[job] = rng.choice(np.flatnonzero(shop.allowed[job]))
        order = order[order != job]
        there = locations[order] == locations[job]
        same_family = there & (shop.jobs["family"][order] == shop.jobs["family"][job])
        places = np.flatnonzero(
            same_family if same_family.any() and rng.random() < NSGA2_PARAMETERS.beside_family else there
        )
        order = np.insert(order, rng.choice(places) + rng.integers(2) if len(places) else 0, job)
    return np.concatenate([order, locations])

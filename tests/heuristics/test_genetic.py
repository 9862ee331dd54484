"""The genetic algorithm, with a user's own operators too."""

import random
import threading

import numpy as np
import pytest
from deap import tools
from tiny import seeds

import coopsched
from coopsched import Genetic, InputError
from coopsched.evaluation.problem import Chromosome
from coopsched.gametheory.regimes.situation import Situation
from coopsched.heuristics.annealing.recombination import cross_lines

SEASON = coopsched.generate(companies=3, jobs=12, seed=1)


def test_own_deap_operators_run_and_leave_the_global_generator_alone():
    calls = []

    def mutate(order):
        calls.append(len(order))
        return tools.mutShuffleIndexes(order, indpb=0.05)

    state = random.getstate()
    method = Genetic(mate=tools.cxPartialyMatched, mutate=mutate, select=tools.selRandom, local_search=False)
    coopsched.solve(SEASON, method=method, max_evaluations=500)
    assert set(calls) == {36}
    assert random.getstate() == state


def test_an_operator_that_breaks_the_order_is_caught():
    with pytest.raises(InputError, match="not a permutation"):
        coopsched.solve(SEASON, method=Genetic(mutate=lambda order: ([0] * len(order),)), max_evaluations=50_000)


def test_another_thread_that_draws_random_numbers_does_not_disturb_the_genetic_algorithm():
    def profit():
        return coopsched.solve(coopsched.generate(jobs=15), method="genetic-plain", max_evaluations=2000).profit

    def draw():
        while not done.is_set():
            random.random()

    alone, done = profit(), threading.Event()
    threading.Thread(target=draw, daemon=True).start()
    try:
        assert profit() == alone
    finally:
        done.set()


@pytest.mark.parametrize("seed", seeds(4))
def test_a_crossover_of_lines_keeps_some_of_them_whole(seed):
    problem, rng = Situation(coopsched.generate(companies=20, jobs=5)).problem, np.random.default_rng(seed)
    allowed = problem.shop.allowed
    one, other = (Chromosome(rng.permutation(100), (rng.random(allowed.shape) + allowed).argmax(axis=1)) for _ in "12")
    child, first, second = (problem.decode(*plan) for plan in (cross_lines(problem, one, other, rng), one, other))
    assert sorted(job for jobs in child for job in jobs) == list(range(100))
    assert any(
        own == theirs != others and len(own) > 1 for own, theirs, others in zip(child, first, second, strict=True)
    )
    assert child != first

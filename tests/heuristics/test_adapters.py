"""Instances as pymoo problems and DEAP toolboxes."""

import pickle
import random

import numpy as np
import pytest
from deap import algorithms, creator, tools
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.optimize import minimize
from tiny import both_kinds, close, seeds

import coopsched
from coopsched import Instance


@pytest.mark.parametrize("algorithm", [GA, PSO])
def test_pymoos_algorithms_improve_on_their_first_plans(algorithm):
    problem = coopsched.pymoo_problem("tobacco")
    found = minimize(problem, algorithm(pop_size=30), ("n_gen", 25), seed=1, save_history=True)
    assert coopsched.evaluate("tobacco", problem.decode(found.X)).profit == close(-found.F[0])
    assert found.F[0] < found.history[0].opt[0].F[0]


def test_an_objective_for_each_company():
    problem = pickle.loads(pickle.dumps(coopsched.pymoo_problem("tobacco", by_company=True)))
    found = minimize(problem, NSGA2(pop_size=20), ("n_gen", 5), seed=1)
    assert list(coopsched.evaluate("tobacco", problem.decode(found.X[0])).profits.values()) == close(-found.F[0])


@pytest.mark.parametrize("by_company", [False, True])
def test_deaps_algorithms_improve_on_their_first_plans(by_company):
    random.seed(1)
    toolbox, known = coopsched.deap_toolbox("tobacco", by_company=by_company), set(vars(creator))
    first, fame = toolbox.population(n=40), tools.HallOfFame(1)
    before = max(map(toolbox.evaluate, first))
    algorithms.eaMuPlusLambda(first, toolbox, 40, 40, 0.6, 0.3, 20, halloffame=fame, verbose=False)
    best = pickle.loads(pickle.dumps(fame[0]))
    assert coopsched.evaluate("tobacco", toolbox.decode(best)).profit == close(sum(best.fitness.values))
    assert best.fitness.values > before
    assert toolbox.map(len, first[:1]) == [20]
    assert set(vars(creator)) == known


@pytest.mark.parametrize("seed", seeds(10))
@both_kinds
def test_any_keys_give_a_chromosome_and_back(make, seed):
    problem = coopsched.pymoo_problem(Instance.from_dict(make(seed)))
    chromosome = problem.chromosome(np.random.default_rng(seed).normal(0.5, 1, problem.n_var))
    assert np.array_equal(problem.chromosome(problem.keys(chromosome)), chromosome)


def test_an_adapter_serves_inside_a_searcher():
    def search(evaluator, stop, rng, start):
        problem = coopsched.pymoo_problem(evaluator)
        return problem.chromosome(minimize(problem, GA(pop_size=10), ("n_eval", 50), seed=1).X)

    assert coopsched.solve("tobacco", regime="sequential", method=search).evaluations == 100


def test_keys_of_another_length_are_refused():
    with pytest.raises(coopsched.InputError, match="must hold 20 numbers"):
        coopsched.deap_toolbox("tobacco").decode([0.5] * 10)


def test_a_searched_front_leaves_the_callers_generators_alone():
    before = random.getstate(), np.random.get_state()[1].tolist()
    assert not coopsched.pareto(coopsched.generate(jobs=20), max_evaluations=2000).exact
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before

import numpy as np
import pyomo.environ as pyo
import pytest
from tiny import both_kinds, close, seeds

import coopsched
from coopsched import InputError, Instance


def solved(model):
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0, "presolve": "off"})
    return model


@pytest.mark.parametrize("seed", seeds(25))
@both_kinds
def test_the_model_equals_the_subset_program_and_times_its_plan_by_the_rule(make, seed):
    instance = Instance.from_dict(make(seed))
    model = solved(coopsched.model(instance))
    priced = coopsched.evaluate(instance, coopsched.plan_of(model))
    assert model.total() == close(coopsched.solve(instance, method="dp").profit)
    assert coopsched.plan_of(model) == priced.plan
    assert {company: model.profit[company]() for company in model.companies} == close(priced.profits)
    for job in priced.jobs:
        assert (model.start[job.name](), model.end[job.name]()) == close((job.start, job.end))
        assert model.assigned[job.name, job.line].value == close(1)
    assert {job for job in model.jobs if model.declined[job].value > 0.5} == {job.name for job in priced.declined}


@pytest.mark.parametrize("seed", seeds(10))
@both_kinds
def test_it_holds_the_worst_plan_too(make, seed):
    """So nothing is pruned that a user's constraint might need."""
    instance = Instance.from_dict(make(seed, jobs=3))
    model, evaluator = coopsched.model(instance), coopsched.Evaluator(instance)
    model.total.sense = pyo.minimize
    problem = coopsched.pymoo_problem(evaluator)
    keys = np.random.default_rng(seed).random((1500, problem.n_var))
    assert solved(model).total() <= -problem.evaluate(keys).max() + 1e-6


def test_a_floor_for_one_company_agrees_with_the_front():
    data = coopsched.load("tobacco").to_dict()
    instance = Instance.from_dict(data | {"jobs": data["jobs"][2:8], "lines": data["lines"][2:]})
    front = [one.profits for one in coopsched.pareto(instance).front]
    favoured = max(front, key=lambda profits: profits["A"])
    assert sum(favoured.values()) < max(sum(profits.values()) for profits in front)
    model = coopsched.model(instance)
    model.floor = pyo.Constraint(expr=model.profit["A"] >= favoured["A"] - 1e-3)
    assert solved(model.clone()).total() == close(sum(favoured.values()))


def test_what_is_no_solution_is_refused():
    model = coopsched.model(coopsched.generate(jobs=2))
    with pytest.raises(InputError, match="holds no solution"):
        coopsched.plan_of(model)
    with pytest.raises(InputError, match="plan_of takes what"):
        coopsched.plan_of("tobacco")
    solved(model).arc[0].set_value(0.5, skip_validation=True)
    with pytest.raises(InputError, match="fractional"):
        coopsched.plan_of(model)


def test_a_large_season_is_refused_with_a_way_out():
    with pytest.raises(coopsched.TooLargeError, match=r"100,000 variables.*'milp'"):
        coopsched.model(coopsched.generate(companies=5, jobs=20))

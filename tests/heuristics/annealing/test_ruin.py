"""Ruin and recreate, for lines that deadlines keep full."""

import random
from dataclasses import replace

import numpy as np
import pytest
from tiny import close, seeds, tiny_season

import coopsched
from coopsched import Instance, Job, Line
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import Limits
from coopsched.evaluation.problem import encode
from coopsched.evaluation.rule.loads import nearness
from coopsched.gametheory.regimes.situation import Situation
from coopsched.heuristics.annealing.parameters import DEFAULT_PARAMETERS
from coopsched.heuristics.annealing.ruin import RuinAndRecreate, suits
from coopsched.heuristics.dispatching.method import dispatch


@pytest.mark.parametrize("seed", seeds(24))
def test_ruin_and_recreate_claims_what_its_plan_earns(seed):
    data = tiny_season(seed, 9)
    data["jobs"].append(data["jobs"][0] | {"name": "spare", "salvage": 1})
    data["jobs"][-1] = {key: value for key, value in data["jobs"][-1].items() if not key.startswith("fixed")}
    problem = Situation(Instance.from_dict(data)).problem
    start, search = encode(dispatch(problem, Budget())), RuinAndRecreate(problem, seed, DEFAULT_PARAMETERS.ruin)
    order, locations = found = search.cool(start, Budget(Limits(evaluations=5000)))
    assert sorted(order) == list(range(problem.job_count))
    assert problem.shop.allowed[np.arange(problem.job_count), locations].all()
    assert problem.chromosome_profit(found) == close(search.lines.values[0] + search.lines.declined_value.sum())
    assert problem.chromosome_profit(found) >= problem.chromosome_profit(start) - 1e-6


def orienteering(seed, count):
    rng = random.Random(seed)
    places = {f"P{at}": complex(rng.uniform(0, 40), rng.uniform(0, 40)) for at in range(count)}
    jobs = [
        Job(
            name, "A", family=name, duration=5, volume=1, price=rng.randint(1, 20), release=start, latest_end=start + 30
        )
        for name, start in zip(places, (rng.randint(0, 100) for _ in places), strict=False)
    ]
    setups = {one: {other: round(abs(a - b)) for other, b in places.items()} for one, a in places.items()}
    return Instance(setups=setups, lines=[Line("S"), Line("T")], jobs=jobs)


def is_ruined(instance):
    problem = Situation(instance).problem
    return suits(problem, encode(dispatch(problem, Budget())), nearness(problem.shop, 8), DEFAULT_PARAMETERS.ruin)


def test_it_is_not_chosen_where_all_setups_are_alike():
    assert not is_ruined(replace(orienteering(0, 40), setups=None, setup=15))


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("workers", [1, 2])
def test_where_most_jobs_are_declined_the_optimum_is_found_and_repeats(seed, workers):
    instance = orienteering(seed, 40)
    assert is_ruined(instance)
    first, again = (coopsched.solve(instance, method="anneal", max_evaluations=400_000, workers=workers) for _ in "12")
    assert (first.plan, first.evaluations <= 400_000) == (again.plan, True)
    assert first.profit == close(coopsched.solve(instance, method="milp").profit)

"""The worked cases of ../shared/real, ../shared/campaign and ../shared/plant."""

import json

import numpy as np
import pytest
from brute import Brute
from tiny import SHARED, as_in_thesis, close, needs_shared, seeds

import coopsched
from coopsched import Evaluator, Instance

pytestmark = needs_shared
every_case = pytest.mark.parametrize("number", range(60))


@pytest.fixture(params=["real", "campaign", "plant"])
def case(request, number):
    known = json.loads((SHARED / request.param / "cases.jsonl").read_text().splitlines()[number])
    return known if request.param == "plant" else known | {"instance": as_in_thesis(known["instance"])}


@pytest.mark.parametrize("regime", ["joint", "sequential"])
@every_case
def test_every_time_and_profit(case, regime):
    found = coopsched.evaluate(Instance.from_dict(case["instance"]), case["plan"], regime=regime)
    ours = {job.name: [job.start, job.end, job.profit] for job in found.jobs}
    ours |= {job.name: [None, None, job.profit] for job in found.declined}
    assert ours == {name: close(figures) for name, figures in case[regime].items()}
    assert found.profit == close(sum(profit for *_, profit in case[regime].values()))


@every_case
def test_the_evaluator(case):
    evaluator = Evaluator(Instance.from_dict(case["instance"]))
    profits = evaluator.evaluate(*np.array(evaluator.encode(case["plan"]))[:, None])
    assert profits.sum() == close(sum(profit for *_, profit in case["joint"].values()))


@pytest.mark.parametrize("method", ["dp", "milp", "anneal"])
@pytest.mark.slow
@every_case
def test_every_optimum(case, method):
    instance = Instance.from_dict(case["instance"])
    seeds = (0, 1) if method == "anneal" else (0,)  # one short search in about two hundred misses
    found = (coopsched.solve(instance, method=method, max_evaluations=50_000, seed=seed).profit for seed in seeds)
    assert any(profit == close(case["joint_optimum"]) for profit in found)


@pytest.mark.slow
@pytest.mark.parametrize("number", [at % 60 for at in seeds(12)])
def test_the_reference_agrees(case):
    assert sum(Brute(case["instance"]).joint().values()) == close(case["joint_optimum"])


@pytest.mark.slow
@every_case
def test_the_deal_of_a_plant(number):
    case = json.loads((SHARED / "plant" / "cases.jsonl").read_text().splitlines()[number])
    found = coopsched.compare(Instance.from_dict(case["instance"]), method="dp")
    assert found.in_turn.profits == close(case["in_turn"], 10)
    assert found.split.finals == close(case["finals"], 10)

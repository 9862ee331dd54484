"""The worked cases of ../shared/real and ../shared/campaign."""

import json

import numpy as np
import pytest
from brute import Brute
from tiny import SHARED, as_in_thesis, close, needs_shared

import coopsched
from coopsched import Evaluator, Instance

pytestmark = [needs_shared, pytest.mark.parametrize("number", range(60))]


@pytest.fixture(params=["real", "campaign"])
def case(request, number):
    known = json.loads((SHARED / request.param / "cases.jsonl").read_text().splitlines()[number])
    return known | {"instance": as_in_thesis(known["instance"])}


@pytest.mark.parametrize("regime", ["joint", "sequential"])
def test_every_time_and_profit(case, regime):
    found = coopsched.evaluate(Instance.from_dict(case["instance"]), case["plan"], regime=regime)
    ours = {job.name: [job.start, job.end, job.profit] for job in found.jobs}
    ours |= {job.name: [None, None, job.profit] for job in found.declined}
    assert ours == {name: close(figures) for name, figures in case[regime].items()}
    assert found.profit == close(sum(profit for *_, profit in case[regime].values()))


def test_the_evaluator(case):
    evaluator = Evaluator(Instance.from_dict(case["instance"]))
    profits = evaluator.evaluate(*np.array(evaluator.encode(case["plan"]))[:, None])
    assert profits.sum() == close(sum(profit for *_, profit in case["joint"].values()))


@pytest.mark.parametrize("method", ["dp", "milp", "anneal"])
@pytest.mark.slow
def test_every_optimum(case, method):
    found = coopsched.solve(Instance.from_dict(case["instance"]), method=method, max_evaluations=50_000)
    assert found.profit == close(case["joint_optimum"])


@pytest.mark.slow
def test_the_reference_agrees(case):
    assert sum(Brute(case["instance"]).joint().values()) == close(case["joint_optimum"])

"""The priority rules."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from tiny import both_kinds, close, seeds, tardiness

import coopsched
from coopsched import Instance
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.problem import encode
from coopsched.gametheory.regimes.situation import Situation
from coopsched.heuristics.dispatching import list_scheduling, method
from coopsched.heuristics.dispatching.urgency import Periods, by_transportation


def dispatched(data):
    return coopsched.solve(Instance.from_dict(data), method="dispatch")


@pytest.mark.parametrize("key", ["penalty", "price"])
def test_penalties_and_prices_are_weighed(key):
    """Where all jobs lose all the time, the best order is by loss over duration (Smith, 1956)."""
    data = tardiness(60, 1) | {"yield": [{"from": 10 * at, "rate": 1 - at / 400} for at in range(400)]}
    ratios = np.random.default_rng(0).permutation(60) + 1.0
    data["jobs"] = [
        job | {"due": 0, "volume": 1, "penalty": 0, key: ratio * job["duration"]}
        for job, ratio in zip(data["jobs"], ratios.tolist(), strict=True)
    ]
    assert dispatched(data).plan["L0"] == [f"J{at}" for at in np.argsort(-ratios)]


@pytest.mark.parametrize("seed", seeds(3))
def test_the_relaxation_nearly_solves_an_assignment_problem(seed):
    data = tardiness(200, seed)
    data["jobs"] = [job | {"duration": 50} for job in data["jobs"]]
    problem, ends = Situation(Instance.from_dict(data)).problem, 50 * np.arange(1, 201)
    costs = np.array([job["penalty"] * (ends - job["due"]).clip(0) for job in data["jobs"]])
    order = by_transportation(Periods(problem, encode([list(range(200))]), 100), Budget())
    assert -problem.profit([order.tolist()]) <= 1.01 * costs[linear_sum_assignment(costs)].sum()


@pytest.mark.parametrize("seed", seeds(6))
@both_kinds
def test_long_queues_give_sound_plans_no_worse_than_the_rule_by_hand(make, seed):
    data = make(seed, jobs=500)
    problem = Situation(Instance.from_dict(data)).problem
    by_hand, plan = (method.dispatch(problem, Budget(), fraction) for fraction in (0, 1))
    assert sorted(job for line in plan for job in line) == list(range(problem.job_count))
    assert all(problem.shop.allowed[line, at].all() for at, line in enumerate(plan))
    assert problem.profit(plan) >= problem.profit(by_hand) - problem.tolerance
    assert dispatched(data).profit == close(problem.profit(plan) + problem.fixed_profit, 1000)


def test_a_long_queue_is_batched_as_a_short_one_is():
    data = tardiness(3000, 1) | {"setup": 5}
    data["jobs"] = [
        job | {"due": 0, "penalty": 1, "duration": 1, "family": f"F{at % 7}"} for at, job in enumerate(data["jobs"])
    ]
    assert dispatched(data).setups == 6


@pytest.mark.parametrize("shape", ["tight", "undated", "idle", "deadlines"])
@pytest.mark.slow
def test_the_work_grows_about_in_proportion(shape, monkeypatch):
    def counted(shop, queues, plan):
        done = list_scheduling.place_jobs(shop, queues, plan)
        work[-1] += plan.counts[1]
        return done

    monkeypatch.setattr(method, "place_jobs", counted)
    work = []
    for count in (1000, 4000):
        data = coopsched.generate(companies=2, jobs=count, seed=1).to_dict()
        for at, job in enumerate(data["jobs"]):
            due = job.pop("due")
            job |= {
                "tight": {"due": due / 10},
                "undated": {"price": 30 + 100 * (at % 3)},
                "idle": {"release": 5 * due, "due": 5 * due + 50},
                "deadlines": {"due": due / 3, "latest_end": due / 3},
            }[shape]
        work.append(0)
        method.dispatch(Situation(Instance.from_dict(data)).problem, Budget(), 0)
    assert work[1] < 6 * work[0]

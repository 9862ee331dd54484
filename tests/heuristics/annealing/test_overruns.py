"""Annealing through overruns: its moves claim what they change, and it returns only plans that overrun nothing."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from tiny import close, seeds, tiny_season

import coopsched
from coopsched import Instance
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import Limits
from coopsched.evaluation.problem import encode
from coopsched.evaluation.rule.overruns import with_overrun_price
from coopsched.gametheory.regimes.situation import Situation
from coopsched.heuristics.annealing.annealer import Annealer
from coopsched.heuristics.annealing.metropolis import NO_SAMPLES, metropolis
from coopsched.heuristics.annealing.overruns import OverrunSearch, deadlines_bind
from coopsched.heuristics.annealing.parameters import DEFAULT_PARAMETERS, MoveParameters
from coopsched.heuristics.dispatching.method import dispatch

PLANTED = runpy.run_path(str(Path(__file__).parents[3] / "scripts/benchmarks/planted.py"))


def with_deadlines(seed):
    data = tiny_season(seed, 12) | {"anticipatory_setups": seed % 2 == 0}
    data["jobs"] = [
        job if "fixed_line" in job else job | {"latest_end": 25 + 3 * at} for at, job in enumerate(data["jobs"])
    ]
    return Situation(Instance.from_dict(data)).problem


def test_moves_claim_what_they_change_with_the_overruns_paid():
    overrunning = 0
    for seed in seeds(30):
        problem = with_deadlines(seed)
        relaxed = replace(problem, shop=with_overrun_price(problem.shop, 3.0))
        annealer = Annealer(relaxed, Budget(), seed, replace(DEFAULT_PARAMETERS, moves=MoveParameters(price_step=0.0)))
        annealer.begin(encode(dispatch(problem, Budget())))
        for _ in range(10):
            before = relaxed.chromosome_profit(annealer.chromosome())
            claimed = metropolis(relaxed.shop, annealer.walk, annealer.all_jobs, 100, 30.0, 1.0, NO_SAMPLES)
            assert claimed == close(relaxed.chromosome_profit(annealer.chromosome()) - before), seed
            overrunning += annealer.walk.state.overruns.any()
        assert annealer.walk.best.profit in (-np.inf, close(problem.profit(annealer.walk.best.plan()))), seed
    assert overrunning > 30


@pytest.mark.parametrize("seed", seeds(5))
def test_the_problem_itself_keeps_its_hard_deadlines(seed):
    problem = with_deadlines(seed)
    start = encode(dispatch(problem, Budget()))
    search = OverrunSearch(Annealer(problem, Budget(), seed, DEFAULT_PARAMETERS), seed)
    found = search.cool(start, Budget(Limits(evaluations=20_000)))
    assert sorted(found.order) == list(range(problem.job_count))
    assert not problem.shop.season.timelines["overrun_price"].any()


@pytest.mark.parametrize(("kind", "jobs", "lines"), [("assignment", 30, 5), ("knapsacks", 24, 4), ("windows", 40, 1)])
def test_a_planted_optimum_is_found_and_not_passed(kind, jobs, lines):
    data, optimum, _ = PLANTED[kind](jobs, lines, 3)
    assert coopsched.solve(Instance.from_dict(data), method="anneal", max_evaluations=600_000).profit == close(optimum)


def test_deadlines_bind_only_where_most_jobs_have_one_and_some_is_near():
    def binds(data):
        problem = Situation(Instance.from_dict(data)).problem
        return deadlines_bind(problem, encode(dispatch(problem, Budget())))

    data, *_ = PLANTED["windows"](40, 1, 3)
    assert binds(data)
    assert not binds(data | {"jobs": [job | {"latest_end": 1e6} for job in data["jobs"]]})
    assert not binds(coopsched.load("threshing").to_dict())

"""The searches for lines that deadlines or closings keep full."""

import random

import numpy as np
import pytest
from tiny import close, seeds, tiny_season

import coopsched
from coopsched import Instance, Job, Line
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import Limits
from coopsched.evaluation.problem import Chromosome, encode
from coopsched.gametheory.regimes.situation import Situation
from coopsched.heuristics.annealing.annealer import Annealer
from coopsched.heuristics.annealing.reassignment import Reassignment
from coopsched.heuristics.annealing.ruin import RuinAndRecreate, suits
from coopsched.heuristics.dispatching.method import dispatch


def reassigned(problem, locations, rng):
    annealer = Annealer(problem, Budget(), 0)
    annealer.begin(Chromosome(np.arange(len(locations)), np.array(locations)))
    Reassignment(problem).improve(annealer, rng)
    return annealer.profit


@pytest.mark.parametrize("seed", seeds(10))
def test_reassignment_mends_a_plan_that_overloads_one_line(seed):
    rng = np.random.default_rng(seed)
    jobs = [Job(job, "A", duration=6, due=3 * job, penalty=int(rng.integers(1, 9))) for job in range(8)]
    instance = Instance(lines=[Line("S"), Line("T", available_from=1, cost=0)], jobs=jobs)
    problem, now = Situation(instance).problem, [0, 0, 0, 1, 0, 1, 0, 1]
    start, best = problem.profit(problem.decode(np.arange(8), np.array(now))), coopsched.solve(instance, method="dp")
    assert start < reassigned(problem, now, rng) <= best.profit + 1e-9


def test_reassignment_fills_a_line_up_to_its_closing():
    """Only 11 + 13 + 17 fills it, and no exchange of two jobs leads there."""
    closing = Line("S", closures=[{"from": 41, "to": 10**6}])
    durations = (20, 11, 13, 20, 17, 24)
    jobs = [Job(job, "A", duration=time, due=64, penalty=1) for job, time in enumerate(durations)]
    problem = Situation(Instance(lines=[closing, Line("T")], jobs=jobs)).problem
    start = [0, 1, 1, 0, 1, 1]
    assert problem.profit(problem.decode(np.arange(6), np.array(start))) == -1
    assert max(reassigned(problem, start, np.random.default_rng(seed)) for seed in range(4)) == 0


@pytest.mark.parametrize("seed", seeds(40))
def test_ruin_and_recreate_claims_what_its_plan_earns(seed):
    data = tiny_season(seed, 9)
    data["jobs"].append(data["jobs"][0] | {"name": "spare", "salvage": 1})
    data["jobs"][-1] = {key: value for key, value in data["jobs"][-1].items() if not key.startswith("fixed")}
    problem = Situation(Instance.from_dict(data)).problem
    start, search = encode(dispatch(problem, Budget())), RuinAndRecreate(problem, seed)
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


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("workers", [1, 2])
def test_where_most_jobs_are_declined_the_optimum_is_found_and_repeats(seed, workers):
    instance = orienteering(seed, 40)
    problem = Situation(instance).problem
    assert suits(problem, encode(dispatch(problem, Budget())))
    first, again = (coopsched.solve(instance, method="anneal", max_evaluations=400_000, workers=workers) for _ in "12")
    assert (first.plan, first.evaluations <= 400_000) == (again.plan, True)
    assert first.profit == close(coopsched.solve(instance, method="milp").profit)

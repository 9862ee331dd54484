"""What every search method promises."""

import numpy as np
import pytest
from brute import Brute
from tiny import both_kinds, close, rescaled, seeds, tiny, tiny_season

import coopsched
from coopsched import InputError, Instance

SEARCHERS = {"anneal": 30_000, "genetic": 30_000, "genetic-plain": 6_000}
SEASON = coopsched.generate(companies=3, jobs=12, seed=1)


def losing(seed):
    return tiny(seed, jobs=5) | {"price": 0, "penalty": 50}


def all_tied(seed):
    return {"price": 2, "lines": [{"name": "S"}, {"name": "T"}], "jobs": [
        {"name": str(job), "company": "AB"[job % 2], "duration": 1 + seed} for job in range(4)
    ]}  # fmt: skip


KINDS = {
    "plain": tiny,
    "season": tiny_season,
    "losing": losing,
    "all tied": all_tied,
    "one job": lambda seed: tiny(seed, jobs=1),
    "huge prices": lambda seed: rescaled(tiny(seed, jobs=5), money=1e15),
}


@pytest.mark.parametrize("method", SEARCHERS)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_tiny_optima_are_found(method, kind):
    for seed in seeds(20 if kind in ("plain", "season") and method == "anneal" else 4):
        data = KINDS[kind](seed)
        found = coopsched.solve(Instance.from_dict(data), method=method, max_evaluations=SEARCHERS[method], seed=seed)
        assert found.profit == close(sum(Brute(data).joint().values()), 1e15 if kind == "huge prices" else 1), seed
        assert found.status == "feasible"
        assert found.evaluations <= SEARCHERS[method]


@pytest.mark.parametrize("seed", seeds(7))
@both_kinds
def test_annealing_reaches_the_proven_optimum_of_eleven_jobs(make, seed):
    instance = Instance.from_dict(make(seed, jobs=11))
    found = coopsched.solve(instance, method="anneal", max_evaluations=1_000_000)
    assert found.profit == close(coopsched.solve(instance, method="dp").profit)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(("method", "evaluations"), [*SEARCHERS.items(), ("anneal", 1_000_000)])
@pytest.mark.slow
def test_a_seed_and_an_evaluation_limit_fix_the_plan(method, evaluations, workers):
    options = {"method": method, "max_evaluations": evaluations, "seed": 3, "workers": workers}
    one, other = coopsched.solve(SEASON, **options), coopsched.solve(SEASON, time_limit=600, **options)
    assert one.plan == other.plan
    assert one.stopped_by == "max_evaluations"
    assert one.profit > coopsched.solve(SEASON, method="dispatch").profit


@pytest.mark.parametrize("method", SEARCHERS)
def test_every_stop_rule(method):
    rule = coopsched.solve(SEASON, method="dispatch").profit
    assert coopsched.solve(SEASON, method=method, time_limit=0.05).stopped_by == "time_limit"
    assert coopsched.solve(SEASON, method=method, stagnation=500).stopped_by == "stagnation"
    assert coopsched.solve(SEASON, method=method, max_evaluations=1).profit >= rule
    found = coopsched.solve(SEASON, method=method, target=rule + 1, time_limit=60)
    assert found.stopped_by == "target"
    profits = [point.profit for point in found.trace]
    assert profits == sorted(profits)
    assert profits[-1] == close(found.profit)


@pytest.mark.parametrize("method", SEARCHERS)
def test_a_start_is_never_lost(method):
    good = coopsched.solve(SEASON, method="anneal", max_evaluations=300_000)
    assert coopsched.solve(SEASON, method=method, start=good, max_evaluations=50).profit >= good.profit - 1e-6


def shuffle(evaluator, stop, rng, start):
    best, most = start, evaluator.evaluate([start.order], [start.locations]).sum()
    while not stop():
        order = rng.permutation(start.order)
        if (profit := evaluator.evaluate([order], [start.locations]).sum()) > most:
            best, most = (order, start.locations), profit
    return best


@pytest.mark.parametrize("method", ["dispatch", *SEARCHERS, shuffle])
@pytest.mark.slow
def test_every_method_plans_every_regime_of_a_season(method):
    """Each method's own figure is held against the plain pricer's as the result is built."""
    for seed in seeds(6):
        instance = Instance.from_dict(tiny_season(seed, jobs=9, companies=3))
        found, best = (coopsched.compare(instance, method=one, max_evaluations=600) for one in (method, "dp"))
        assert found.joint.profit <= best.joint.profit + 1e-6
        assert coopsched.evaluate(instance, found.sequential).profits == close(found.sequential.profits)


@pytest.mark.parametrize("seed", seeds(10))
def test_annealing_finds_each_turn_of_a_tiny_season(seed):
    data = tiny_season(seed)
    brute, found = Brute(data), coopsched.compare(Instance.from_dict(data), method="anneal", max_evaluations=100_000)
    assert found.alone.profits == close(brute.alone())
    assert found.sequential.profits == close(brute.sequential())
    assert found.joint.profit == close(sum(brute.joint().values()))


def test_own_searchers_work_in_every_regime():
    found = coopsched.compare("tobacco", method=shuffle, max_evaluations=3000)
    assert found.alone.profits == close({"A": 864, "B": 728})
    assert found.joint.method == "shuffle"


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        (None, "must return"),
        ((np.zeros(10, int), np.full(10, 2)), "permutation"),
        ((range(10), [0] * 10), "may not run"),
    ],
)
def test_what_own_searchers_return_is_checked(returned, cause):
    with pytest.raises(InputError, match=cause):
        coopsched.solve("tobacco", method=lambda *_: returned)


@pytest.mark.parametrize(
    "method", ["auto", "dispatch", "anneal", "genetic", "genetic-plain", "dp", "milp", "thesis-milp"]
)
def test_a_start_that_nothing_beats_is_returned_as_it_was(method):
    jobs = [{"name": name, "company": "A", "duration": 2, "price": 20} for name in "abcd"]
    instance = Instance.from_dict({"lines": [{"name": "North"}, {"name": "South"}], "jobs": jobs})
    start = {"North": ["c", "a"], "South": ["b", "d"]}
    assert coopsched.solve(instance, method=method, start=start, max_evaluations=3000).plan == start


@pytest.mark.parametrize("method", [*SEARCHERS, "auto"])
@pytest.mark.parametrize("evaluations", [1, 3000])
def test_no_method_ends_below_dispatch(method, evaluations):
    season = coopsched.generate(kind="threshing", companies=3, jobs=60)
    start = coopsched.solve(season, method="dispatch", max_evaluations=evaluations)
    assert coopsched.solve(season, method=method, max_evaluations=evaluations).profit >= start.profit

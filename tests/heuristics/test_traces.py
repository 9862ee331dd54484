"""The trace, the callback and the stop rule of every method."""

import numpy as np
import pytest
from tiny import close, tiny_season

import coopsched
from coopsched import Instance

SEASON = coopsched.generate(companies=3, jobs=8, seed=1)


def at_random(evaluator, stop, rng, start):
    best = -np.inf, start
    while not stop():
        one = rng.permutation(len(evaluator.jobs)), (rng.random(evaluator.allowed.shape) + evaluator.allowed).argmax(1)
        best = max(best, (evaluator.evaluate([one[0]], [one[1]]).sum(), one), key=lambda pair: pair[0])
    return best[1]


def forgetful(evaluator, stop, rng, start):
    evaluator.evaluate([start[0]], [start[1]])
    return at_random(evaluator, stop, rng, start)


def idle(evaluator, stop, rng, start):
    return start[0][::-1], start[1]


METHODS = ["auto", "dispatch", "anneal", "genetic", "genetic-plain", "dp", "milp", at_random, forgetful, idle]


@pytest.mark.parametrize("regime", ["alone", "sequential", "joint"])
@pytest.mark.parametrize("method", METHODS)
def test_a_trace_rises_to_its_results_profit(method, regime):
    for instance in (coopsched.generate(jobs=5, seed=2), Instance.from_dict(tiny_season(11, jobs=7, companies=2))):
        result = coopsched.solve(instance, method=method, regime=regime, max_evaluations=300)
        profits = [point.profit for point in result.trace]
        assert profits[-1:] == ([] if result.profit is None else [result.profit])
        assert profits == sorted(set(profits))


def test_so_do_those_of_other_commands_and_of_several_workers():
    found = coopsched.compare(SEASON, max_evaluations=5000)
    results = [found.alone, found.sequential, found.joint, coopsched.verify(SEASON, max_evaluations=5000).best]
    results += [coopsched.solve(SEASON, method=one, max_evaluations=400, workers=2) for one in (at_random, "anneal")]
    results.append(coopsched.solve(coopsched.generate(jobs=2), method="thesis-milp"))
    assert [result.trace[-1].profit for result in results] == [result.profit for result in results]


def test_a_searcher_that_ignores_its_start_is_not_credited_with_it():
    result = coopsched.solve(SEASON, method=at_random, max_evaluations=200)
    assert len(result.trace) > 1
    assert result.trace[0].evaluations == 1
    assert result.profit < coopsched.solve(SEASON, method="dispatch").profit


@pytest.mark.parametrize("method", ["anneal", "genetic", "genetic-plain", "milp", at_random])
@pytest.mark.parametrize("name", ["plain", "threshing"])
@pytest.mark.slow
def test_the_callback_hears_of_each_better_plan(name, method):
    instance, heard = SEASON if name == "plain" else coopsched.generate(jobs=7, seed=3, kind="threshing"), []
    evaluations = 500 if method is at_random else 20_000
    result = coopsched.solve(instance, method=method, max_evaluations=evaluations, callback=heard.append)
    assert [one.profit for one in heard] == close([point.profit for point in result.trace])
    assert [coopsched.evaluate(instance, one.plan).profit for one in heard] == close([one.profit for one in heard])


def test_it_hears_of_a_search_in_parts_and_of_the_end_of_turns():
    large = coopsched.generate(companies=4, jobs=150, seed=1)
    for instance, options in ((large, {"workers": 2}), (SEASON, {"regime": "sequential"})):
        heard = []
        result = coopsched.solve(instance, method="anneal", max_evaluations=50_000, callback=heard.append, **options)
        assert heard[-1].profit == close(result.profit)
        for one in heard[:: 1 + len(heard) // 5]:
            assert coopsched.evaluate(instance, one.plan, regime=result.regime).profit == close(one.profit)


def test_its_errors_end_the_call():
    with pytest.raises(ZeroDivisionError):
        coopsched.solve(SEASON, callback=lambda _: 1 / 0)
    with pytest.raises(coopsched.InputError, match="callback must be a function"):
        coopsched.solve(SEASON, callback="print")


def test_the_stop_rule_tells_its_progress():
    shares = []

    def search(evaluator, stop, rng, start):
        while not stop():
            shares.append(stop.progress)
            evaluator.evaluate([start[0]] * 30, [start[1]] * 30)
        shares.append(stop.progress)
        return start

    coopsched.solve(SEASON, method=search, max_evaluations=100)
    assert shares == [0, 0.3, 0.6, 0.9, 1]

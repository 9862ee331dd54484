import pytest
from tiny import close

import coopsched
from coopsched import Instance, Job, Line

AT_HOME = {"A": ["1", "2", "3", "4", "5"], "B": ["6", "7", "8", "9", "10"]}


@pytest.mark.parametrize(("regime", "optimum"), [("alone", 1592), ("sequential", 2208), ("joint", 2301.5)])
def test_a_poor_plan_is_reported_as_poor_and_a_best_one_as_proven(regime, optimum):
    poor = coopsched.verify("tobacco", AT_HOME, regime=regime)
    assert poor.profit == coopsched.evaluate("tobacco", AT_HOME).profit
    assert (poor.bound, poor.proven, poor.improved) == (close(optimum), False, True)
    assert poor.gap == close((optimum - poor.profit) / optimum)
    for plan in (poor.to_dict(), None):
        good = coopsched.verify("tobacco", plan, regime=regime)
        assert (good.profit, good.gap, good.proven, good.improved) == (close(optimum), 0, True, False)


def test_a_leader_who_gives_way_is_not_the_sequential_plan():
    lines = [Line("Home", owner="A", cost=1), Line("Shared")]
    jobs = [Job("long", "A", duration=10), Job("urgent", "B", duration=1, due=1, penalty=100)]
    generous = {"Home": ["long"], "Shared": ["urgent"]}
    found = coopsched.verify(Instance(price=10, lines=lines, jobs=jobs), generous, regime="sequential")
    assert found.profit > found.best.profit
    assert (found.bound, found.proven, found.improved) == (None, False, True)
    assert found.turns["A"].bound == close(100)


@pytest.mark.parametrize("seconds", [0, 0.3])
def test_a_large_instance_gets_a_bound(seconds):
    instance = coopsched.generate(companies=4, jobs=20)
    found = coopsched.verify(instance, time_limit=seconds)
    assert not found.proven
    assert found.bound > coopsched.solve(instance, max_evaluations=200_000).profit
    assert found.gap == close((found.bound - found.profit) / found.bound)

import pytest

import coopsched
from coopsched import InputError, Instance, Job, Line


def pair(**terms):
    jobs = [Job("a", "A", duration=2), Job("b", "B", duration=2)]
    return Instance(price=1, lines=[Line("S"), Line("Home", owner="B", cost=0.5)], jobs=jobs, **terms)


def test_a_company_that_cannot_work_alone_is_an_answer():
    alone = coopsched.compare(pair()).alone
    assert (alone.status, alone.profit, alone.profits) == ("infeasible", None, {"A": None, "B": 1})
    assert "'A' cannot work alone" in alone.reason


def test_a_handover_that_is_shorter_than_a_setup_is_told():
    [warning] = coopsched.solve(pair(setup=3, handover=1), regime="sequential").warnings
    assert "understates the gain" in warning
    assert not coopsched.solve(pair(setup=3), regime="sequential").warnings


def test_a_searched_comparison_claims_no_proof_and_never_loses_by_cooperating():
    found = coopsched.compare(coopsched.generate(companies=3, jobs=30), max_evaluations=50_000)
    assert (found.gain_proven, found.sequential.bound, found.joint.status) == (False, None, "feasible")
    assert found.gain >= 0


@pytest.mark.parametrize(
    ("plan", "regime", "cause"),
    [
        ({"S": ["a"]}, None, "job 'b' is on no line"),
        ({"S": ["a", "b", "a"]}, None, "already on line"),
        ({"Home": ["a", "b"]}, None, "may not run on this line"),
        ({"S": ["b", "a"]}, "sequential", "company 'A' books before 'B'"),
        ({"S": ["a", "b"]}, "alone", "is shared"),
        ({"T": ["a", "b"]}, None, "unknown line 'T'"),
    ],
)
def test_unsound_plans_are_refused(plan, regime, cause):
    with pytest.raises(InputError, match=cause):
        coopsched.evaluate(pair(booking="blocks", handover=0), plan, regime=regime)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"penalty": 1}, "no job has a due time"),
        ({"lines": [Line("S", speed=2)]}, "speeds are given, but they have no effect"),
        ({"initial_setups": {"X": 1}}, "families that no job has: 'X'"),
        ({"jobs": [Job("a", "Marmara", duration=1), Job("b", "Marmarra", duration=1)]}, "misspelling of 'Marmara'"),
        ({"jobs": [Job("a", "Marmara", duration=1, due="2027-09-01")]}, "long before any job is due"),
    ],
)
def test_likely_slips_are_told(terms, words):
    usual = {"lines": [Line("Home", owner="Marmara"), Line("S")], "jobs": [Job("a", "Marmara", duration=1)]}
    instance = Instance(season_start="2026-09-01", time_unit="hours", **usual | terms)
    assert [words in warning for warning in coopsched.solve(instance).warnings] == [True]


def test_a_later_company_is_paid_for_a_setup_that_it_saves():
    jobs = [Job("a", "A", family="F", duration=1, release=20), Job("b", "B", family="G", duration=1)]
    line = Line("S", last_family="H", setup_cost=2)
    instance = Instance(
        lines=[line], jobs=jobs, setups={"H": {"F": 9, "G": 1}, "G": {"F": 2}}, booking="slots", handover="setup"
    )
    for method in ("dp", "milp", "anneal"):
        found = coopsched.solve(instance, regime="sequential", method=method, max_evaluations=1000)
        assert [(job.name, job.setup, job.setup_cost) for job in found.jobs] == [("b", 1, -12), ("a", 2, 18)]

import statistics
from itertools import permutations

import pytest
from brute import Brute
from tiny import both_kinds, close, seeds

import coopsched
from coopsched import Instance
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import Limits
from coopsched.gametheory.regimes.situation import Situation
from coopsched.reports.document import describe
from coopsched.solving import sequential
from coopsched.solving.methods import Solvers
from coopsched.solving.rounds import solve_in_rounds
from coopsched.solving.shares import Shares


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("kind", ["tobacco", "threshing"])
def test_a_certified_range_holds_the_true_gain(kind, seed):
    instance = coopsched.generate(kind=kind, companies=2 + seed % 2, jobs=8 - 3 * (seed % 2), shared_lines=2, seed=seed)
    true, found = coopsched.compare(instance, method="dp"), coopsched.compare(instance, max_evaluations=1 + 20 * seed)
    assert (true.gain_low, true.gain_high) == (true.gain, true.gain)
    assert (found.gain_certified, found.gain_proven) == (True, False)
    assert found.gain_low - 1e-6 <= true.gain <= found.gain_high + 1e-6
    assert (found.gain_low, found.gain_high) == (close(found.gain), close(found.joint.bound - true.in_turn.profit))


def test_turns_of_twenty_jobs_are_proven():
    situation = Situation(coopsched.generate(companies=2, jobs=20, shared_lines=2))
    turns = sequential.book_once(situation, Solvers(), Budget(Limits(seconds=600)))
    assert [(turn.solution.proven, turn.solution.method) for turn in turns] == [(True, "milp")] * 2


@pytest.mark.parametrize(
    ("companies", "jobs", "rule"), [(1, 3, "queue"), (2, 30, "queue"), (3, 2, "queue"), (12, 4, "neighbours")]
)
def test_there_is_a_nucleolus_at_any_size(companies, jobs, rule):
    found = coopsched.compare(
        coopsched.generate(companies=companies, jobs=jobs), max_evaluations=100_000, split="nucleolus"
    )
    assert (found.split.coalition, found.split.plan) == (rule, found.joint.plan)
    assert found.split.finals == close(found.split.nucleolus)


def test_a_regime_without_a_search_says_so():
    instance = coopsched.generate(companies=3, jobs=30)
    found = coopsched.compare(instance, time_limit=0)
    assert (found.alone.method, found.gain) == ("dispatch", None)
    assert "Working alone got no search" in describe(found).parts[1]
    assert not [one for one in coopsched.compare(instance, max_evaluations=50_000).warnings if "no search" in one]


@pytest.mark.parametrize("seed", seeds(8))
@both_kinds
def test_every_order_equals_brute_force(make, seed):
    data = make(seed, jobs=5, companies=3)
    brute, found = Brute(data), coopsched.compare(Instance.from_dict(data), orders="all")
    expected = {order: brute.sequential(order) for order in permutations(brute.companies)}
    assert {one.order: one.profits for one in found.orders} == {order: close(own) for order, own in expected.items()}
    assert all(one.proven and one.gain == close(found.joint.profit - one.profit) for one in found.orders)
    for name, worth in found.first_place.items():
        first, later = (
            [own[name] for order, own in expected.items() if (order[0] == name) == leads] for leads in (1, 0)
        )
        assert worth == close(statistics.mean(first) - statistics.mean(later))


def test_a_baseline_is_priced_in_its_own_regime_and_its_gain_shared_equally():
    today = coopsched.solve("tobacco", regime="sequential", order="B", method="dispatch")
    found = coopsched.compare("tobacco", baseline=today)
    assert (found.baseline.profits, found.baseline_gain) == (today.profits, close(2301.5 - today.profit))
    for name, transfer in found.baseline_transfers.items():
        assert found.joint.profits[name] + transfer - today.profits[name] == close(found.baseline_gain / 2)


def test_the_shares_of_the_budget_are_the_callers():
    situation = Situation(coopsched.generate(companies=2, jobs=30))
    turns = sequential.TurnSearch(situation, Solvers("anneal", shares=Shares(rounds=(0.5, 1.0))), [situation.order])
    solve_in_rounds(turns, None, Budget(Limits(evaluations=4000)))
    assert len(turns.rounds) == 2

from itertools import combinations, permutations

import numpy as np
import pytest
from brute import Brute
from tiny import both_kinds, close, seeds

import coopsched
from coopsched import InputError, Instance
from coopsched.gametheory.coalitions import game as coalition_game
from coopsched.reports.document import describe


@pytest.mark.parametrize(
    ("ties", "fees", "paid"),
    [("A", (180.8, 367.8), 137.15), ("B", (215.6, 402.6), 154.55), ("even", (198.2, 385.2), 145.85)],
)
def test_the_shares_of_the_thesis(ties, fees, paid):
    instance = Instance.from_dict(coopsched.load("tobacco").to_dict() | {"booking_fee": 200})
    for found in (coopsched.share(instance, ties=ties), coopsched.compare(instance, ties=ties, split="shapley").split):
        assert [found.shapley, found.nucleolus] == [close({"A": 1264.05, "B": 1037.45})] * 2
        assert found.fee_interval == close(fees)
        assert found.transfers == close({"A": paid, "B": -paid})
        assert found.to_dict()["payments"] == [{"from": "B", "to": "A", "amount": close(paid)}]
        assert found.net_profits["transfers"] == close({"A": 1064.05, "B": 1037.45})
        assert found.net_profits["split_fee"]["B"] == close(found.joint_profits["B"] - 100)
        assert (found.proven, found.core_empty) == (True, False)


def queue_of(rule, names, members):
    others = [[name] for name in names if name not in members]
    if rule != "queue":
        return [list(members), *others] if rule == "first" else [*others, list(members)]
    groups = []
    for name in names:
        if name in members and groups and groups[-1][0] in members:
            groups[-1].append(name)
        else:
            groups.append([name])
    return groups


@pytest.mark.parametrize("seed", seeds(10))
@both_kinds
def test_worths_equal_brute_force(make, seed):
    data = make(seed, companies=2 + seed % 2)
    brute = Brute(data)
    names = brute.companies
    for rule in ("queue", "first", "last"):
        expected = {}
        for members in (some for size in (1, 2, 3) for some in combinations(names, size)):
            groups = queue_of(rule, names, members)
            totals = zip(groups, brute.in_turn(groups), strict=True)
            expected[frozenset(members)] = sum(total for group, total in totals if group[0] in members)
        found = coopsched.share(Instance.from_dict(data), coalition=rule)
        assert {frozenset(one.members): one.worth for one in found.worths} == close(expected)
        assert found.proven
        gains = [
            expected[frozenset(order[: order.index(names[0]) + 1])]
            - expected.get(frozenset(order[: order.index(names[0])]), 0)
            for order in permutations(names)
        ]
        assert found.shapley[names[0]] == close(np.mean(gains))
        assert sum((found.transfers or {}).values()) == close(0)


def test_the_sampled_shapley_value_is_within_its_errors(monkeypatch):
    instance = coopsched.generate(companies=6, jobs=2, seed=1)
    listed = coopsched.share(instance)
    monkeypatch.setattr(coalition_game, "MOST_LISTED", 5)
    sampled = coopsched.share(instance, max_evaluations=100_000_000, split="shapley")
    assert (sampled.nucleolus, sampled.core_empty, sampled.proven) == (None, None, False)
    assert sampled.finals == close(sampled.shapley)
    assert "left out" in sampled.left_out
    for name, share in listed.shapley.items():
        assert abs(sampled.shapley[name] - share) - 1e-6 < 4 * sampled.shapley_error[name] < 0.2 * share


def test_a_noisy_sample_says_that_it_is_of_no_use():
    instance = coopsched.generate(companies=5, jobs=3, seed=2)
    for samples, noisy in ((3, True), (1500, False)):
        found = coopsched.share(instance, samples=samples, split="shapley")
        assert (found.samples, "too rough to sign" in str(describe(found).parts)) == (samples, noisy)


@pytest.mark.parametrize(
    ("game", "cause"),
    [
        ({"values": [1, 2]}, "2\\^n - 1"),
        ({"values": [1, "x", 3]}, r"values\[1\]"),
        ({"values": [1], "kind": "loss"}, "kind"),
        ({"values": [1, 2, 3], "players": ["A", "A"]}, "players"),
        ({"values": [1], "knd": "cost"}, "nearest is 'kind'"),
    ],
)
def test_bad_coalition_games_are_refused(game, cause):
    with pytest.raises(InputError, match=cause):
        coopsched.share(game)

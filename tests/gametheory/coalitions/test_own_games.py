"""Coalition games from a user's function: excesses, convexity and equal gain splitting."""

from itertools import combinations, product

import numpy as np
import pytest
from tiny import seeds

import coopsched
from coopsched import InputError


@pytest.mark.parametrize("kind", ["profit", "cost"])
@pytest.mark.parametrize("seed", seeds(6))
def test_convexity_and_excesses_are_as_defined(seed, kind):
    rng = np.random.default_rng(seed)
    sign = 1 if kind == "profit" else -1
    groups = [frozenset(some) for size in range(5) for some in combinations("ABCD", size)]
    worth = {group: sign * (len(group) ** 2 + bool(group) * rng.uniform(0, 0.7 * seed)) for group in groups}
    found = coopsched.share({"players": list("ABCD"), "worth": lambda some: worth[frozenset(some)], "kind": kind})
    pairs = product(groups, groups)
    assert found.convex == all(sign * (worth[a | b] + worth[a & b] - worth[a] - worth[b]) > -1e-9 for a, b in pairs)
    excesses = found.excesses([1, 2, 3, 4])
    assert excesses["B", "D"] == pytest.approx(sign * (worth[frozenset("BD")] - 6))
    proper = [gain for members, gain in found.excesses(found.least_core.shares).items() if len(members) < 4]
    assert proper[0] == pytest.approx(found.least_core.epsilon, abs=1e-6)


def test_bad_functions_and_shares_are_refused():
    with pytest.raises(InputError, match=r"worth of .*'A'.*must be a number"):
        coopsched.share({"players": ["A"], "worth": lambda _: None})
    with pytest.raises(InputError, match="each of these players needs one"):
        coopsched.share({"values": [0, 0, 1]}).excesses([1])


def test_equal_gain_splitting_needs_a_stated_order():
    assert coopsched.share("template").equal_gain_splitting is None
    found = coopsched.share("template", order="Valley,Hill")
    assert found.equal_gain_splitting == pytest.approx(found.finals)


def test_a_market_that_clears_marks_its_plan_optimal():
    found = coopsched.market(coopsched.generate(jobs=3), method="anneal", max_evaluations=20_000)
    assert (found.clears, found.plan.status) == (True, "optimal")

import json

import numpy as np
import pytest
from scipy.optimize import linprog
from tiny import SHARED, close, needs_shared, seeds

import coopsched


@needs_shared
def test_the_published_solutions():
    games = json.loads((SHARED / "games/coalitions.json").read_text())
    assert len(games) == 14
    for game in games:
        found = coopsched.share(game)
        for solution, shares in game["expected"].items():
            assert list(getattr(found, solution).values()) == pytest.approx(shares, abs=1e-5), game["name"]


def test_coalitions_that_are_tight_by_chance_do_not_mislead():
    assert coopsched.share({"values": [0, 0, 8, 0, 4, 0, 10]}).nucleolus == close({"1": 6, "2": 3, "3": 1})


@pytest.mark.parametrize("seed", seeds(18))
def test_the_prenucleolus_meets_kohlbergs_criterion(seed):
    """At every level, the coalitions with at least that excess are balanced."""
    rng = np.random.default_rng(seed)
    players = 3 + seed % 3
    values = rng.integers(-2, 6, 2**players - 1)
    found = coopsched.share({"values": values})
    members = np.arange(1, 2**players - 1)[:, None] >> np.arange(players) & 1
    excesses = values[:-1] - members @ list(found.prenucleolus.values())
    for level in np.unique(excesses.round(7)):
        top = members[excesses > level - 1e-6]
        rows = np.hstack([top.T, -np.ones((players, 1))])
        assert linprog(np.zeros(len(top) + 1), A_eq=rows, b_eq=np.zeros(players), bounds=(1, None)).success
    assert found.core_empty == (excesses.max() > 1e-6)
    assert (found.nucleolus is None) == (values[2 ** np.arange(players) - 1].sum() > values[-1])

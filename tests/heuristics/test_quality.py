"""The search's quality at a fixed number of evaluations, which no machine's speed affects."""

import statistics

import pytest
from tiny import season_of

import coopsched

# For the seasons of the seeds 1 to 3, the best profits after 8 s of search. None is proven.
BEST = {
    "unlike lines": (15616.2, 15475.4, 15307.4),
    "like lines": (20526.2, 20315.1, 20288.2),
    "one line": (16222.8, 16886.2, 17459.4),
}


def shortfall(shape):
    """The mean part of the way from the dispatched plan to the best one that a million moves leave."""
    parts = []
    for seed, best in enumerate(BEST[shape], 1):
        season = season_of(shape, seed)
        start, found = (coopsched.solve(season, method=one, max_evaluations=10**6) for one in ("dispatch", "anneal"))
        parts.append((best - found.profit) / (best - start.profit))
    return statistics.mean(parts)


@pytest.mark.parametrize(("shape", "most"), [("unlike lines", 0.06), ("like lines", 0.015), ("one line", 0.005)])
def test_a_million_moves_come_near_the_best_plan(shape, most):
    assert shortfall(shape) <= most


def test_a_descent_alone_would_not(monkeypatch):
    monkeypatch.setattr("coopsched.heuristics.annealing.coolings.fitted_temperature", lambda *_: 0.0)
    monkeypatch.setattr(
        "coopsched.heuristics.annealing.search.memetic_search",
        lambda team, moves: team.leader.refine(team.leader.start, int(moves), 0),
    )
    assert shortfall("unlike lines") > 0.06

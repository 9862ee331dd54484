"""The search's quality at a fixed number of evaluations, which no machine's speed affects."""

import statistics

import pytest
from tiny import season_of

import coopsched
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import Limits
from coopsched.gametheory.regimes.situation import Situation
from coopsched.heuristics.annealing.parameters import AnnealingParameters
from coopsched.heuristics.annealing.search import anneal
from coopsched.heuristics.dispatching.method import dispatch

# For the seasons of the seeds 1 to 3, the best profits after 8 s of search. None is proven.
BEST = {
    "unlike lines": (15616.2, 15475.4, 15307.4),
    "like lines": (20526.2, 20315.1, 20288.2),
    "one line": (16222.8, 16886.2, 17459.4),
}


def shortfall(shape):
    """The mean profit that a million moves leave. The rule by hand leaves from 700 to 5,700."""
    return statistics.mean(
        best - coopsched.solve(season_of(shape, number), method="anneal", max_evaluations=10**6, seed=seed).profit
        for number, best in enumerate(BEST[shape], 1)
        for seed in (0, 1)  # processors round differently, and so take different walks
    )


@pytest.mark.parametrize(("shape", "most"), [("unlike lines", 40), ("like lines", 22), ("one line", 10)])
@pytest.mark.slow
def test_a_million_moves_come_near_the_best_plan(shape, most):
    assert shortfall(shape) <= most


def test_a_descent_alone_would_not():
    cold = AnnealingParameters(long_cooling=(0, 0), relocation_heat=0)
    shortfalls = []
    for number, best in enumerate(BEST["unlike lines"], 1):
        problem = Situation(season_of("unlike lines", number)).problem
        found = anneal(problem, Budget(Limits(evaluations=800_000)), 0, dispatch(problem, Budget()), parameters=cold)
        shortfalls.append(best - found.profit)
    assert statistics.mean(shortfalls) > 40

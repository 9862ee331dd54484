from dataclasses import replace

import numpy as np
import pytest
from problems import KINDS, StopAfter, generated, settings, start_and_optimum
from tiny import seeds

import coopsched
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import Limits
from coopsched.evaluation.ties import scores_of, tie_rule
from coopsched.exact.bound.lagrangian import Relaxation
from coopsched.exact.bound.parameters import BOUND
from coopsched.exact.column_generation.incumbent import Incumbent
from coopsched.exact.column_generation.parameters import PRICE
from coopsched.exact.column_generation.pricing import Pricer
from coopsched.exact.milp.backend import Backend
from coopsched.exact.milp.method import Proof
from coopsched.gametheory.regimes.situation import Situation

# Small problems close at the root. These make them take the ways that large ones do.
DETOURS = [
    {},
    {"hard_steps": -1},  # branching alone
    {"farthest": 0, "cells_per_job": (1, 2), "fixing_gap": 1e9},  # rounded networks, fixed by labels
    {"cheap_steps": -1, "few_labels": 1, "cyclic": 2, "least_violation": 1e-3},  # cuts at once
    {"hard_steps": -1, "kept_arcs": 0},
    {"cyclic": 2, "least_violation": 1e-3, "stalled": (9, 9), "vain": 9, "uncut_levels": 1},  # cuts taken back
]


def prove(problem, start, checks=np.inf):
    """From a poor plan, with no search and no grid to help."""
    stop, relaxation = StopAfter(checks), Relaxation(problem, start)
    return Proof(relaxation, Incumbent(problem, start, Budget(interrupt=stop)), Backend()).solution("milp"), stop.asked


@pytest.mark.parametrize("seed", seeds(29))
@pytest.mark.parametrize("make", KINDS)
def test_proofs_equal_the_subset_program_and_no_stop_gives_a_false_bound(make, seed):
    rng, problem = np.random.default_rng(seed), make(seed, 14 + seed % 3 if seed % 29 == 28 else 2 + seed % 11)
    ties = seed % 4 == 0 and problem.job_count < 13  # these problems can tie in millions of ways
    problem = replace(problem, prefers=tuple(problem.present) * ties, wants_tie_range=ties and seed % 8 == 0)
    start, optimum = start_and_optimum(problem)
    with settings(PRICE, **DETOURS[(seed + seed // 6) % len(DETOURS)]):
        found, checks = prove(problem, start)
        stopped = prove(problem, start, rng.integers(1 + checks))[0]
    ranking = tie_rule(problem)
    assert found.proven
    differences = scores_of(problem, ranking, found.plan) - scores_of(problem, ranking, optimum.plan)
    assert (np.abs(differences) <= 2 * ranking.tolerances).all()
    for company, span in (optimum.tie_range or {}).items():
        assert found.tie_range[company] == pytest.approx(span, abs=2 * problem.tolerance)
    assert stopped.bound >= optimum.profit - problem.tolerance
    assert sorted(job for line in stopped.plan for job in line) == list(range(problem.job_count))


@pytest.mark.parametrize("seed", seeds(12))
def test_the_bounds_cuts_prune_no_best_plan(seed):
    instance = coopsched.generate(companies=1, jobs=11, families=2 + seed % 2, seed=seed, kind="threshing")
    problem = replace(Situation(instance).problem, prefers=(), wants_tie_range=False)
    start, optimum = start_and_optimum(problem)
    relaxation = Relaxation(problem, start)
    with settings(BOUND, most_pairs=-1, short_line=0):
        relaxation.tighten(Budget(Limits(work=3e6)))
    assert any(len(cuts) for cuts in relaxation.cuts.values())
    with settings(PRICE, **DETOURS[seed % 3] | {"fixing_gap": 1e9}):
        found = Proof(relaxation, Incumbent(problem, start, Budget()), Backend()).solution("milp")
    assert (found.proven, found.profit) == (True, pytest.approx(optimum.profit))


def test_pricing_that_is_too_hard_gives_up_memory_before_the_proof(monkeypatch):
    price = Pricer.price

    def now_and_then(self, networks, memory, *rest):
        priced = price(self, networks, memory, *rest)
        too_hard = len(memory.members) > 0 and rng.random() < 0.1
        refused.append(too_hard)
        return priced._replace(exhaustive=priced.exhaustive and not too_hard)

    rng, refused = np.random.default_rng(0), []
    monkeypatch.setattr(Pricer, "price", now_and_then)
    for seed in (1, 3, 4, 6, 7):
        problem = replace(generated(seed, 17), prefers=(), wants_tie_range=False)
        start, optimum = start_and_optimum(problem)
        found = prove(problem, start)[0]
        assert (found.proven, found.profit) == (True, pytest.approx(optimum.profit))
    assert any(refused)


def test_auto_proves_a_season_past_the_subset_program():
    found = coopsched.solve(coopsched.generate(companies=3, jobs=12, seed=1), time_limit=600)
    assert (found.status, found.method, found.gap) == ("optimal", "milp", 0)


@pytest.mark.slow
def test_a_line_may_choose_from_more_than_64_jobs():
    season = coopsched.generate(companies=3, jobs=22, seed=101)
    checked = coopsched.verify(season, time_limit=600)
    assert checked.proven
    assert checked.profit >= coopsched.solve(season, method="anneal", max_evaluations=10**6).profit

from dataclasses import replace

import numpy as np
import pytest
from problems import KINDS, StopAfter, generated, start_and_optimum
from tiny import seeds

import coopsched
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import Limits
from coopsched.evaluation.ties import scores_of, tie_rule
from coopsched.exact.bound.lagrangian import Relaxation
from coopsched.exact.bound.parameters import BoundParameters
from coopsched.exact.column_generation import expansion, tree
from coopsched.exact.column_generation.incumbent import ProofIncumbent
from coopsched.exact.column_generation.parameters import ColumnGenerationParameters
from coopsched.exact.column_generation.pricing import PricingSolver
from coopsched.exact.milp.backend import Backend
from coopsched.exact.milp.method import Proof
from coopsched.gametheory.regimes.situation import Situation


def detour(number, monkeypatch):
    """Small problems close at the root. These settings make them take the ways that large ones do."""
    match number % 5:
        case 1:  # branching alone
            return ColumnGenerationParameters(hard_steps=-1)
        case 2:  # rounded networks, fixed by labels
            monkeypatch.setattr(expansion, "FARTHEST", 0)
            return ColumnGenerationParameters(cells_per_job=(1, 2))
        case 3:  # poor first tries, and many cuts
            return ColumnGenerationParameters(few_labels=1, stalled=1e-3)
        case 4:  # nodes that begin from the root's networks
            monkeypatch.setattr(tree, "MOST_ARCS", 0)
            return ColumnGenerationParameters(hard_steps=-1)
    return ColumnGenerationParameters()


def prove(relaxation, parameters, checks=np.inf):
    """Prove from the relaxation's poor plan with no search to help, and count the checks for an interrupt."""
    stop = StopAfter(checks)
    incumbent = ProofIncumbent(relaxation.problem, relaxation.plan, Budget(interrupt=stop))
    return Proof(relaxation, incumbent, Backend(), parameters).solution(), stop.asked


@pytest.mark.parametrize("seed", seeds(20))
@pytest.mark.parametrize("make", KINDS)
def test_proofs_equal_the_subset_program_and_no_stop_gives_a_false_bound(make, seed, monkeypatch):
    rng, problem = np.random.default_rng(seed), make(seed, 14 + seed % 3 if seed % 20 == 19 else 2 + seed % 11)
    ties = seed % 4 == 0 and problem.job_count < 13  # these problems can tie in millions of ways
    problem = replace(problem, prefers=tuple(problem.present) * ties, wants_tie_range=ties and seed % 8 == 0)
    start, optimum = start_and_optimum(problem)
    parameters = detour(seed + seed // 5, monkeypatch)
    found, checks = prove(Relaxation(problem, start), parameters)
    stopped = prove(Relaxation(problem, start), parameters, rng.integers(1 + checks))[0]
    ranking = tie_rule(problem)
    assert found.proven
    differences = scores_of(problem, ranking, found.plan) - scores_of(problem, ranking, optimum.plan)
    assert (np.abs(differences) <= 2 * ranking.tolerances).all()
    for company, span in (optimum.tie_range or {}).items():
        assert found.tie_range[company] == pytest.approx(span, abs=2 * problem.tolerance)
    assert stopped.bound >= optimum.profit - problem.tolerance
    assert sorted(job for line in stopped.plan for job in line) == list(range(problem.job_count))


@pytest.mark.parametrize("seed", seeds(6))
def test_the_bounds_cuts_prune_no_best_plan(seed, monkeypatch):
    instance = coopsched.generate(companies=1, jobs=11, families=2 + seed % 2, seed=seed, kind="threshing")
    problem = replace(Situation(instance).problem, prefers=(), wants_tie_range=False)
    start, optimum = start_and_optimum(problem)
    relaxation = Relaxation(problem, start, parameters=BoundParameters(most_pairs=-1, short_line=0))
    relaxation.tighten(Budget(Limits(work=3e6)))
    assert any(len(cuts) for cuts in relaxation.cuts.values())
    found = prove(relaxation, detour(seed % 3, monkeypatch))[0]
    assert (found.proven, found.profit) == (True, pytest.approx(optimum.profit))


def test_pricing_that_is_too_hard_gives_up_memory_before_the_proof(monkeypatch):
    price = PricingSolver.price

    def now_and_then(self, networks, memory, *rest):
        priced = price(self, networks, memory, *rest)
        too_hard = len(memory.members) > 0 and rng.random() < 0.1
        refused.append(too_hard)
        return priced._replace(exhaustive=priced.exhaustive and not too_hard)

    rng, refused = np.random.default_rng(0), []
    monkeypatch.setattr(PricingSolver, "price", now_and_then)
    for seed in (1, 3, 4, 6, 7):
        problem = replace(generated(seed, 17), prefers=(), wants_tie_range=False)
        start, optimum = start_and_optimum(problem)
        found = prove(Relaxation(problem, start), ColumnGenerationParameters())[0]
        assert (found.proven, found.profit) == (True, pytest.approx(optimum.profit))
    assert any(refused)


def test_auto_proves_a_season_past_the_subset_program():
    found = coopsched.solve(coopsched.generate(companies=3, jobs=9, seed=1), time_limit=600)
    assert (found.status, found.method, found.gap) == ("optimal", "milp", 0)


@pytest.mark.slow
def test_a_line_may_choose_from_more_than_64_jobs():
    season = coopsched.generate(companies=3, jobs=22, seed=101)
    checked = coopsched.verify(season, time_limit=600)
    assert checked.proven
    assert checked.profit >= coopsched.solve(season, method="anneal", max_evaluations=10**6).profit

from dataclasses import replace

import numpy as np
import pytest
from problems import KINDS, StopAfter, settings, start_and_optimum
from tiny import seeds

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.ties import scores_of, tie_rule
from coopsched.exact.bound.lagrangian import Relaxation
from coopsched.exact.milp.backend import Backend
from coopsched.exact.milp.proof import Proof
from coopsched.exact.price.incumbent import Incumbent
from coopsched.exact.price.parameters import PRICE

# Small problems close at the root. These make them take the ways that large ones do.
DETOURS = [
    {},
    {"hard_steps": -1, "listed": 0},  # branching alone
    {"farthest": 0, "cells_per_job": (1, 2), "listed": 0},  # rounded networks
    {"cheap_steps": -1, "few_labels": 1, "cyclic": 2, "least_violation": 1e-3, "listed": 0},  # cuts at once
    {"hard_steps": -1, "kept_arcs": 0, "listed": 300},
]


def prove(problem, start, checks=np.inf):
    """From a poor plan, with no search and no grid to help."""
    stop, relaxation = StopAfter(checks), Relaxation(problem, start)
    return Proof(relaxation, Incumbent(problem, start, Budget(interrupt=stop)), Backend()).solution("milp"), stop.asked


@pytest.mark.parametrize("seed", seeds(60))
@pytest.mark.parametrize("make", KINDS)
def test_proofs_equal_the_subset_program_and_no_stop_gives_a_false_bound(make, seed):
    rng, problem = np.random.default_rng(seed), make(seed, 14 + seed % 3 if seed % 29 == 28 else 2 + seed % 11)
    ties = seed % 4 == 0 and problem.job_count < 13  # these problems can tie in millions of ways
    problem = replace(problem, prefers=tuple(problem.present) * ties, wants_tie_range=ties and seed % 8 == 0)
    start, optimum = start_and_optimum(problem)
    with settings(PRICE, **DETOURS[seed % len(DETOURS)]):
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

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from problems import KINDS, StopAfter, settings, start_and_optimum
from tiny import seeds

import coopsched
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import Limits
from coopsched.evaluation.rule.loads import typical_duration
from coopsched.exact.bound import lines
from coopsched.exact.bound.lagrangian import Relaxation
from coopsched.exact.bound.parameters import BOUND
from coopsched.gametheory.regimes.case import Case
from coopsched.heuristics.dispatching.method import dispatch


@pytest.mark.parametrize("seed", seeds(60))
@pytest.mark.parametrize("make", KINDS)
def test_no_grid_horizon_or_stop_puts_the_bound_below_the_optimum(make, seed, monkeypatch):
    rng, problem = np.random.default_rng(seed), make(seed, 1 + seed % 11)
    start, optimum = start_and_optimum(problem)
    if seed % 2:
        typical, ready = typical_duration(problem.shop), problem.shop.lines["ready"].min()
        monkeypatch.setattr(lines, "line_cell", lambda *_: typical * rng.choice([0.02, 0.1, 0.25, 1, 2, 30]))
        monkeypatch.setattr(lines, "horizon_after", lambda *_: ready + typical * rng.uniform(0, 15))
    limits = {name: rng.choice([-1, getattr(BOUND, name)]) for name in ("most_pairs", "most_changes")}
    with settings(BOUND, **limits, stage_rounds=(10, 30)):
        for checks in (0, rng.integers(1, 30), np.inf):
            relaxation = Relaxation(problem, start)
            relaxation.tighten(Budget(Limits(work=2e6), interrupt=StopAfter(checks)))
            assert optimum.profit - problem.tolerance / 10 <= relaxation.bound < np.inf


def season_and_plan(**terms):
    problem = Case(coopsched.generate(**terms)).problem
    return problem, dispatch(problem, Budget())


def test_the_bound_is_tight_on_a_season():
    relaxation = Relaxation(*season_and_plan(companies=2, jobs=8, seed=4))
    relaxation.tighten(Budget(Limits(work=1e8)))
    assert 0 <= relaxation.bound / coopsched.solve(coopsched.generate(companies=2, jobs=8, seed=4)).profit - 1 < 0.01


def test_the_bound_is_the_same_with_any_number_of_workers():
    relaxations = [Relaxation(*season_and_plan(companies=4, jobs=12), workers) for workers in (1, 3)]
    for relaxation in relaxations:
        relaxation.tighten(Budget(Limits(work=1e7)))
    assert relaxations[0].bound == relaxations[1].bound


@pytest.mark.parametrize("cell", [0.5, 1, 3])
def test_the_visits_are_the_slope_of_the_smoothed_bound(cell):
    problem, plan = season_and_plan(companies=2, jobs=9, seed=2)
    relaxation, grids = (
        Relaxation(problem, plan),
        lines.Lines(problem, plan, lines.line_groups(problem), Budget(Limits(work=1e8))),
    )
    relaxation.tighten(Budget(Limits(work=2e6)))
    grids.lay_out(cell, 1)
    with ThreadPoolExecutor(1) as threads:
        bound, visits = grids.round(relaxation.multipliers, 20.0, threads)
        nudged = [grids.round(relaxation.multipliers + step, 20.0, threads)[0] for step in 1e-3 * np.eye(18)]
        assert grids.round(relaxation.multipliers, 0.0, threads)[0] <= bound
    assert (np.array(nudged) - bound) / 1e-3 == pytest.approx(1 - visits, abs=0.02)


@pytest.mark.parametrize(("families", "shared"), [(10, False), (1000, True)])
def test_the_changes_of_a_large_matrix_share_their_ways(families, shared):
    data, rng = coopsched.generate(companies=2, jobs=300, families=families).to_dict(), np.random.default_rng(0)
    names = sorted({job["family"] for job in data["jobs"]})
    data["setups"] = {name: dict(zip(names, rng.integers(1, 9, len(names)).tolist(), strict=True)) for name in names}
    problem = Case(coopsched.Instance.from_dict(data)).problem
    grids = lines.Lines(problem, dispatch(problem, Budget(), 0), lines.line_groups(problem), Budget(Limits(work=1e9)))
    grids.lay_out(1, 1)
    assert {len(one.changes) <= 3 * len(one.ordered) for _, one, _ in grids.shares[0]} == {shared}

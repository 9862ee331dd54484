import numpy as np
import pytest
from tiny import crowded_season, rescaled, seeds, tiny, tiny_season

import coopsched
from coopsched import Instance
from coopsched.evaluation.budget import Budget
from coopsched.exact.bound import lagrangian as bound
from coopsched.exact.dp.method import solve_dp
from coopsched.exact.milp.elementary import elementary_bound
from coopsched.gametheory.regimes.case import Case
from coopsched.gametheory.regimes.regime import SEQUENTIAL
from coopsched.gametheory.regimes.solving import solve_turns
from coopsched.heuristics.dispatching.method import dispatch
from coopsched.heuristics.methods import find_solver


def plain(seed):
    time, money = [(1, 1), (1e7, 1), (0.1, 1e12)][seed % 3]
    return Case(Instance.from_dict(rescaled(tiny(seed, jobs=1 + seed % 9), time, money))).problem, time


def season(seed):
    time, money = [(1, 1), (60, 1), (1 / 24, 1e12)][seed % 3]
    return Case(Instance.from_dict(rescaled(tiny_season(seed, jobs=1 + seed % 9), time, money))).problem, time


def later_turn(seed):
    case = Case(Instance.from_dict(crowded_season(seed, 1 + seed % 7) if seed % 3 else tiny_season(seed, 9, 2)))
    turns = solve_turns(case, SEQUENTIAL, find_solver("dispatch"), Budget(), 0, None)
    return next(turn for turn in turns[::-1] if turn.subproblem.jobs).subproblem.of(case.problem), 1


@pytest.mark.parametrize("seed", seeds(150))
@pytest.mark.parametrize("make", [plain, season, later_turn])
def test_no_grid_horizon_or_stop_puts_the_bound_below_the_optimum(make, seed, monkeypatch):
    rng, (problem, time) = np.random.default_rng(seed), make(seed)
    optimum = solve_dp(problem, Budget(), 0, dispatch(problem, Budget())).profit
    if seed % 2:
        grid = time * rng.choice([0.01, 0.3, 1, 3, 7, 100]), int(rng.integers(1, 5))
        monkeypatch.setattr(bound, "choose_grid", lambda *_: grid)
        monkeypatch.setattr(bound, "_horizon", lambda *_: time * rng.uniform(0, 60))
    relaxation = bound.Relaxation(problem, dispatch(problem, Budget()), 1)
    relaxation.profit = -np.inf  # so that it presses on past the optimum, if it can
    for rounds in (0, 1, 300):
        relaxation.tighten(Budget(), rounds)
        assert optimum - problem.tolerance / 10 <= relaxation.bound < np.inf
        if rounds == (1, 300)[seed % 5 > 0]:
            relaxation.profit = optimum - abs(optimum) * rng.choice([0, 0.01, 1])
            assert optimum - problem.tolerance / 10 <= elementary_bound(relaxation, Budget(), 12) <= relaxation.bound
            relaxation.profit = -np.inf


def test_the_bound_is_tight_on_a_season():
    instance = coopsched.generate(companies=2, jobs=8, seed=4)
    problem = Case(instance).problem
    relaxation = bound.Relaxation(problem, dispatch(problem, Budget()), 10)
    relaxation.tighten(Budget(), 1000)
    assert 0 <= relaxation.bound / coopsched.solve(instance).profit - 1 < 0.01

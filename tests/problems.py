"""Seeded problems for the bounds and the proofs, and the means to stop these."""

from tiny import crowded_season, rescaled, tiny, tiny_season

import coopsched
from coopsched import Instance
from coopsched.evaluation.budget import Budget
from coopsched.exact.dp.method import solve_dp
from coopsched.gametheory.regimes.regime import SEQUENTIAL
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.solving import solve_turns
from coopsched.heuristics.dispatching.method import dispatch
from coopsched.solving.methods import find_solver


def plain(seed, jobs):
    time, money = [(1, 1), (1e7, 1), (0.1, 1e12)][seed % 3]
    return Situation(Instance.from_dict(rescaled(tiny(seed, jobs), time, money))).problem


def season(seed, jobs):
    time, money = [(1, 1), (60, 1), (1 / 24, 1e12)][seed % 3]
    return Situation(Instance.from_dict(rescaled(tiny_season(seed, jobs), time, money))).problem


def later_turn(seed, jobs):
    data = crowded_season(seed, min(jobs, 8)) if seed % 3 else tiny_season(seed, jobs + 4, 2)
    situation = Situation(Instance.from_dict(data))
    turns = solve_turns(situation, SEQUENTIAL, find_solver("dispatch"), Budget(), 0, None)
    return next(turn for turn in turns[::-1] if turn.subproblem.jobs).subproblem.of(situation.problem)


def generated(seed, jobs):
    kind = ("tobacco", "tobacco", "threshing")[seed % 3]
    return Situation(coopsched.generate(companies=2, jobs=1 + jobs // 2, seed=seed, kind=kind)).problem


KINDS = [plain, season, later_turn, generated]


def start_and_optimum(problem):
    start = dispatch(problem, Budget(), 0.0)
    return start, solve_dp(problem, Budget(), 0, start)


class StopAfter:
    """An interrupt that comes once it has been asked so often."""

    def __init__(self, checks):
        self.checks, self.asked = checks, 0

    @property
    def requested(self):
        self.asked += 1
        return self.asked > self.checks

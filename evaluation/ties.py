"""How plans are ranked: by total profit, then by the tie rule."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, step
from coopsched.evaluation.problem import Plan, Problem

NOISE = 1e-3  # of a tolerance: differences this small are rounding


class Ranking(NamedTuple):
    """A plan's scores, each to be maximised, are weighted sums. The first is its total profit."""

    by_profit: Array  # companies x scores
    by_booking: Array  # lines x scores: the weight of the time until which a line is booked
    tolerances: Array
    pareto: bool = False  # all scores count alike, in place of one after another


def ranking_by(problem: Problem, companies: Sequence[int] = (), sign: float = 1.0) -> Ranking:
    """The total, then these companies' profits in turn, or with a sign of -1 their losses."""
    by_profit = np.zeros((len(problem.companies), 1 + len(companies)))
    by_profit[:, 0] = 1
    by_profit[list(companies), 1 + np.arange(len(companies))] = sign
    scores = by_profit.shape[1]
    return Ranking(by_profit, np.zeros((problem.line_count, scores)), np.full(scores, problem.tolerance))


def tie_rule(problem: Problem) -> Ranking:
    shared = np.flatnonzero(problem.shop.lines["shared"])[::-1]
    if not problem.frees_lines or not len(shared):
        # With the total, the other companies' profits settle the last one's.
        return ranking_by(problem, [company for company in problem.prefers if company in problem.present][:-1])
    by_profit = np.zeros((len(problem.companies), 2 + len(shared)))
    by_profit[:, 0] = 1
    by_booking = np.zeros((problem.line_count, 2 + len(shared)))
    by_booking[shared, 1] = by_booking[shared, 2 + np.arange(len(shared))] = -1
    return Ranking(by_profit, by_booking, np.array([problem.tolerance] + [problem.time_tolerance] * (1 + len(shared))))


def scores_of(problem: Problem, ranking: Ranking, plan: Plan) -> Array:
    profits, until = problem.run(plan)
    scores: Array = profits @ ranking.by_profit + until @ ranking.by_booking
    return scores


def first_best(scores: Array, tolerances: Array) -> int:
    """The first row that is best by each score in turn."""
    rows = np.arange(len(scores))
    for column, tolerance in zip(scores.T, tolerances, strict=True):
        rows = rows[column[rows] >= column[rows].max() - tolerance]
    return int(rows[0])


def best_of(problem: Problem, plans: Sequence[Plan]) -> Plan:
    ranking = tie_rule(problem)
    return plans[first_best(np.array([scores_of(problem, ranking, plan) for plan in plans]), ranking.tolerances)]


@step
def outranks(ranking: Ranking, scores: Array, one: int, other: int) -> bool:
    """Whether one row of scores makes another needless, whatever is later added to both."""
    for column in range(scores.shape[1]):
        lead, tolerance = scores[one, column] - scores[other, column], ranking.tolerances[column]
        if lead > tolerance and not ranking.pareto:
            return True
        if lead < -NOISE * tolerance:
            return False
    return True

"""How plans are ranked: by total profit, then by the tie rule."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Floats, by_reference, step
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.rule.calendar import ENDING, clock_times, on_clock
from coopsched.evaluation.rule.shop import Shop, duration_on

NOISE = 1e-3  # of a tolerance: differences this small are rounding
SPAN_SCORES = 4  # at most; the last of a ranking, and the only ones that weigh spans
_NO_SPANS = np.zeros((0, 0, 3))


@by_reference
class Ranking(NamedTuple):
    """The scores by which plans are ranked.

    Each is a weighted sum to be maximised, and the first is the total profit.
    """

    by_profit: Floats
    """Companies x scores: the weight of a company's profit."""
    by_booking: Floats
    """Lines x scores: the weight of the time until which a line is booked."""
    tolerances: Floats
    """The largest difference in each score that is a tie."""
    by_span: Floats = _NO_SPANS
    """Lines x scores x 3, or empty: the weights of a job's duration, its end on the clock, and that by its family."""
    pareto: bool = False
    """Whether all scores count alike, in place of one after another."""


def ranking_by(problem: Problem, companies: Sequence[int] = (), sign: float = 1.0) -> Ranking:
    """Rank by the total profit, then by these companies' profits in turn, or with a sign of -1 by their losses."""
    by_profit = np.zeros((len(problem.companies), 1 + len(companies)))
    by_profit[:, 0] = 1
    by_profit[list(companies), 1 + np.arange(len(companies))] = sign
    scores = by_profit.shape[1]
    return Ranking(by_profit, np.zeros((problem.line_count, scores)), np.full(scores, problem.tolerance))


def tie_rule(problem: Problem) -> Ranking:
    """The ranking that the problem asks for."""
    shared = np.flatnonzero(problem.shop.lines["shared"])[::-1]
    if not problem.frees_lines or not len(shared):
        # With the total, the other companies' profits settle the last one's.
        return ranking_by(problem, [company for company in problem.prefers if company in problem.present][:-1])
    # Where later companies see more of a booking than its end, further scores follow those of the ends.
    spans = 2 + len(shared)
    count = spans
    if problem.handover is None:
        count += SPAN_SCORES
    elif problem.slots:
        count += SPAN_SCORES - 1  # the last score weighs families, which a handover hides
    by_profit = np.zeros((len(problem.companies), count))
    by_booking = np.zeros((problem.line_count, count))
    by_profit[:, 0] = 1
    by_booking[shared, 1] = by_booking[shared, 2 + np.arange(len(shared))] = -1
    by_span = _NO_SPANS
    if problem.shows_jobs:
        by_span = np.zeros((problem.line_count, count, 3))
        by_span[shared, spans, 0] = by_span[shared, spans + 1, 1] = by_span[shared, spans + 3 :, 2] = -1
        by_span[shared, spans + 2, 1] = -1.0 - problem.line_ids[shared]
    tolerances = np.array([problem.tolerance] + [problem.time_tolerance] * (count - 1))
    return Ranking(by_profit, by_booking, tolerances, by_span)


def scores_of(problem: Problem, ranking: Ranking, plan: Plan) -> Floats:
    """Return a plan's scores under a ranking."""
    profits, until = problem.run(plan)
    scores: Floats = profits @ ranking.by_profit + until @ ranking.by_booking
    if len(ranking.by_span):
        lines, starts, ends = problem.times(plan)
        clock = clock_times(problem.shop.season, lines, ends, ENDING)
        spans = np.column_stack([ends - starts, clock, clock * problem.shop.jobs["family"]])
        scores += np.einsum("jsk,jk->s", ranking.by_span[lines], np.where(np.isnan(starts)[:, None], 0, spans))
    return scores


def first_best(scores: Floats, tolerances: Floats) -> int:
    """The first row that is best by each score in turn."""
    rows = np.arange(len(scores))
    for column, tolerance in zip(scores.T, tolerances, strict=True):
        rows = rows[column[rows] >= column[rows].max() - tolerance]
        if len(rows) == 1:
            break
    return int(rows[0])


def nondominated(profits: Floats, tolerance: float) -> list[int]:
    """The rows that no other matches everywhere, one for each tie, best total first."""
    kept: list[int] = []
    for row in np.argsort(-profits.sum(axis=1), kind="stable").tolist():
        if not (profits[kept] >= profits[row] - tolerance).all(axis=1).any():
            kept.append(row)
    return kept


def best_of(problem: Problem, plans: Sequence[Plan]) -> Plan:
    """Return the best of some plans, by profit and then by the problem's tie rule."""
    plans = [plan for at, plan in enumerate(plans) if plan not in plans[:at]]
    if len(plans) == 1:
        return plans[0]
    ranking = tie_rule(problem)
    return plans[first_best(np.array([scores_of(problem, ranking, plan) for plan in plans]), ranking.tolerances)]


def tie_range(
    problem: Problem, plan: Plan, best_by: Callable[[Ranking], Plan]
) -> dict[int, tuple[float, float]] | None:
    """Each company's lowest and highest profit over the plans that tie with an optimal one.

    `best_by` solves exactly. None if the problem does not ask for the range, or the budget does not allow it.
    """
    if not problem.wants_tie_range:
        return None
    present = problem.present
    total = problem.profit(plan)
    if len(present) == 1:
        return {present[0]: (total, total)}

    def extreme(company: int, sign: int) -> float:
        return float(problem.run(best_by(ranking_by(problem, [company], sign)))[0][company])

    with suppress(StoppedError, TooLargeError):
        if len(present) > 2:
            return {company: (extreme(company, -1), extreme(company, 1)) for company in present}
        low = extreme(present[0], -1)
        high = extreme(present[0], 1)
        return {present[0]: (low, high), present[1]: (total - high, total - low)}
    return None


@step
def job_score(shop: Shop, ranking: Ranking, job: int, line: int, end: float, profit: float, column: int) -> float:
    """What a job that does not miss its latest end adds to one of a ranking's scores."""
    score: float = profit * ranking.by_profit[shop.jobs[job]["company"], column]
    if len(ranking.by_span):
        score += duration_on(shop, job, line) * ranking.by_span[line, column, 0]
        weight = ranking.by_span[line, column, 1] + ranking.by_span[line, column, 2] * shop.jobs[job]["family"]
        score += on_clock(shop, line, end, ENDING) * weight
    return score


@step
def outranks(ranking: Ranking, scores: Floats, one: int, other: int) -> bool:
    """Whether one row of scores makes another needless, whatever is later added to both."""
    for column in range(scores.shape[1]):
        lead = scores[one, column] - scores[other, column]
        tolerance = ranking.tolerances[column]
        if lead > tolerance and not ranking.pareto:
            return True
        if lead < -NOISE * tolerance:
            return False
    return True

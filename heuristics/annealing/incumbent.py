"""The incumbent: the best plan that a search has met, under the tie rule."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Floats, Ints, by_reference, step
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.rule.timeline import booking_end
from coopsched.evaluation.ties import SPAN_SCORES, Ranking, job_score, outranks, ranking_by, tie_rule
from coopsched.heuristics.annealing.parameters import ANNEALING
from coopsched.heuristics.annealing.state import State


@by_reference
class Incumbent(NamedTuple):
    """A plan and its scores."""

    jobs: Ints
    """Lines x slots."""
    counts: Ints
    """Of jobs, by line."""
    scores: Floats
    """The plan's, then a row of working space for a candidate's."""
    profits: Floats
    """Working space: a candidate's, by company."""
    ranking: Ranking

    @property
    def profit(self) -> float:
        return float(self.scores[0, 0])

    def plan(self) -> Plan:
        return [jobs[:count].tolist() for jobs, count in zip(self.jobs, self.counts, strict=True)]


def new_incumbent(problem: Problem, state: State) -> Incumbent:
    ranking = tie_rule(problem)
    if problem.job_count + ranking.by_profit.size + ranking.by_booking.size > ANNEALING.most_tie_work:
        ranking = ranking_by(problem)
    scores = np.full((2, len(ranking.tolerances)), -np.inf)
    profits = np.zeros(len(problem.companies))
    return Incumbent(np.zeros(state.slots.shape, np.uint16), np.zeros_like(state.counts), scores, profits, ranking)


@step
def _score_ties(shop: Shop, state: State, best: Incumbent) -> None:
    for company in range(len(best.profits)):
        best.profits[company] = 0
    for line in range(len(state.counts)):
        for at in range(1, state.counts[line] + 1):
            profit = state.slots[line, at]["profit_sum"] - state.slots[line, at - 1]["profit_sum"]
            best.profits[shop.jobs[state.slots[line, at]["job"]]["company"]] += profit
    for column in range(1, best.scores.shape[1]):
        score = 0.0
        for company in range(len(best.profits)):
            score += best.profits[company] * best.ranking.by_profit[company, column]
        for line, count in enumerate(state.counts):
            until = booking_end(shop, line, state.slots[line, count]["end"], count > 0)
            score += until * best.ranking.by_booking[line, column]
            for at in range(
                1, count + 1 if len(best.ranking.by_span) and column >= best.scores.shape[1] - SPAN_SCORES else 0
            ):
                slot = state.slots[line, at]
                if not np.isnan(slot["start"]):
                    score += job_score(shop, best.ranking, slot["job"], line, slot["end"], 0.0, column)
        best.scores[1, column] = score


@step
def update_incumbent(shop: Shop, state: State, best: Incumbent, total: float) -> None:
    """Copy the state's plan into `best` if it outranks that."""
    best.scores[1, 0] = total
    if best.scores.shape[1] > 1:
        _score_ties(shop, state, best)
    if outranks(best.ranking, best.scores, 0, 1) or not outranks(best.ranking, best.scores, 1, 0):
        return
    for column in range(best.scores.shape[1]):
        best.scores[0, column] = best.scores[1, column]
    for line in range(len(state.counts)):
        if state.changed[line]:
            state.changed[line], best.counts[line] = False, state.counts[line]
            for at in range(state.counts[line]):
                best.jobs[line, at] = state.slots[line, at + 1]["job"]

"""The best plan that a search has met, under the tie rule."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Floats, Ints, by_reference, step
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.rule.timeline import booking_end
from coopsched.evaluation.ties import SPAN_SCORES, Ranking, job_score, outranks, ranking_by, tie_rule
from coopsched.heuristics.annealing.state import State

MOST_TIE_WORK = 600  # steps to score a plan; past that, breaking ties would slow the search


@by_reference
class BestPlan(NamedTuple):
    """The best plan of a walk, with its scores under the tie rule."""

    jobs: Ints
    """The jobs in their order, with a row for each line."""
    counts: Ints
    """The number of jobs on each line."""
    scores: Floats
    """The plan's scores under the tie rule, and a second row of working space for a candidate's."""
    profits: Floats
    """Working space for each company's profit in a candidate."""
    ranking: Ranking

    @property
    def profit(self) -> float:
        """Return the plan's total profit."""
        return float(self.scores[0, 0])

    def plan(self) -> Plan:
        """Return the jobs of each line, in their order."""
        return [jobs[:count].tolist() for jobs, count in zip(self.jobs, self.counts, strict=True)]


def new_best_plan(problem: Problem, state: State) -> BestPlan:
    """Make room for a best plan, which any plan outranks at first."""
    ranking = tie_rule(problem)
    if problem.job_count + ranking.by_profit.size + ranking.by_booking.size > MOST_TIE_WORK:
        ranking = ranking_by(problem)
    scores = np.full((2, len(ranking.tolerances)), -np.inf)
    profits = np.zeros(len(problem.companies))
    return BestPlan(np.zeros(state.slots.shape, np.uint16), np.zeros_like(state.counts), scores, profits, ranking)


@step
def _score_ties(shop: Shop, state: State, best: BestPlan) -> None:
    """Put the state's scores under the tie rule into the candidate's row."""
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
            if not len(best.ranking.by_span) or column < best.scores.shape[1] - SPAN_SCORES:
                continue
            for at in range(1, count + 1):
                slot = state.slots[line, at]
                if not np.isnan(slot["start"]):
                    score += job_score(shop, best.ranking, slot["job"], line, slot["end"], 0.0, column)
        best.scores[1, column] = score


@step
def update_best_plan(shop: Shop, state: State, best: BestPlan, total: float) -> None:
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
            state.changed[line] = False
            best.counts[line] = state.counts[line]
            for at in range(state.counts[line]):
                best.jobs[line, at] = state.slots[line, at + 1]["job"]

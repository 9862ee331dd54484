"""The method `dp`: a proven optimum from the subset tables."""

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError, StopReason
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.solver import Solution
from coopsched.evaluation.ties import Ranking, first_best, nondominated, ranking_by, tie_range, tie_rule
from coopsched.exact.dp.subsets import SubsetTables, size_limit


def check_size(problem: Problem) -> None:
    """Raise TooLargeError if the problem is too large for `dp`."""
    if limit := size_limit(problem):
        raise TooLargeError(f"too large for the method 'dp': {limit}; use 'auto' or 'anneal'")


def solve_dp(problem: Problem, budget: Budget, seed: int, start: Plan) -> Solution:
    """Return a proven best plan, or the start if the time runs out first."""
    check_size(problem)
    tables = SubsetTables(problem, budget, known=problem.profit(start))
    try:
        plan, profit = _best(tables, tie_rule(problem))
    except StoppedError as stop:
        return Solution(start, problem.profit(start), "dp", stop.reason)
    ranges = tie_range(problem, plan, lambda ranking: _best(tables, ranking)[0])
    return Solution(plan, profit, "dp", StopReason.PROOF, proven=True, bound=profit, tie_range=ranges)


def _best(tables: SubsetTables, ranking: Ranking) -> tuple[Plan, float]:
    ranked = tables.rank(ranking)
    rows = ranked.rows_of_all_jobs()
    row = rows[first_best(ranked.outcomes.scores[rows.start : rows.stop], ranking.tolerances)]
    return ranked.plan(row), float(ranked.outcomes.scores[row, 0])


def exact_front(problem: Problem, budget: Budget) -> list[Plan]:
    """Return the whole Pareto front over the companies' profits. Raise if the time or the memory runs out."""
    ranked = SubsetTables(problem, budget).rank(ranking_by(problem, problem.present)._replace(pareto=True))
    rows = ranked.rows_of_all_jobs()
    profits = ranked.outcomes.scores[rows.start : rows.stop, 1:]
    return [ranked.plan(rows[at]) for at in nondominated(profits, problem.tolerance)]

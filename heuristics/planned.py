"""The plan that was issued: as the start of a search, and with jobs that have come since."""

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats, Ints
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.rule.calendar import STARTING, clock_times
from coopsched.evaluation.rule.shop import Shop, part_of
from coopsched.evaluation.rule.step import run_chromosomes
from coopsched.heuristics.dispatching.method import dispatch

MOST_POSITIONS = 100  # that are tried on a line


def planned_plans(problem: Problem, budget: Budget) -> list[Plan]:
    """Return plans that keep the jobs' planned lines and order; none if no job has a planned place here.

    The other jobs go where dispatching puts them. In a second plan they are declined, or else come last.
    """
    shop = problem.shop
    if shop.season is None or not len(planned := shop.season.planned):
        return []
    wanted = planned["line"].astype(int) - 1
    jobs = np.arange(problem.job_count)
    lines = np.searchsorted(problem.line_ids, wanted).clip(max=problem.line_count - 1)
    kept = (problem.line_ids[lines] == wanted) & shop.allowed[jobs, lines]
    if not kept.any():
        return []
    starts = np.where(np.isnan(planned["start"]), shop.jobs["release"], planned["start"])
    if kept.all():
        return [problem.decode(np.argsort(starts, kind="stable"), lines)]
    other_lines, other_starts, _ = problem.times(dispatch(problem, budget, 0.0))
    other_starts = clock_times(shop.season, other_lines, other_starts, STARTING)
    declinable = shop.allowed[:, -1] & shop.lines[-1]["declines"]
    last = np.where(declinable, problem.line_count - 1, other_lines)
    return [
        problem.decode(np.argsort(np.where(kept, starts, later), kind="stable"), np.where(kept, lines, elsewhere))
        for later, elsewhere in ((np.inf, last), (other_starts, other_lines))
    ]


def best_insertion(shop: Shop, line: int, jobs: list[int], job: int) -> tuple[float, int]:
    """Return the most that a line gains by one more job if the others keep their order, and that job's position."""
    own = part_of(shop, np.array([*jobs, job]), np.array([line]))
    count = len(jobs)
    positions = np.unique(np.linspace(0, count, MOST_POSITIONS).round().astype(int))
    orders = np.array([np.insert(np.arange(count), at, count) for at in positions], np.uint32)

    def totals(orders: Ints) -> Floats:
        profits = np.zeros((len(orders), own.jobs["company"].max() + 1))
        run_chromosomes(own, orders, np.zeros((len(orders), count + 1), np.uint32), own.lines.copy(), profits)
        return np.asarray(profits.sum(axis=1))

    gains = totals(orders) - totals(np.arange(count, dtype=np.uint32)[None])
    best = len(gains) - 1 - int(gains[::-1].argmax())  # of equal places the last delays the fewest
    return float(gains[best]), int(positions[best])

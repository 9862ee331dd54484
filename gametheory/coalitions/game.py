"""The coalition game of an instance: listed, sampled, or restricted to runs of neighbours."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled.clock import preload
from coopsched.evaluation.solver import ListSolver
from coopsched.evaluation.work import work_in
from coopsched.gametheory.coalitions.neighbours import Runs
from coopsched.gametheory.coalitions.sharing import CoalitionRule, Sharing, solve_coalitions
from coopsched.gametheory.coalitions.worths import SEARCH_FACTOR, Regimes, Worths, sample_shapley
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.turns import Group, Turn

ALWAYS_LISTED, MOST_LISTED = 4, 10  # companies
UNLIMITED_SECONDS = 30  # that the booking orders are chosen for, where nothing limits the time


class Coalitions(NamedTuple):
    """How worths are worked out."""

    rule: CoalitionRule
    pooled: ListSolver
    first_pass: float
    """The share of the budget for a first search of every run of neighbours."""
    samples: int | None = None
    """With a number, the Shapley value is sampled at any size."""
    improves_joint: bool = False
    """A better joint plan that turns up among the runs of neighbours takes the given one's place."""


def solve_coalition_game(
    situation: Situation, coalitions: Coalitions, solved: Regimes, budget: Budget
) -> tuple[Sharing, Turn]:
    """The worths and their solutions, and the joint plan that they belong to."""
    budget.progress.begin("groups of companies")
    if len(situation.order) > 2:
        preload("highspy")
    joint = solved.joint
    if coalitions.rule == "neighbours":
        runs = Runs(situation, solved.in_turn[situation.order], joint)
        runs.solve(coalitions.pooled, budget, coalitions.first_pass, coalitions.improves_joint)
        sharing, joint = runs.sharing(), runs.joint
    else:
        sharing = _listed_or_sampled(Worths(situation, coalitions.rule, coalitions.pooled, solved), coalitions, budget)
    worths, notes = sharing.worths or (), [sharing.estimated]
    if unproven := sum(not worth.proven for worth in worths):
        notes.append(
            f"{unproven:,} of the {len(worths):,} worths come from the best plans found, or from a sample of booking "
            "orders, so the Shapley value, the nucleolus and the core are estimates."
        )
    return replace(sharing, coalition=coalitions.rule, estimated=" ".join(filter(None, notes)) or None), joint


def _listed_or_sampled(worths: Worths, coalitions: Coalitions, budget: Budget) -> Sharing:
    situation, orders = worths.situation, list(worths.singly)
    count = len(situation.order)
    masks = range(1, 1 << min(count, MOST_LISTED))
    if coalitions.samples or count > MOST_LISTED:
        return sample_shapley(worths, budget, coalitions.pooled.seed, coalitions.samples)
    if count > ALWAYS_LISTED:
        if worths.least_work(masks, orders[:1]) > budget.work_in_time:
            return sample_shapley(worths, budget, coalitions.pooled.seed, None)
        orders = _affordable_orders(worths, masks, orders, budget)
    return solve_coalitions(situation.names, worths.of(masks, orders, budget), tolerance=situation.problem.tolerance)


def _affordable_orders(worths: Worths, masks: Sequence[int], orders: list[Group], budget: Budget) -> list[Group]:
    """The first of the booking orders, which are a balanced sample of their own."""
    allowed = budget.work_in_time if budget.is_timed else work_in(UNLIMITED_SECONDS)
    if not worths.solved.joint.solution.proven:
        allowed = min(allowed, budget.work_left) / SEARCH_FACTOR
    count = 1
    while count < len(orders) and worths.least_work(masks, orders[: 2 * count]) <= allowed:
        count *= 2
    return orders[:count]

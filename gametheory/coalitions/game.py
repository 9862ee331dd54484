"""The coalition game of an instance: listed, sampled, or restricted to runs of neighbours."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from statistics import fmean
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.compiled.clock import preload
from coopsched.evaluation.solver import ListSolver
from coopsched.evaluation.work import work_in
from coopsched.gametheory.coalitions.neighbours import RunParameters, Runs
from coopsched.gametheory.coalitions.sharing import (
    CoalitionRule,
    Sharing,
    Worth,
    allocation,
    members_of,
    solve_coalitions,
)
from coopsched.gametheory.coalitions.worths import SolvedRegimes, Worths
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.turns import Group, Turn

ALWAYS_LISTED = 4  # up to so many companies, every coalition is solved at any budget
MOST_LISTED = 10  # past so many companies, coalitions are never listed
FEWEST_SAMPLES = 2
MOST_SAMPLES = 400
SEARCH_FACTOR = 5  # a solve should get this many times the least work that it takes
UNLIMITED_SECONDS = 30  # the time that the booking orders are chosen for, where nothing limits it


class CoalitionOptions(NamedTuple):
    """How the worths of coalitions are worked out."""

    rule: CoalitionRule
    solver: ListSolver
    first_pass: float
    """The share of the budget for a first search of every run of neighbours."""
    samples: int | None = None
    """The number of samples of the Shapley value, if it is to be sampled at any size."""
    improves_joint: bool = False
    """Whether a better joint plan that turns up among the runs of neighbours takes the given one's place."""
    runs: RunParameters = RunParameters()


def solve_coalition_game(
    situation: Situation, coalitions: CoalitionOptions, solved: SolvedRegimes, budget: Budget
) -> tuple[Sharing, Turn]:
    """Work out the worths and their solutions, and return those with the joint plan that they belong to."""
    budget.progress.begin("groups of companies")
    if len(situation.order) > 2:
        preload("highspy")
    joint = solved.joint
    if coalitions.rule == "neighbours":
        runs = Runs(situation, solved.in_turn[situation.order], joint, coalitions.runs)
        runs.solve(coalitions.solver, budget, coalitions.first_pass, coalitions.improves_joint)
        sharing = runs.sharing()
        joint = runs.joint
    else:
        sharing = _listed_or_sampled(Worths(situation, coalitions.rule, coalitions.solver, solved), coalitions, budget)
    worths = sharing.worths or ()
    notes = [sharing.estimated]
    if unproven := sum(not worth.proven for worth in worths):
        notes.append(
            f"{unproven:,} of the {len(worths):,} worths come from the best plans found, or from a sample of booking "
            "orders, so the Shapley value, the nucleolus and the core are estimates."
        )
    return replace(sharing, coalition=coalitions.rule, estimated=" ".join(filter(None, notes)) or None), joint


def _listed_or_sampled(worths: Worths, coalitions: CoalitionOptions, budget: Budget) -> Sharing:
    """Solve the game over all coalitions where the budget allows that, and else sample its Shapley value."""
    situation = worths.situation
    orders = list(worths.singly)
    count = len(situation.order)
    masks = range(1, 1 << min(count, MOST_LISTED))
    if coalitions.samples or count > MOST_LISTED:
        return _sampled(worths, budget, coalitions.solver.seed, coalitions.samples)
    if count > ALWAYS_LISTED:
        if worths.least_work(masks, orders[:1]) > budget.work_in_time:
            return _sampled(worths, budget, coalitions.solver.seed, None)
        orders = _affordable_orders(worths, masks, orders, budget)
    return solve_coalitions(situation.names, worths.of(masks, orders, budget), tolerance=situation.problem.tolerance)


def _affordable_orders(worths: Worths, masks: Sequence[int], orders: list[Group], budget: Budget) -> list[Group]:
    """As many of the first booking orders as the budget allows. They are a balanced sample of their own."""
    allowed = budget.work_in_time if budget.is_timed else work_in(UNLIMITED_SECONDS)
    if not worths.solved.joint.solution.proven:
        allowed = min(allowed, budget.work_left) / SEARCH_FACTOR
    count = 1
    while count < len(orders) and worths.least_work(masks, orders[: 2 * count]) <= allowed:
        count *= 2
    return orders[:count]


def _sampled(worths: Worths, budget: Budget, seed: int, wanted: int | None) -> Sharing:
    """Sample the Shapley value from random orders of joining (Castro, Gómez and Tejada, 2009).

    Each sample takes the next booking order. By default there are as many as leave each solve some search.
    """
    players = worths.situation.names
    rng = np.random.default_rng(seed)
    orders = list(worths.singly)
    known: dict[int, list[tuple[float, bool]]] = {}
    samples: list[Floats] = []
    planned = wanted or 0
    while len(samples) < (planned or 1) and not budget.stopped_by():
        joining = rng.permutation(len(players)).tolist()
        booking = [orders[len(samples) % len(orders)]]
        coalitions = list(accumulate(1 << player for player in joining))
        least = worths.least_work(coalitions, booking)
        if least > budget.work_in_time:
            break
        if not planned:
            room = min(budget.work_in_time / (SEARCH_FACTOR * least + 1), budget.evaluations_left / 1e6)
            planned = int(np.clip(room, FEWEST_SAMPLES, MOST_SAMPLES))
        found = worths.of(coalitions, booking, budget.portion(1 / (planned - len(samples))))
        for coalition, worth in zip(coalitions, found, strict=True):
            known.setdefault(coalition, []).append(worth)
        samples.append(np.diff([0, *(worth for worth, _ in found)])[np.argsort(joining)])
    left_out = "The nucleolus and the core are left out: they need the worth of every coalition."
    listed = tuple(
        Worth(members_of(players, mask), fmean(worth for worth, _ in known[mask]), known[mask][0][1])
        for mask in sorted(known, key=int.bit_count)
    )
    if len(samples) < FEWEST_SAMPLES:
        left_out += " So is the Shapley value: the budget allowed fewer than two samples."
        return Sharing(players=players, proven=False, worths=listed, shapley=None, left_out=left_out)
    errors = np.std(samples, axis=0, ddof=1) / math.sqrt(len(samples))
    return Sharing(
        players=players,
        proven=False,
        worths=listed,
        shapley=allocation(players, np.mean(samples, axis=0)),
        shapley_error=allocation(players, errors),
        samples=len(samples),
        estimated=f"The Shapley value is sampled from {len(samples)} orders of joining; its standard error is given.",
        left_out=left_out,
    )

"""How far the gain depends on the booking order, and what it is worth to book first."""

import math
import random
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Literal

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.work import seconds_for
from coopsched.gametheory.regimes.case import Case
from coopsched.gametheory.regimes.turns import Group
from coopsched.solving.methods import Solvers
from coopsched.solving.sequential import Booked, book_in_turn, least_work

Orders = int | Literal["all"]
MOST_ORDERS = 5040  # all those of seven companies
OVERTIME = 0.5  # seconds past their part of the budget, by which a further order must be expected to end


@dataclass(frozen=True)
class OrderOutcome:
    """The sequential regime in one booking order.

    Attributes
    ----------
    order
        The companies.
    profit
        Their total.
    profits
        By company.
    proven
        Every turn is.
    gain
        What the joint plan earns more.
    """

    order: tuple[str, ...]
    profit: float
    profits: dict[str, float]
    proven: bool
    gain: float


def choose_orders(case: Case, orders: Orders, seed: int) -> list[Group]:
    """Random ones all differ, and the companies take turns to lead them."""
    if orders == "all" or orders >= math.factorial(len(case.order)):
        return list(permutations(case.order))
    rng, chosen = random.Random(seed), dict[Group, None]()

    def shuffled(companies: Sequence[int]) -> list[int]:
        return sorted(companies, key=lambda _: rng.random())  # random() alone repeats in every Python

    leaders = shuffled(case.order)
    while len(chosen) < orders:
        leader = leaders[len(chosen) % len(leaders)]
        chosen[leader, *shuffled([company for company in case.order if company != leader])] = None
    return list(chosen)


def book_in_orders(
    case: Case, orders: list[Group], usual: Booked, solvers: Solvers, budget: Budget
) -> list[tuple[dict[str, float], bool]]:
    """Each order's profits and whether they are proven. Orders share turns."""
    known, found = {turn.subproblem: turn for turn in usual.turns}, []
    least = seconds_for(least_work(usual.turns))
    for at, order in enumerate(orders):
        if at and (budget.interrupt.requested or budget.seconds + least > budget.limits.seconds + OVERTIME):
            break
        booked = book_in_turn(case.in_order(order), solvers, budget.portion(1 / (len(orders) - at)), known, whole=True)
        found.append(({name: profit or 0.0 for name, profit in booked.result.profits.items()}, booked.proven))
    return found


def first_place(companies: Sequence[str], outcomes: Sequence[OrderOutcome]) -> dict[str, float | None]:
    """Each company's mean profit when it books first, less its mean when it does not."""
    worth: dict[str, float | None] = {}
    for name in companies:
        first, later = ([one.profits[name] for one in outcomes if (one.order[0] == name) == leads] for leads in (1, 0))
        worth[name] = statistics.fmean(first) - statistics.fmean(later) if first and later else None
    return worth

"""Booking orders: how many a budget allows, a balanced sample of them, and what each company earns in each."""

import math
import random
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.work import WORK, seconds_for, work_in
from coopsched.exact.dp.subsets import expected_work
from coopsched.gametheory.regimes.regime import SEQUENTIAL
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.turns import Group
from coopsched.solving.methods import FEW_JOBS, Solvers
from coopsched.solving.portfolio import PORTFOLIO

Orders = int | Literal["all"]
MOST_ORDERS = 5040  # all those of seven companies
FEWEST_ORDERS = 4  # in a sample whose size the user leaves open: two pairs of opposite orders
GOOD_SEARCH_MOVES = 8000  # for each job of a turn; more orders are taken only once every turn has this many
SHORT_SEARCH_MOVES = 500  # for each job of a turn, in the shortest search that tells anything
UNLIMITED_SECONDS = 60  # the time that the orders are chosen for, where nothing limits it


@dataclass(frozen=True)
class OrderOutcome:
    """What booking in turn earns in one order.

    Attributes
    ----------
    order
        The companies, in the order in which they book.
    profit
        The companies' total profit.
    profits
        Each company's profit.
    proven
        Every turn of the order is proven.
    gain
        What the joint plan earns more than this order.
    """

    order: tuple[str, ...]
    profit: float
    profits: dict[str, float]
    proven: bool
    gain: float


def choose_orders(situation: Situation, solvers: Solvers, budget: Budget) -> list[Group]:
    """The stated booking order; or under the lot, as many orders as leave each turn a proof or a good search."""
    if not situation.by_lot:
        return [situation.order]
    size = len(situation.order)
    limits = budget.limits
    share = solvers.shares.searched_turns
    work = share * work_in(limits.seconds if budget.is_timed else UNLIMITED_SECONDS)
    cores = solvers.cores if budget.may_follow_the_clock else 1  # otherwise the answer must repeat on any machine
    fewest = _fewest_orders(situation)
    count = max(fewest, min(math.factorial(size), MOST_ORDERS // size * size))
    proof_work = _instant_proof_work(situation) if solvers.method in ("auto", "dp") else None
    if proof_work is not None:  # such proofs run under any limit of evaluations
        allowed = work if math.isinf(limits.evaluations) else min(work, PORTFOLIO.untimed)
        turns = allowed / (proof_work + turn_overhead(situation))
    else:
        turns = cores * work / _search_work(situation, solvers, GOOD_SEARCH_MOVES)
        turns = min(turns, share * limits.evaluations / (GOOD_SEARCH_MOVES * _jobs_per_turn(situation)))
        if _turn_count(size, count) > turns:  # past a few Latin squares, more budget also lengthens each search
            turns = min(turns, math.sqrt(turns * _turn_count(size, 3 * size)))
    while count > fewest and _turn_count(size, count) > turns:
        count = max(fewest, count - size if count > size else count // 4 * 2)  # whole squares, and then whole pairs
    if proof_work is None and _turn_count(size, count) * turn_overhead(situation) > work:
        count = 1  # no range is within reach, so the time goes to the plans
    return balanced_orders(situation.order, count, solvers.seed)


def time_that_serves(situation: Situation, solvers: Solvers, orders: int, budget: Budget) -> int:
    """The seconds, rounded up, in which so many orders get enough of a search for the gain to have a range."""
    turns = _turn_count(len(situation.order), max(orders, _fewest_orders(situation)))
    seconds = seconds_for(turns * _search_work(situation, solvers, SHORT_SEARCH_MOVES)) / solvers.shares.searched_turns
    seconds = max(2 * seconds, 3 * budget.seconds, 5)
    step = 10 ** math.floor(math.log10(seconds))
    return int(math.ceil(seconds / step) * step)


def turn_overhead(situation: Situation) -> float:
    """The work of a turn that gets no search."""
    return WORK.shortest_solve(_jobs_per_turn(situation)) + WORK.booked_job * situation.problem.job_count


def _fewest_orders(situation: Situation) -> int:
    if not situation.by_lot:
        return 1
    size = len(situation.order)
    return math.factorial(size) if size <= 3 else FEWEST_ORDERS


def _turn_count(companies: int, orders: int) -> int:
    """The most turns that so many orders can have, given that orders which begin alike share them."""
    return sum(min(orders, math.perm(companies, length)) for length in range(1, companies + 1))


def _jobs_per_turn(situation: Situation) -> float:
    return max(1.0, situation.problem.job_count / len(situation.order))


def _search_work(situation: Situation, solvers: Solvers, moves: float) -> float:
    """The work of a turn over all rounds, with this many moves for each job."""
    searching = moves * _jobs_per_turn(situation) * WORK.move * WORK.step(situation.problem.shop)
    return len(solvers.shares.rounds) * (turn_overhead(situation) + WORK.annealer) + searching


def _instant_proof_work(situation: Situation) -> float | None:
    """The mean work of proving a turn, or None unless every turn takes next to none."""
    groups = SEQUENTIAL.groups(situation)
    if max(len(situation.jobs_of(group)) for group in groups) > FEW_JOBS:
        return None
    works = [expected_work(SEQUENTIAL.subproblem(situation, group).of(situation.problem)) for group in groups]
    return statistics.fmean(works) if max(works) <= PORTFOLIO.instant else None


def balanced_orders(companies: Group, count: int, seed: int) -> list[Group]:
    """Draw different booking orders. In any first few, each company has each place equally often, give or take one.

    They are the rows of Latin squares (Williams, 1949). Each square seats the companies in another circle, and a row
    starts from one seat and takes its neighbours on both sides by turns. Opposite seats give opposite orders.
    """
    size = len(companies)
    rng = random.Random(seed)
    count = min(count, math.factorial(size))
    offsets = [(place + 1) // 2 * (1 if place % 2 else -1) for place in range(size)]
    circles: dict[Group, None] = {}
    while len(circles) * size < count:
        shuffled = sorted(companies, key=lambda _: rng.random())  # random() alone repeats in every Python
        if not circles:
            anchor = shuffled[0]
        shuffled.remove(anchor)
        circles[anchor, *shuffled] = None
    seats = _spread_out(size)
    orders = [tuple(circle[(seat + offset) % size] for offset in offsets) for circle in circles for seat in seats]
    return orders[:count]


def _spread_out(size: int) -> list[int]:
    """The numbers below `size`, each as far as can be from those before it: van der Corput's sequence."""
    bits = size.bit_length()
    mirrored = (int(f"{number:0{bits}b}"[::-1], 2) for number in range(1 << bits))
    return list(dict.fromkeys(size * number >> bits for number in mirrored))


def first_place(companies: Sequence[str], outcomes: Sequence[OrderOutcome]) -> dict[str, float | None]:
    """Each company's mean profit when it books first, less its mean when it does not."""
    advantages: dict[str, float | None] = {}
    for name in companies:
        first = [one.profits[name] for one in outcomes if one.order[0] == name]
        later = [one.profits[name] for one in outcomes if one.order[0] != name]
        advantages[name] = statistics.fmean(first) - statistics.fmean(later) if first and later else None
    return advantages

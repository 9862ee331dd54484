"""Booking in turn, in many orders at once, and round after round until it is proven.

Orders that begin alike share their turns. A company meets nearly the same problem in every order, so each turn starts
from the best of that company's other plans, and never ends below the one for working alone.
"""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Bools, Floats
from coopsched.evaluation.recorder import Improvement
from coopsched.evaluation.result import Result
from coopsched.evaluation.ties import best_of
from coopsched.evaluation.work import search_weight
from coopsched.gametheory.regimes.booking import NO_BOOKING
from coopsched.gametheory.regimes.regime import ALONE, SEQUENTIAL
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.turns import Group, Subproblem, Timetable, Turn, merged, profits_of, solved_turn
from coopsched.solving.methods import FEW_JOBS, NamedSolver, Solvers
from coopsched.solving.pooled import SEED_STEP
from coopsched.solving.portfolio import Goal, Portfolio, proof_work

PROOF_WEIGHT = 4  # against the turns after it, a proof counts for this many times its expected work
RECENT_PLANS = 8  # so many of a company's latest plans are tried as starts
PROVER = NamedSolver("auto", Portfolio(Goal.PROOF))


class Round(NamedTuple):
    """What one pass over the orders found."""

    profits: Floats
    """What each company earns in each order: orders x companies."""
    proven: Bools
    """For each order, whether all its turns are proven."""
    moves_per_job: float
    """The moves that were tried for each job of the turns that were solved."""


@dataclass
class Effort:
    """What the rounds have spent on one regime."""

    seconds: float = 0.0
    evaluations: int = 0

    def add(self, budget: Budget) -> None:
        """Add what a budget has used."""
        self.seconds += budget.seconds
        self.evaluations += budget.evaluations

    def on(self, result: Result) -> Result:
        """A copy of a result that shows this effort as its own."""
        trace = tuple(Improvement(self.seconds, self.evaluations, point.profit) for point in result.trace)
        return replace(result, seconds=self.seconds, evaluations=self.evaluations, trace=trace)


class TurnSearch:
    """The turns of some booking orders, and the plans for working alone, as the last whole round has left them.

    A turn is named by its prefix: the order up to and with the company whose turn it is. A search that comes `after`
    another starts from that one's plans.
    """

    def __init__(
        self, situation: Situation, solvers: Solvers, orders: Sequence[Group], after: "TurnSearch | None" = None
    ) -> None:
        self.situation = situation
        self.solvers = solvers
        self.orders = list(orders)
        self.rounds: list[Round] = []
        self.alone: dict[int, Turn] = after.alone if after else {}
        self.joint: Timetable | None = after.joint if after else None
        """The best joint plan so far, which is one more start."""
        self.alone_effort = Effort()
        self.booking_effort = Effort()
        self._tried_proofs = False
        self._turns: dict[Group, Turn] = {}
        self._settled: set[Group] = set()  # the turns that are proven, as are all before them
        self._last: dict[Group, Timetable] = after._last if after else {}
        self._recent: dict[int, deque[Timetable]] = defaultdict(lambda: deque(maxlen=RECENT_PLANS))
        if after:
            self._recent.update({company: plans.copy() for company, plans in after._recent.items()})
        self._proof_work: dict[int, float] = {}
        self._solves = 0

    @property
    def proven(self) -> bool:
        """Whether every turn of every order is proven."""
        return bool(self.rounds) and bool(self.rounds[-1].proven.all())

    @property
    def has_all_orders(self) -> bool:
        """Whether the orders are all that count: the stated one, or under the lot every one."""
        return not self.situation.by_lot or len(self.orders) == math.factorial(len(self.situation.order))

    @property
    def open_count(self) -> int:
        """How many turns another round would solve."""
        return len(self._open_turns())

    def turns_of(self, order: Group) -> list[Turn]:
        """The solved turns of one of the orders, the leader's first."""
        return [self._turns[prefix] for prefix in _prefixes(order)]

    def fits_proofs(self, budget: Budget) -> bool:
        """Whether the open turns are expected to be proven within a budget. Proofs are tried only once."""
        if self.solvers.method != "auto" or self._tried_proofs:
            return False
        allowed = budget.affordable
        for company, count in Counter(prefix[-1] for prefix in self._open_turns()).items():
            if company not in self._proof_work:
                problem = SEQUENTIAL.subproblem(self.situation, (company,)).of(self.situation.problem)
                self._proof_work[company] = proof_work(problem, budget) + 1
            allowed -= count * self._proof_work[company]
            if not allowed >= 0:
                return False
        return True

    def solve_alone(self, budget: Budget) -> dict[int, Turn]:
        """Search each company's plan for working alone. The plans count once `book` has raised the turns to them."""
        budget.progress.begin("working alone")
        alone = {company: turn for company, turn in self.alone.items() if turn.solution.proven}
        sizes = {company: self._size(company) for (company,) in ALONE.groups(self.situation) if company not in alone}
        left = sum(sizes.values())
        for company, size in sizes.items():
            starts = [self.alone[company].timetable] if company in self.alone else []
            if self.joint and not self.situation.partners[company]:
                starts.append(self.joint)
            subproblem = ALONE.subproblem(self.situation, (company,))
            alone[company] = self._solve(self.solvers.search, subproblem, starts, [], budget.portion(size / left))
            left -= size
        self.alone_effort.add(budget)
        return alone

    def book(self, alone: dict[int, Turn], budget: Budget, proves: bool, must_stop: Callable[[], bool]) -> None:
        """Solve every turn that is not proven yet.

        Once it must stop, the first round keeps the orders that it has finished, and a later round is dropped.
        """
        budget.progress.begin("booking in turn")
        self._tried_proofs |= proves
        todo = self._open_turns()
        if self.rounds:  # a leader's turn decides the most, so it is served before the time can run short
            todo.sort(key=len)
        if proves:
            weights = [self._proof_work[prefix[-1]] for prefix in todo]
        else:
            orders_with = Counter(self._all_turns())
            weights = [self._size(prefix[-1]) * math.sqrt(orders_with[prefix]) for prefix in todo]
        turns = {prefix: self._turns[prefix] for prefix in self._settled}
        known = {turn.subproblem: turn for turn in self._turns.values() if turn.solution.proven}
        evaluations_before = budget.evaluations
        left = sum(weights)
        jobs = 0
        for prefix, weight in zip(todo, weights, strict=True):
            if (self.rounds or self.orders[0] in turns) and must_stop():
                break
            company = prefix[-1]
            earlier = turns.get(prefix[:-1])
            subproblem = SEQUENTIAL.subproblem(self.situation, (company,), earlier.booking if earlier else NO_BOOKING)
            if not self.situation.partners[company] and company in alone:
                known[subproblem] = replace(alone[company], booking=subproblem.booking)
            elif subproblem not in known:
                solver = self.solvers.search
                fraction = weight / max(left, weight)
                if proves and left <= budget.affordable:
                    solver = PROVER
                    fraction = PROOF_WEIGHT * fraction / (PROOF_WEIGHT * fraction + 1 - fraction)
                floors = [alone[company].timetable] if company in alone else []
                own = budget.portion(fraction)
                known[subproblem] = self._solve(solver, subproblem, self._starts(prefix), floors, own)
                self._recent[company].append(known[subproblem].timetable)
                jobs += len(subproblem.jobs)
            turns[prefix] = known[subproblem]
            left -= weight
        self.booking_effort.add(budget)
        finished = [order for order in self.orders if order in turns]
        if not self.rounds or finished == self.orders:
            self.orders = finished
            self.alone = alone
            self._turns = turns
            self._last = {prefix: turn.timetable for prefix, turn in turns.items()}
            self._note_round((budget.evaluations - evaluations_before) / max(1, jobs))

    def _note_round(self, moves_per_job: float) -> None:
        for prefix in self._open_turns():
            after_proofs = len(prefix) == 1 or prefix[:-1] in self._settled
            if after_proofs and self._turns[prefix].solution.proven:
                self._settled.add(prefix)
        profits = np.array([profits_of(self.turns_of(order)) for order in self.orders])
        self.rounds.append(Round(profits, np.array([order in self._settled for order in self.orders]), moves_per_job))

    def _all_turns(self) -> Iterable[Group]:
        return (prefix for order in self.orders for prefix in _prefixes(order))

    def _open_turns(self) -> list[Group]:
        """The turns that are not settled, each once, and each after those before it."""
        return [prefix for prefix in dict.fromkeys(self._all_turns()) if prefix not in self._settled]

    def _size(self, company: int) -> float:
        return search_weight(len(self.situation.jobs_of([company])))

    def _starts(self, prefix: Group) -> list[Timetable]:
        """The plans that a turn may start from. Its own from the last round comes first, so that a tie keeps it."""
        last = [self._last[prefix]] if prefix in self._last else []
        return [*last, *self._recent[prefix[-1]], *filter(None, [self.joint])]

    def _solve(
        self, solver: NamedSolver, subproblem: Subproblem, starts: list[Timetable], floors: list[Timetable], own: Budget
    ) -> Turn:
        """Solve a turn, so that it earns no less than any of the starts and floors, whatever the method does."""
        problem = subproblem.of(self.situation.problem)
        start = None
        if starts and problem.job_count > FEW_JOBS:
            start = max((merged(problem, timetable) for timetable in starts), key=problem.profit)
        solution = solver(problem, own, self.solvers.seed + SEED_STEP * self._solves, start)
        self._solves += 1
        if not solution.proven:
            others = [merged(problem, one) for one in (floors if start else starts + floors)]
            best = best_of(problem, [*filter(None, [start]), *others, solution.plan])
            solution = replace(solution, plan=best, profit=problem.profit(best) + problem.fixed_profit)
        return solved_turn(subproblem, problem, solution)


def _prefixes(order: Group) -> Iterable[Group]:
    return (order[:length] for length in range(1, len(order) + 1))


def book_once(situation: Situation, solvers: Solvers, budget: Budget) -> list[Turn]:
    """Solve the turns of the situation's own booking order, and prove them where that fits the budget."""
    search = TurnSearch(situation, solvers, [situation.order])
    search.book({}, budget, search.fits_proofs(budget), must_stop=lambda: False)
    return search.turns_of(situation.order)

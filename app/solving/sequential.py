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
from coopsched.evaluation.problem import Plan, Problem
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
from coopsched.solving.shares import SHARES

PATIENCE = 4  # a proof may take this many times its part of the time
RECENT_PLANS = 8  # of each company, that are tried as starts
PROVER = NamedSolver("auto", Portfolio(Goal.PROOF))


class Round(NamedTuple):
    """What one pass over the orders found."""

    profits: Floats
    """What each company earns in each order: orders x companies."""
    proven: Bools
    """Whether every turn of an order is proven."""
    moves_per_job: float
    """How hard the turns that needed it were searched."""


@dataclass
class Effort:
    """What the rounds have spent on one regime."""

    seconds: float = 0.0
    evaluations: int = 0

    def add(self, budget: Budget) -> None:
        self.seconds += budget.seconds
        self.evaluations += budget.evaluations

    def on(self, result: Result) -> Result:
        """The result with this effort as its own."""
        trace = tuple(Improvement(self.seconds, self.evaluations, point.profit) for point in result.trace)
        return replace(result, seconds=self.seconds, evaluations=self.evaluations, trace=trace)


class TurnSearch:
    """The turns of some booking orders, and the plans for working alone, as the last whole round has left them."""

    def __init__(self, situation: Situation, solvers: Solvers, orders: Sequence[Group]) -> None:
        self.situation, self.solvers, self.orders = situation, solvers, list(orders)
        self.rounds: list[Round] = []
        self.alone: dict[int, Turn] = {}
        self.joint: Timetable | None = None
        """The best joint plan so far, which is one more start."""
        self.tried_proofs = False
        self.alone_effort, self.booking_effort = Effort(), Effort()
        self._turns: dict[Group, Turn] = {}  # by the order up to and with the company whose turn it is
        self._settled: set[Group] = set()  # those of them that are proven, as are all turns before them
        self._last: dict[Group, Timetable] = {}  # their plans, or at first those of the search that this one follows
        self._recent: dict[int, deque[Timetable]] = defaultdict(lambda: deque(maxlen=RECENT_PLANS))
        self._proof_work: dict[int, float] = {}
        self._solves = 0

    @property
    def proven(self) -> bool:
        return bool(self.rounds) and bool(self.rounds[-1].proven.all())

    @property
    def open_count(self) -> int:
        """How many turns another round would solve."""
        return len(self._open_turns())

    def turns_of(self, order: Group) -> list[Turn]:
        return [self._turns[beginning] for beginning in _beginnings(order)]

    def for_orders(self, orders: Sequence[Group]) -> "TurnSearch":
        """A new search in other orders, which starts from this one's plans."""
        return self._sequel(TurnSearch(self.situation, self.solvers, orders))

    def for_situation(self, situation: Situation, solvers: Solvers) -> "TurnSearch":
        """A new search under other rules of booking, which starts from this one's plans."""
        return self._sequel(TurnSearch(situation, solvers, self.orders))

    def _sequel(self, search: "TurnSearch") -> "TurnSearch":
        search.alone, search.joint, search._last = self.alone, self.joint, self._last
        search._recent.update({company: plans.copy() for company, plans in self._recent.items()})
        return search

    def fits_proofs(self, budget: Budget) -> bool:
        """Whether the open turns are expected to be proven within a budget. Proofs are tried only once."""
        if self.solvers.method != "auto" or self.tried_proofs:
            return False
        allowed = budget.affordable
        for company, count in Counter(beginning[-1] for beginning in self._open_turns()).items():
            if company not in self._proof_work:
                problem = SEQUENTIAL.subproblem(self.situation, (company,)).of(self.situation.problem)
                self._proof_work[company] = proof_work(problem, budget) + 1
            allowed -= count * self._proof_work[company]
            if not allowed >= 0:
                return False
        return True

    def solve_alone(self, budget: Budget) -> dict[int, Turn]:
        """Better plans for working alone. They count once `book` has raised the turns to them."""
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
        self.tried_proofs |= proves
        todo, sharing = self._open_turns(), Counter(self._all_turns())
        if self.rounds:  # a leader's turn decides the most, so it is served before the time can run short
            todo.sort(key=len)
        weights = [self._size(turn[-1]) * math.sqrt(sharing[turn]) for turn in todo]
        if proves:
            weights = [self._proof_work[turn[-1]] for turn in todo]
        turns = {beginning: self._turns[beginning] for beginning in self._settled}
        known = {turn.subproblem: turn for turn in self._turns.values() if turn.solution.proven}
        before, left, jobs = budget.evaluations, sum(weights), 0
        for beginning, weight in zip(todo, weights, strict=True):
            if (self.rounds or self.orders[0] in turns) and must_stop():
                break
            company, earlier = beginning[-1], turns.get(beginning[:-1])
            subproblem = SEQUENTIAL.subproblem(self.situation, (company,), earlier.booking if earlier else NO_BOOKING)
            if not self.situation.partners[company] and company in alone:
                known[subproblem] = replace(alone[company], booking=subproblem.booking)
            elif subproblem not in known:
                solver, fraction = self.solvers.search, weight / max(left, weight)
                if proves and left <= budget.affordable:
                    solver, fraction = PROVER, min(PATIENCE * fraction, max(fraction, SHARES.one_proof))
                floors = [alone[company].timetable] if company in alone else []
                known[subproblem] = self._solve(
                    solver, subproblem, self._starts(beginning), floors, budget.portion(fraction)
                )
                self._recent[company].append(known[subproblem].timetable)
                jobs += len(subproblem.jobs)
            turns[beginning] = known[subproblem]
            left -= weight
        self.booking_effort.add(budget)
        finished = [order for order in self.orders if order in turns]
        if not self.rounds or finished == self.orders:
            self.orders, self.alone, self._turns = finished, alone, turns
            self._last = {beginning: turn.timetable for beginning, turn in turns.items()}
            self._note_round((budget.evaluations - before) / max(1, jobs))

    def _note_round(self, moves_per_job: float) -> None:
        for beginning in self._open_turns():
            after_proofs = len(beginning) == 1 or beginning[:-1] in self._settled
            if after_proofs and self._turns[beginning].solution.proven:
                self._settled.add(beginning)
        profits = np.array([profits_of(self.turns_of(order)) for order in self.orders])
        self.rounds.append(Round(profits, np.array([order in self._settled for order in self.orders]), moves_per_job))

    def _all_turns(self) -> Iterable[Group]:
        return (beginning for order in self.orders for beginning in _beginnings(order))

    def _open_turns(self) -> list[Group]:
        """The turns that are not settled, each once, and each after those before it."""
        return [beginning for beginning in dict.fromkeys(self._all_turns()) if beginning not in self._settled]

    def _size(self, company: int) -> float:
        return search_weight(len(self.situation.jobs_of([company])))

    def _starts(self, beginning: Group) -> list[Timetable]:
        """The same turn in the last round comes first, so that a tie changes nothing."""
        last = [self._last[beginning]] if beginning in self._last else []
        return [*last, *self._recent[beginning[-1]], *filter(None, [self.joint])]

    def _solve(
        self,
        solver: NamedSolver,
        subproblem: Subproblem,
        starts: list[Timetable],
        floors: list[Timetable],
        budget: Budget,
    ) -> Turn:
        """The turn earns no less than any of the starts and floors, whatever the method does."""
        problem = subproblem.of(self.situation.problem)
        start = _best_of(problem, starts) if starts and problem.job_count > FEW_JOBS else None
        solution = solver(problem, budget, self.solvers.seed + SEED_STEP * self._solves, start)
        self._solves += 1
        if not solution.proven:
            others = [merged(problem, one) for one in (floors if start else starts + floors)]
            best = best_of(problem, [*filter(None, [start]), *others, solution.plan])
            solution = replace(solution, plan=best, profit=problem.profit(best) + problem.fixed_profit)
        return solved_turn(subproblem, problem, solution)


def _beginnings(order: Group) -> Iterable[Group]:
    return (order[:length] for length in range(1, len(order) + 1))


def _best_of(problem: Problem, timetables: list[Timetable]) -> Plan:
    return max((merged(problem, timetable) for timetable in timetables), key=problem.profit)


def book_once(situation: Situation, solvers: Solvers, budget: Budget) -> list[Turn]:
    """The turns of the case's own order, which are proven where that fits the budget."""
    search = TurnSearch(situation, solvers, [situation.order])
    search.book({}, budget, search.fits_proofs(budget), must_stop=lambda: False)
    return search.turns_of(situation.order)

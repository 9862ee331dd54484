"""Booking in turn, in many orders at once, and round after round until it is proven.

Orders that begin alike share their turns. A company meets nearly the same problem in every order, so each turn starts
from the best of that company's other plans, and never ends below the one for working alone. Turns are solved in waves,
side by side. A turn's starts come only from earlier waves, so that they do not depend on the number of cores.
"""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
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
from coopsched.solving.side_by_side import side_by_side, with_leeway

MOST_IN_A_WAVE = 32  # turns; with more, fewer of them can start from each other's plans
PROOF_LEEWAY = 4  # against the turns after it, a proof counts for this many times its expected work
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


class _Task(NamedTuple):
    """A turn that is to be solved."""

    subproblem: Subproblem
    starts: list[Timetable]
    floors: list[Timetable]
    """Plans that the turn must not end below, though they are poor starts."""
    weight: float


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

    def remember(self, timetable: Timetable) -> None:
        """Take a plan of all jobs as one more start for every company's turns."""
        for company in self.situation.order:
            self._recent[company].append(timetable)

    def turns_of(self, order: Group) -> list[Turn]:
        """The solved turns of one of the orders, the leader's first."""
        return [self._turns[prefix] for prefix in _prefixes(order)]

    def richest_timetables(self) -> list[Timetable]:
        """The plans of the turns of the order that earns the most in all."""
        richest = self.orders[int(np.argmax(self.rounds[-1].profits.sum(axis=1)))]
        return [turn.timetable for turn in self.turns_of(richest)]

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
        tasks = {}
        for (company,) in ALONE.groups(self.situation):
            if company not in alone:
                starts = [self.alone[company].timetable] if company in self.alone else []
                if self.joint and not self.situation.partners[company]:
                    starts.append(self.joint)
                tasks[company] = _Task(ALONE.subproblem(self.situation, (company,)), starts, [], self._size(company))
        alone.update(zip(tasks, self._solve_all(list(tasks.values()), budget, proves=False), strict=True))
        self.alone_effort.add(budget)
        return alone

    def book(self, alone: dict[int, Turn], budget: Budget, proves: bool, must_stop: Callable[[], bool]) -> None:
        """Solve every turn that is not proven yet.

        Once it must stop, the first round keeps the orders that it has finished, and a later round is dropped.
        """
        budget.progress.begin("booking in turn")
        self._tried_proofs |= proves
        weights = self._weights(proves)
        turns = {prefix: self._turns[prefix] for prefix in self._settled}
        known = {turn.subproblem: turn for turn in self._turns.values() if turn.solution.proven}
        evaluations_before = budget.evaluations
        left = sum(weights.values())
        jobs = 0
        for wave in self._waves():
            if (self.rounds or self.orders[0] in turns) and must_stop():
                break
            subproblems = {prefix: self._subproblem(prefix, turns) for prefix in wave}
            tasks = {}
            for prefix, subproblem in subproblems.items():
                company = prefix[-1]
                if not self.situation.partners[company] and company in alone:
                    known[subproblem] = replace(alone[company], booking=subproblem.booking)
                elif subproblem not in known:
                    floors = [alone[company].timetable] if company in alone else []
                    tasks[subproblem] = _Task(subproblem, self._starts(prefix), floors, weights[prefix])
            weight = sum(task.weight for task in tasks.values())
            proving = proves and left <= budget.affordable
            own = budget.portion(with_leeway(weight / max(left, weight, 1), PROOF_LEEWAY if proving else 1))
            for turn in self._solve_all(list(tasks.values()), own, proving):
                known[turn.subproblem] = turn
                self._recent[turn.subproblem.fixed[0]].append(turn.timetable)
                jobs += len(turn.subproblem.jobs)
            turns.update({prefix: known[subproblem] for prefix, subproblem in subproblems.items()})
            left -= sum(weights[prefix] for prefix in wave)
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

    def _weights(self, proves: bool) -> dict[Group, float]:
        """Each open turn's weight in a round. A turn's error counts in every order that shares it."""
        if proves:
            return {prefix: self._proof_work[prefix[-1]] for prefix in self._open_turns()}
        orders_with = Counter(self._all_turns())
        return {prefix: self._size(prefix[-1]) * math.sqrt(orders_with[prefix]) for prefix in self._open_turns()}

    def _waves(self) -> Iterator[list[Group]]:
        """The open turns in groups that wait only for earlier groups: a few orders at a time, and place by place.

        The first round begins with one order, so that it has an answer soon.
        """
        given = set(self._settled)
        first = 0
        while first < len(self.orders):
            stop = first + min(max(first, 4 if self.rounds else 1), MOST_IN_A_WAVE)
            for prefixes in zip(*map(_prefixes, self.orders[first:stop]), strict=True):
                if wave := [prefix for prefix in dict.fromkeys(prefixes) if prefix not in given]:
                    given.update(wave)
                    yield wave
            first = stop

    def _subproblem(self, prefix: Group, turns: dict[Group, Turn]) -> Subproblem:
        earlier = turns.get(prefix[:-1])
        return SEQUENTIAL.subproblem(self.situation, prefix[-1:], earlier.booking if earlier else NO_BOOKING)

    def _size(self, company: int) -> float:
        return search_weight(len(self.situation.jobs_of([company])))

    def _starts(self, prefix: Group) -> list[Timetable]:
        """The plans that a turn may start from. Its own from the last round comes first, so that a tie keeps it."""
        last = [self._last[prefix]] if prefix in self._last else []
        return [*last, *self._recent[prefix[-1]], *filter(None, [self.joint])]

    def _solve_all(self, tasks: list[_Task], budget: Budget, proves: bool) -> list[Turn]:
        """Solve some turns side by side. Where they are fewer than the cores, each search has several."""
        solvers = self.solvers.each_of(len(tasks))
        seeds = [solvers.seed + SEED_STEP * (self._solves + at) for at in range(len(tasks))]
        self._solves += len(tasks)
        works = [
            partial(self._solve, PROVER if proves else solvers.resuming if task.starts else solvers.search, task, seed)
            for task, seed in zip(tasks, seeds, strict=True)
        ]
        weights = [task.weight for task in tasks]
        return side_by_side(works, weights, budget, solvers.cores, PROOF_LEEWAY if proves else 1)

    def _solve(self, solver: NamedSolver, task: _Task, seed: int, budget: Budget) -> Turn:
        """Solve a turn, so that it earns no less than any of the starts and floors, whatever the method does."""
        subproblem, starts, floors, _ = task
        problem = subproblem.of(self.situation.problem)
        start = None
        if starts and problem.job_count > FEW_JOBS:
            start = max((merged(problem, timetable) for timetable in starts), key=problem.profit)
        solution = solver(problem, budget, seed, start)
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

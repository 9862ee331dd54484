"""What a coalition earns when its members plan as one and the others singly."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from statistics import fmean
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.solver import ListSolver
from coopsched.evaluation.work import WORK, search_weight
from coopsched.gametheory.coalitions.sharing import CoalitionRule
from coopsched.gametheory.regimes.booking import NO_BOOKING, Booking
from coopsched.gametheory.regimes.regime import SEQUENTIAL
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.turns import Group, SolveCache, Subproblem, Timetable, Turn, merged, profits_of

Queue = tuple[Group, ...]  # groups in the order in which they book


class SolvedRegimes(NamedTuple):
    """The solved turns that worths start from."""

    alone: Mapping[int, Turn]
    in_turn: Mapping[Group, Sequence[Turn]]
    """The turns of each booking order."""
    all_orders: bool
    """Whether the booking orders are all that count, and no sample."""
    joint: Turn


class _Booked(NamedTuple):
    """What the last group of a queue earns, and what is booked after it."""

    profit: float
    booking: Booking
    proven: bool  # whether this turn and all before it are


class Worths:
    """The characteristic function, as a mean over booking orders.

    A coalition is a mask over the companies in booking order. The rule `queue` follows sequencing games (Curiel,
    Pederzoli and Tijs, 1989).
    """

    def __init__(self, situation: Situation, rule: CoalitionRule, solver: ListSolver, solved: SolvedRegimes) -> None:
        self.situation = situation
        self.rule = rule
        self.solved = solved
        self.cache = SolveCache(situation.problem, solver)
        self.booked: dict[Queue, _Booked] = {(): _Booked(0.0, NO_BOOKING, True)}
        self.sizes = np.bincount(situation.problem.shop.jobs["company"], minlength=len(situation.order))
        self.singly = {order: dict(zip(order, turns, strict=True)) for order, turns in solved.in_turn.items()}
        self.means = np.mean([profits_of(turns) for turns in solved.in_turn.values()], axis=0)
        for order, turns in solved.in_turn.items():
            self._learn(tuple((company,) for company in order), turns)
        self._learn((tuple(sorted(situation.order)),), [solved.joint])

    def _learn(self, groups: Queue, turns: Sequence[Turn]) -> None:
        """Take over the turns of a queue that is solved already."""
        for length, turn in enumerate(turns, 1):
            if groups[:length] not in self.booked or length == len(groups) == 1:
                self.cache.known[self._subproblem(groups[:length])] = turn
                self._note(groups[:length], turn)

    def _subproblem(self, queue: Queue) -> Subproblem:
        return SEQUENTIAL.subproblem(self.situation, queue[-1], self.booked[queue[:-1]].booking)

    def _note(self, queue: Queue, turn: Turn) -> None:
        proven = turn.solution.proven and self.booked[queue[:-1]].proven
        self.booked[queue] = _Booked(turn.solution.profit, turn.booking, proven)

    def _members(self, coalition: int) -> Group:
        return tuple(sorted(company for at, company in enumerate(self.situation.order) if coalition >> at & 1))

    def _queue(self, members: Group, order: Group) -> Queue:
        """The groups that book, up to the coalition's last member: those after it cannot change its worth."""
        inside = set(members)
        if self.rule != "queue":
            others = [(company,) for company in order if company not in inside]
            return (members,) if self.rule == "first" else (*others, members)
        groups: list[Group] = []
        for together, run in groupby(order[: 1 + max(map(order.index, members))], inside.__contains__):
            companies = list(run)
            groups += [tuple(sorted(companies))] if together else [(company,) for company in companies]
        return tuple(groups)

    def _levels(self, coalitions: Sequence[int], orders: Sequence[Group]) -> list[dict[Queue, list[Group]]]:
        """The unsolved beginnings of the coalitions' queues, by length, each with the orders in which it occurs."""
        levels: list[dict[Queue, list[Group]]] = [{} for _ in self.situation.order]
        for members in map(self._members, coalitions):
            for order in orders:
                queue = self._queue(members, order)
                for length in range(1, len(queue) + 1):
                    if queue[:length] not in self.booked:
                        levels[length - 1].setdefault(queue[:length], []).append(order)
        return [level for level in levels if level]

    def _jobs(self, queue: Queue) -> int:
        return int(self.sizes[list(queue[-1])].sum())

    def least_work(self, coalitions: Sequence[int], orders: Sequence[Group]) -> float:
        """The work that these coalitions' worths over these orders take without any search."""
        queues = (queue for level in self._levels(coalitions, orders) for queue in level)
        listing = WORK.call * len(coalitions) * len(orders)
        return listing + sum(WORK.shortest_solve(self._jobs(queue)) for queue in queues)

    def of(self, coalitions: Sequence[int], orders: Sequence[Group], budget: Budget) -> list[tuple[float, bool]]:
        """Solve for each coalition's mean worth over these orders, and say whether that is its proven worth."""
        levels = self._levels(coalitions, orders)
        weights = [sum(search_weight(self._jobs(queue)) for queue in level) for level in levels]
        for at, level in enumerate(levels):
            self._solve(level, budget.portion(weights[at] / sum(weights[at:])))
        return [self._worth(self._members(coalition), orders) for coalition in coalitions]

    def _solve(self, level: dict[Queue, list[Group]], budget: Budget) -> None:
        wanted = [self._subproblem(queue) for queue in level]
        occurs_in: dict[Subproblem, list[Group]] = {}
        for subproblem, orders in zip(wanted, level.values(), strict=True):
            occurs_in.setdefault(subproblem, []).extend(orders)

        def start_of(subproblem: Subproblem, problem: Problem) -> Plan:
            starts = self._starts(subproblem.fixed, occurs_in[subproblem])
            return max((merged(problem, *parts) for parts in starts), key=problem.profit)

        for queue, turn in zip(level, self.cache.turns(wanted, budget, start_of), strict=True):
            self._note(queue, turn)

    def _starts(self, group: Group, orders: list[Group]) -> Iterator[list[Timetable]]:
        """The plans that a group may start from: its members' own in turn and alone, and its part of the joint plan."""
        best = max(orders, key=lambda order: self._earned_singly(group, order))
        yield [self.singly[best][company].timetable for company in group]
        if all(company in self.solved.alone for company in group):
            yield [self.solved.alone[company].timetable for company in group]
        yield [self.solved.joint.timetable]

    def _earned_singly(self, members: Group, order: Group) -> float:
        return sum(self.singly[order][company].solution.profit for company in members)

    def _worth(self, members: Group, orders: Sequence[Group]) -> tuple[float, bool]:
        """A coalition's mean worth from its solved queues, and whether that is its proven worth."""
        queues = [self._queue(members, order) for order in orders]
        worth = fmean(
            sum(self.booked[queue[: at + 1]].profit for at, group in enumerate(queue) if group[0] in members)
            for queue in queues
        )
        proven = all(self.booked[queue].proven for queue in queues)
        if self.rule == "first" or len(members) == len(self.situation.order):  # no order matters
            return worth, proven
        if self.rule == "queue" and len(orders) < len(self.singly):
            # What the members earn singly is known over more orders, so these only tell what they add to it.
            worth += self.means[list(members)].sum() - fmean(self._earned_singly(members, order) for order in orders)
        return float(worth), proven and self.solved.all_orders and len(orders) == len(self.singly)

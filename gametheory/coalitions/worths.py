"""What a coalition earns when its members plan as one and the others singly."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, groupby
from statistics import fmean
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.solver import ListSolver
from coopsched.evaluation.work import WORK, search_weight
from coopsched.gametheory.coalitions.sharing import CoalitionRule, Sharing, Worth, members_of
from coopsched.gametheory.regimes.booking import NO_BOOKING, Booking
from coopsched.gametheory.regimes.regime import SEQUENTIAL
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.turns import Group, SolveCache, Subproblem, Timetable, Turn, merged, profits_of

Queue = tuple[Group, ...]
FEWEST_SAMPLES, MOST_SAMPLES = 2, 400
SEARCH_FACTOR = 5  # a solve should get this many times the least that it takes


class Regimes(NamedTuple):
    """The solved turns that worths start from."""

    alone: Mapping[int, Turn]
    in_turn: Mapping[Group, Sequence[Turn]]
    """The turns of each booking order."""
    all_orders: bool
    """Those orders are no sample."""
    joint: Turn


class _Booked(NamedTuple):
    """The last group of a queue."""

    profit: float
    booking: Booking
    proven: bool  # and so are all before it


class Worths:
    """The characteristic function, as a mean over booking orders. A coalition is a mask over the case's companies.

    The rule `queue` follows sequencing games (Curiel, Pederzoli and Tijs, 1989).
    """

    def __init__(self, situation: Situation, rule: CoalitionRule, pooled: ListSolver, solved: Regimes) -> None:
        self.situation, self.rule, self.solved = situation, rule, solved
        self.cache = SolveCache(situation.problem, pooled)
        self.booked: dict[Queue, _Booked] = {(): _Booked(0.0, NO_BOOKING, True)}
        self.sizes = np.bincount(situation.problem.shop.jobs["company"], minlength=len(situation.order))
        self.singly = {order: dict(zip(order, turns, strict=True)) for order, turns in solved.in_turn.items()}
        self.means = np.mean([profits_of(turns) for turns in solved.in_turn.values()], axis=0)
        for order, turns in solved.in_turn.items():
            self._learn(tuple((company,) for company in order), turns)
        self._learn((tuple(sorted(situation.order)),), [solved.joint])

    def _learn(self, groups: Queue, turns: Sequence[Turn]) -> None:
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
        queues = (queue for level in self._levels(coalitions, orders) for queue in level)
        listing = WORK.call * len(coalitions) * len(orders)
        return listing + sum(WORK.shortest_solve(self._jobs(queue)) for queue in queues)

    def of(self, coalitions: Sequence[int], orders: Sequence[Group], budget: Budget) -> list[tuple[float, bool]]:
        """Each one's mean worth over these orders, and whether that is its proven worth."""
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
        """A group can always keep to its members' own plans: those in turn, and those for working alone."""
        best = max(orders, key=lambda order: self._earned_singly(group, order))
        yield [self.singly[best][company].timetable for company in group]
        if all(company in self.solved.alone for company in group):
            yield [self.solved.alone[company].timetable for company in group]
        yield [self.solved.joint.timetable]

    def _earned_singly(self, members: Group, order: Group) -> float:
        return sum(self.singly[order][company].solution.profit for company in members)

    def _worth(self, members: Group, orders: Sequence[Group]) -> tuple[float, bool]:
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


def sample_shapley(worths: Worths, budget: Budget, seed: int, wanted: int | None) -> Sharing:
    """From random orders of joining (Castro, Gómez and Tejada, 2009), where there are too many coalitions to list.

    Each sample takes the next booking order. By default there are as many as leave each solve some search.
    """
    players, rng, orders = worths.situation.names, np.random.default_rng(seed), list(worths.singly)
    known: dict[int, list[tuple[float, bool]]] = {}
    samples: list[Floats] = []
    planned = wanted or 0
    while len(samples) < (planned or 1) and not budget.stopped_by():
        joining, booking = rng.permutation(len(players)).tolist(), [orders[len(samples) % len(orders)]]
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
        shapley=dict(zip(players, np.mean(samples, axis=0).tolist(), strict=True)),
        shapley_error=dict(zip(players, errors.tolist(), strict=True)),
        samples=len(samples),
        estimated=f"The Shapley value is sampled from {len(samples)} orders of joining; its standard error is given.",
        left_out=left_out,
    )

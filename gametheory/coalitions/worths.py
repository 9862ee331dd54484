"""What a coalition earns when its members plan as one and the others singly."""

import math
from collections.abc import Sequence
from itertools import accumulate, groupby
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.solver import ListSolver
from coopsched.evaluation.work import WORK, search_weight
from coopsched.gametheory.coalitions.sharing import CoalitionRule, Sharing, Worth, members_of
from coopsched.gametheory.regimes.booking import NO_BOOKING, Booking
from coopsched.gametheory.regimes.case import Case
from coopsched.gametheory.regimes.regime import SEQUENTIAL
from coopsched.gametheory.regimes.turns import Group, SolveCache, Subproblem, Turn

Queue = tuple[Group, ...]
FEWEST_ORDERS, MOST_ORDERS = 2, 400
SEARCH_FACTOR = 5  # a solve should get this many times the least that it takes


class _Booked(NamedTuple):
    """The last group of a queue."""

    profit: float
    booking: Booking
    proven: bool  # and so are all before it


class Worths:
    """The characteristic function. A coalition is a mask over the companies in booking order.

    The rule `queue` follows sequencing games (Curiel, Pederzoli and Tijs, 1989).
    """

    def __init__(self, case: Case, rule: CoalitionRule, pooled: ListSolver) -> None:
        self.case, self.rule, self.cache = case, rule, SolveCache(case.problem, pooled)
        self.booked: dict[Queue, _Booked] = {(): _Booked(0.0, NO_BOOKING, True)}
        self.sizes = np.bincount(case.problem.shop.jobs["company"], minlength=len(case.order))

    def learn(self, groups: Queue, turns: Sequence[Turn]) -> None:
        """Take in a regime that is already solved."""
        for length, turn in enumerate(turns, 1):
            self.cache.known[self._subproblem(groups[:length])] = turn
            self._note(groups[:length], turn)

    def _subproblem(self, queue: Queue) -> Subproblem:
        return SEQUENTIAL.subproblem(self.case, queue[-1], self.booked[queue[:-1]].booking)

    def _note(self, queue: Queue, turn: Turn) -> None:
        proven = turn.solution.proven and self.booked[queue[:-1]].proven
        self.booked[queue] = _Booked(turn.solution.profit, turn.booking, proven)

    def _members(self, coalition: int) -> Group:
        return tuple(company for turn, company in enumerate(self.case.order) if coalition >> turn & 1)

    def _queue(self, coalition: int) -> Queue:
        """Up to the coalition's last member: those after it cannot change its worth."""
        members, order = self._members(coalition), self.case.order
        if self.rule != "queue":
            others = [(company,) for company in order if company not in members]
            return (members,) if self.rule == "first" else (*others, members)
        runs = groupby(order[: coalition.bit_length()], set(members).__contains__)
        return tuple(group for inside, run in runs for group in ([tuple(run)] if inside else [(one,) for one in run]))

    def _levels(self, coalitions: Sequence[int]) -> list[list[Queue]]:
        """The unsolved beginnings of their queues, by length."""
        queues = [self._queue(coalition) for coalition in coalitions]
        levels = (
            dict.fromkeys(queue[:length] for queue in queues if len(queue) >= length)
            for length in range(1, len(self.case.order) + 1)
        )
        return [todo for level in levels if (todo := [queue for queue in level if queue not in self.booked])]

    def _jobs(self, queue: Queue) -> int:
        return int(self.sizes[list(queue[-1])].sum())

    def least_work(self, coalitions: Sequence[int]) -> float:
        return sum(WORK.shortest_solve(self._jobs(queue)) for level in self._levels(coalitions) for queue in level)

    def of(self, coalitions: Sequence[int], budget: Budget) -> list[tuple[float, bool]]:
        """Each one's worth, and whether it is proven."""
        levels = self._levels(coalitions)
        weights = [sum(search_weight(self._jobs(queue)) for queue in level) for level in levels]
        for at, level in enumerate(levels):
            wanted = [self._subproblem(queue) for queue in level]
            turns = self.cache.turns(wanted, budget.portion(weights[at] / sum(weights[at:])))
            for queue, turn in zip(level, turns, strict=True):
                self._note(queue, turn)
        return [self._worth(coalition) for coalition in coalitions]

    def _worth(self, coalition: int) -> tuple[float, bool]:
        queue, members = self._queue(coalition), set(self._members(coalition))
        own = (self.booked[queue[: turn + 1]].profit for turn, group in enumerate(queue) if group[0] in members)
        return sum(own), self.booked[queue].proven


def sample_shapley(worths: Worths, budget: Budget, seed: int, wanted: int | None) -> Sharing:
    """From random orders of joining (Castro, Gómez and Tejada, 2009), where there are too many coalitions to list.

    Without a number of samples, it takes as many as leave each solve some search.
    """
    players, rng = worths.case.names, np.random.default_rng(seed)
    known: dict[int, tuple[float, bool]] = {}
    samples: list[Floats] = []
    planned = wanted or 0
    while len(samples) < (planned or 1) and not budget.stopped_by():
        order = rng.permutation(len(players)).tolist()
        coalitions = list(accumulate(1 << player for player in order))
        least = worths.least_work(coalitions)
        if least > budget.work_in_time:
            break
        if not planned:
            room = min(budget.work_in_time / (SEARCH_FACTOR * least + 1), budget.evaluations_left / 1e6)
            planned = int(np.clip(room, FEWEST_ORDERS, MOST_ORDERS))
        found = worths.of(coalitions, budget.portion(1 / (planned - len(samples))))
        known |= zip(coalitions, found, strict=True)
        samples.append(np.diff([0, *(worth for worth, _ in found)])[np.argsort(order)])
    left_out = "The nucleolus and the core are left out: they need the worth of every coalition."
    listed = (Worth(members_of(players, mask), *known[mask]) for mask in sorted(known, key=int.bit_count))
    if len(samples) < FEWEST_ORDERS:
        left_out += " So are the Shapley value and the transfers: the budget allowed fewer than two samples."
        return Sharing(players=players, proven=False, worths=tuple(listed), shapley=None, left_out=left_out)
    errors = np.std(samples, axis=0, ddof=1) / math.sqrt(len(samples))
    return Sharing(
        players=players,
        proven=False,
        worths=tuple(listed),
        shapley=dict(zip(players, np.mean(samples, axis=0).tolist(), strict=True)),
        shapley_error=dict(zip(players, errors.tolist(), strict=True)),
        samples=len(samples),
        estimated=f"The Shapley value is sampled from {len(samples)} orders of joining; its standard error is given.",
        left_out=left_out,
    )

"""A sequencing situation (Curiel, Pederzoli and Tijs, 1989): an instance with its booking order and tie rule."""

import copy
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from coopsched.evaluation.compiled import Bools
from coopsched.evaluation.instance.defaults import Implied, ResolvedInstance
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.instance.warnings import likely_slips
from coopsched.evaluation.plans import Names, ranked_companies
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.rule.shop import borrowed
from coopsched.evaluation.rule.tabulate import build_problem

WITHOUT_LENDING = "This answer is worked out without lending: each own line runs only its owner's free jobs."


class Situation:
    """An instance, its arrays, the booking `order`, and the companies that a tied joint plan `prefers`.

    Both orders hold company indices. `even` says that payoffs are averaged over the rotations of `prefers`.
    Where no booking order is stated, tied joint plans favour the companies by name. A command that `may_draw` then
    draws the order by lot, and numbers everything by name; any other takes the order of first jobs.
    Without `lending`, each line is its owner's alone in every regime.
    """

    def __init__(
        self, instance: Instance, order: Names = None, ties: Names = None, may_draw: bool = False, lending: bool = True
    ) -> None:
        unstated = not order and isinstance(instance.companies, Implied)
        self.instance = instance
        self.by_lot = may_draw and unstated
        self.plan_notes: list[str] = []
        self.leaves_out_lending = not lending and any(line.lend for line in instance.lines)
        self.resolved = ResolvedInstance(instance, self.by_lot, lending)
        self.problem = build_problem(self.resolved)
        companies = self.resolved.companies
        self.order = ranked_companies("order", order, companies, range(len(companies)))
        self.even = isinstance(ties, str) and ties == "even"
        usual = sorted(self.order, key=companies.__getitem__) if unstated else self.order
        self.prefers = ranked_companies("ties", None if self.even else ties, companies, usual)

    @property
    def names(self) -> tuple[str, ...]:
        """The companies, in booking order."""
        return tuple(self.resolved.companies[company] for company in self.order)

    def in_order(self, order: Sequence[int]) -> "Situation":
        """A copy with another booking order, and the same tie rule."""
        situation = copy.copy(self)
        situation.order = tuple(order)
        situation._slips = self._slips  # so that they are sought only once for all orders
        return situation

    @property
    def warnings(self) -> tuple[str, ...]:
        """What reading the season and any plan skipped or assumed, and what may be a slip in the season."""
        lending = [WITHOUT_LENDING] if self.leaves_out_lending else []
        return (*self.instance.reading.notes, *self.plan_notes, *self._slips, *lending)

    @cached_property
    def _slips(self) -> tuple[str, ...]:
        return tuple(likely_slips(self.resolved))

    def jobs_of(self, companies: Sequence[int]) -> frozenset[int]:
        """The free jobs of some companies, by their numbers in the instance."""
        if len(companies) == 1:
            return self._jobs[companies[0]]
        return frozenset().union(*(self._jobs[company] for company in companies))

    @cached_property
    def _jobs(self) -> list[frozenset[int]]:
        return [frozenset(self.problem.jobs_of([company]).tolist()) for company in range(len(self.order))]

    @cached_property
    def partners(self) -> Bools:
        """For each company, whether it may send a free job out, borrow a line for one, or lend one."""
        shop = self.problem.shop
        may_borrow = shop.allowed & borrowed(shop)
        may_go_out = shop.allowed[:, shop.lines["shared"]].any(axis=1) | may_borrow.any(axis=1)
        lenders = shop.lines["lender"][may_borrow.any(axis=0)] - 1
        return np.bincount(np.append(shop.jobs["company"][may_go_out], lenders), minlength=len(self.order)) > 0

    def richest(self, plans: Iterable[Plan]) -> Plan:
        """The first of some plans for the whole instance that has the greatest joint total."""
        return max(plans, key=lambda plan: self.problem.profit(self.problem.narrow(plan)))

    def rotations(self) -> list[tuple[int, ...]]:
        """The order in which tied plans favour the companies, and its rotations that put each other company first."""
        return [self.prefers[turn:] + self.prefers[:turn] for turn in range(len(self.prefers))]

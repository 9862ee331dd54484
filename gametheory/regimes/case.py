"""An instance with its booking order and tie rule settled."""

import copy
from collections.abc import Iterable, Sequence
from functools import cached_property

from coopsched.evaluation.instance.defaults import Terms
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.instance.warnings import likely_slips
from coopsched.evaluation.plans import Names, ranked_companies
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.rule.tabulate import build_problem


class Case:
    """`order` and `prefers` hold company indices. `even` says that payoffs are averaged over the rotations."""

    def __init__(self, instance: Instance, order: Names = None, ties: Names = None) -> None:
        self.instance = instance
        self.terms = Terms(instance)
        self.problem = build_problem(self.terms)
        self.order = ranked_companies("order", order, self.terms.companies, range(len(self.terms.companies)))
        self.even = isinstance(ties, str) and ties == "even"
        self.prefers = ranked_companies("ties", None if self.even else ties, self.terms.companies, self.order)

    @property
    def names(self) -> tuple[str, ...]:
        """The companies, in booking order."""
        return tuple(self.terms.companies[company] for company in self.order)

    def in_order(self, order: Sequence[int]) -> "Case":
        """With another booking order, and the same tie rule."""
        case = copy.copy(self)
        case.order = tuple(order)
        return case

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return tuple(likely_slips(self.terms))

    def jobs_of(self, companies: Sequence[int]) -> frozenset[int]:
        if len(companies) == 1:
            return self._jobs[companies[0]]
        return frozenset().union(*(self._jobs[company] for company in companies))

    @cached_property
    def _jobs(self) -> list[frozenset[int]]:
        return [frozenset(self.problem.jobs_of([company]).tolist()) for company in range(len(self.order))]

    def richest(self, plans: Iterable[Plan]) -> Plan:
        """Of plans for the whole instance, the first with the greatest joint total."""
        return max(plans, key=lambda plan: self.problem.profit(self.problem.narrow(plan)))

    def rotations(self) -> list[tuple[int, ...]]:
        """The preference among tied plans, and then with each other company first."""
        return [self.prefers[turn:] + self.prefers[:turn] for turn in range(len(self.prefers))]

"""Pricing chromosomes where the companies book in turn."""

from collections.abc import Sequence

import numpy as np

from coopsched.evaluation.compiled import Floats, Ints
from coopsched.evaluation.instance.defaults import Terms
from coopsched.evaluation.problem import Problem
from coopsched.evaluation.rule.pricer import price_plan
from coopsched.evaluation.rule.shop import with_handover
from coopsched.evaluation.rule.step import run_in_turns


class InTurns:
    def __init__(self, terms: Terms, problem: Problem, order: Sequence[int]) -> None:
        self.terms, self.problem, self.names = terms, problem, [terms.companies[company] for company in order]
        self.turn_of, self.shop = np.argsort(order).astype(np.uint8), with_handover(problem.shop, terms.handover)

    def sorted(self, orders: Ints, companies: Ints) -> Ints:
        """Turn by turn. `companies` are by job."""
        return np.take_along_axis(orders, np.argsort(self.turn_of[companies][orders], axis=1, kind="stable"), axis=1)

    def price(self, orders: Ints, locations: Ints, profits: Floats) -> None:
        """Add to `profits` what the free jobs earn."""
        if self.terms.slots or self.terms.fixed_jobs:
            for order, places, own in zip(orders, locations, profits, strict=True):
                self._price_plainly(order, places, own)
        else:
            shop, booked = self.shop, np.empty(len(self.shop.lines), np.int64)
            run_in_turns(shop, self.sorted(orders, shop.jobs["company"]), locations, shop.lines.copy(), booked, profits)

    def _price_plainly(self, order: Ints, locations: Ints, profits: Floats) -> None:
        """Each turn's reservations depend on the turns before it, and no kernel makes them."""
        terms, by_line = self.terms, self.problem.widen(self.problem.decode(order, locations))
        plan = [by_line.get(line, []) for line in range(len(terms.lines))]
        earned = {job.name: job.profit for job in price_plan(terms, plan, self.names)}
        free = (terms.jobs[at] for at in self.problem.job_ids.tolist())
        np.add.at(profits, self.shop.jobs["company"], [earned.get(job.name, job.salvage) or 0.0 for job in free])

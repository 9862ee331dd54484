"""Multipliers that serve as prices: column generation at the root, with neither cuts nor the fixing of arcs.

Each line's figure then bounds all its sequences at the multipliers, and not only those of a better plan.
"""

from contextlib import suppress

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled.clock import preload
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError
from coopsched.exact.bound.lagrangian import Relaxation
from coopsched.exact.bound.lines import horizon_after
from coopsched.exact.column_generation.generation import SOME, Generation, Node, PricingTooHardError
from coopsched.exact.column_generation.master import Duals
from coopsched.exact.column_generation.pricing import Priced, Pricer
from coopsched.exact.column_generation.root import arcs_by_line, root_node


class _Offering(Generation):
    """It offers the relaxation whatever it prices."""

    def __init__(self, pricer: Pricer, node: Node) -> None:
        super().__init__(pricer, node, pricer.relaxation.profit)
        self.fixed_at = 0.0

    def _priced(self, duals: Duals, thorough: bool) -> Priced:
        priced, problem = super()._priced(duals, thorough), self.pricer.problem
        by_first = np.zeros(problem.line_count)
        by_first[self.pricer.lines] = priced.ceilings
        self.pricer.relaxation.offer(duals.jobs, by_first[problem.identical])
        return priced


def tighten_by_labels(relaxation: Relaxation, budget: Budget) -> None:
    """Until the best paths repeat no job, or the budget is spent. Nothing happens if the networks do not fit."""
    problem, horizon = relaxation.problem, horizon_after(relaxation.problem, relaxation.plan)
    enough = relaxation.profit + problem.tolerance / 2
    if relaxation.bound <= enough or not (arcs := arcs_by_line(problem, horizon, budget.affordable / 4)):
        return
    preload("highspy")
    with suppress(StoppedError, TooLargeError, PricingTooHardError):
        pricer = Pricer(relaxation, budget)
        generation = _Offering(
            pricer, root_node(pricer, horizon, arcs, relaxation.multipliers, relaxation.cuts, relaxation.bound)
        )
        while mix := generation.converge(enough, enough):
            master = generation.master
            used = master.columns.take(mix.amounts > SOME)
            if not (cyclic := used.visits(master.count).max(axis=1, initial=0) > 1).any():
                return
            master.use_ng_sets(master.memory.without_cycles(used.jobs[cyclic]))

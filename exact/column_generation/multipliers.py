"""Tighter multipliers for a relaxation: column generation at the root, with neither cuts nor the fixing of arcs.

Each line's figure then bounds all its sequences at the multipliers, and not only those of a better plan. A market needs
that.
"""

from contextlib import suppress

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled.clock import preload
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError
from coopsched.exact.bound.horizon import horizon_after
from coopsched.exact.bound.lagrangian import Relaxation
from coopsched.exact.column_generation.generation import SOME, Generation, Node, PricingTooHardError
from coopsched.exact.column_generation.master import Duals
from coopsched.exact.column_generation.parameters import ColumnGenerationParameters
from coopsched.exact.column_generation.pricing import PricingResult, PricingSolver
from coopsched.exact.column_generation.root import arcs_by_line, root_node


class _Offering(Generation):
    """Column generation that offers the relaxation the duals and the figures of every pricing."""

    def __init__(self, pricer: PricingSolver, node: Node) -> None:
        super().__init__(pricer, node, pricer.relaxation.profit)
        self.fixed_at = 0.0  # so no arc is ever fixed

    def _solve_pricing(self, duals: Duals, thorough: bool) -> PricingResult:
        priced = super()._solve_pricing(duals, thorough)
        problem = self.pricer.problem
        by_first = np.zeros(problem.line_count)
        by_first[self.pricer.lines] = priced.ceilings
        self.pricer.relaxation.offer(duals.jobs, by_first[problem.identical])
        return priced


def tighten_by_labels(relaxation: Relaxation, budget: Budget, parameters: ColumnGenerationParameters) -> None:
    """Tighten a relaxation until its best paths repeat no job, or the budget is spent.

    Nothing happens if the networks do not fit.
    """
    problem = relaxation.problem
    horizon = horizon_after(relaxation.problem, relaxation.plan)
    enough = relaxation.profit + problem.tolerance / 2
    if relaxation.bound <= enough or not (arcs := arcs_by_line(problem, horizon, budget.affordable / 4, parameters)):
        return
    preload("highspy")
    with suppress(StoppedError, TooLargeError, PricingTooHardError):
        pricer = PricingSolver(relaxation, budget, parameters)
        root = root_node(pricer, horizon, arcs, relaxation.multipliers, relaxation.bound)
        generation = _Offering(pricer, root)
        while mix := generation.converge(enough, enough):
            master = generation.master
            used = master.columns.take(mix.amounts > SOME)
            cyclic = used.repeats(master.count)
            if not cyclic.any():
                return
            master.use_ng_sets(master.memory.without_cycles(used.jobs[cyclic]))

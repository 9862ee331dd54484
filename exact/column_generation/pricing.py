"""The pricing problems of all lines at some duals: new columns, a Lagrangian bound, and the arcs that it rules out."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array, Floats
from coopsched.evaluation.rule.dominance import dominance_in_a_family
from coopsched.exact.bound.groups import line_groups
from coopsched.exact.bound.lagrangian import Relaxation, with_margin
from coopsched.exact.column_generation.columns import Columns, joined
from coopsched.exact.column_generation.labelling import Labelled, PricingProblem, best_columns, label, useful_arcs
from coopsched.exact.column_generation.master import Duals
from coopsched.exact.column_generation.memory import Memory, packed
from coopsched.exact.column_generation.network import Network, beginnings, completions, with_arcs, without_poor_arcs
from coopsched.exact.column_generation.parameters import ColumnGenerationParameters

ANY_NUMBER = 1 << 30


class DualSolution(NamedTuple):
    """Duals, and the bound that they prove for the plans that these networks hold."""

    networks: list[Network]
    memory: Memory
    duals: Duals
    best: Floats
    """For each group of lines, a reduced profit that no path exceeds."""
    bound: float

    def least(self, group: int, profit: float) -> float:
        """Return the least reduced profit that a line of the group has in a plan that earns this much."""
        return float(self.best[group] - (self.bound - profit))


class PricingResult(NamedTuple):
    """The outcome of pricing every line once."""

    columns: Columns
    solution: DualSolution
    exhaustive: bool
    """Whether the solution is proven. Otherwise it is only an estimate."""
    ceilings: Floats
    """A valid figure for each group of lines: that of its labels if they are exhaustive, or of the grid."""


class PricingSolver:
    """The solver of the lines' pricing problems. One serves a whole proof."""

    def __init__(self, relaxation: Relaxation, budget: Budget, parameters: ColumnGenerationParameters) -> None:
        problem = relaxation.problem
        self.problem = problem
        self.parameters = parameters
        self.relaxation = relaxation
        self.budget = budget
        groups = line_groups(problem)
        self.lines = list(groups)
        self.copies = np.array(list(groups.values()), np.int64)
        self.dominances = [dominance_in_a_family(problem.shop, line) for line in self.lines]
        self.steps = np.zeros(len(groups))  # of each line's latest exhaustive labelling
        self._ahead: dict[int, tuple[Network, Memory, Array]] = {}

    def reduced_profits(self, columns: Columns, memory: Memory, duals: Duals) -> Floats:
        """Return each column's profit less the duals of its jobs and cuts."""
        reduced: Floats = columns.profit - np.append(duals.jobs, 0)[columns.jobs].sum(axis=1)
        return reduced - memory.paid(columns.jobs, np.append(np.zeros(memory.ng_sets), duals.cuts))

    def best_known(self, columns: Columns, memory: Memory, duals: Duals) -> Floats:
        """Return each group's best reduced profit among these columns and the empty line."""
        best = np.zeros(len(self.lines))
        np.maximum.at(best, columns.group, self.reduced_profits(columns, memory, duals))
        return best

    def bound(self, duals: Duals, best: Floats) -> float:
        """Return the Lagrangian bound, given each group's best reduced profit at the duals."""
        return with_margin(self.problem, duals.jobs, float(duals.cuts.sum() + self.copies @ best))

    def price(
        self, networks: list[Network], memory: Memory, duals: Duals, known: Columns, thorough: bool
    ) -> PricingResult:
        """Seek paths that beat the known ones: first with few labels, and then with all if `thorough`."""
        best = self.best_known(known, memory, duals) + self.problem.tolerance / (10 * max(1, self.copies.sum()))
        found = [Columns.empty()]
        exhaustive = np.ones(len(networks), bool)
        tries = [self.parameters.few_labels]
        if thorough:
            tries.append(ANY_NUMBER)
        for group, network in enumerate(networks):
            pricing = self.pricing_problem(group, network, memory, duals)
            if pricing.completions.after[0] < best[group]:
                continue
            for per_node in tries:
                labelled = self._label(pricing, best[group], per_node)
                rows = labelled.labels.rows
                most = self.parameters.new_columns
                found.append(best_columns(network, group, rows, best[group], most, self.problem.job_count))
                best[group] = max(best[group], rows["reduced"].max())
                if labelled.exhaustive or per_node == ANY_NUMBER:
                    self.steps[group] = labelled.steps
                    break
            exhaustive[group] = labelled.exhaustive
        solution = DualSolution(networks, memory, duals, best, self.bound(duals, best))
        # At lower duals, a line's figure from the grid rises by no more than their fall.
        cheaper = np.maximum(self.relaxation.multipliers - duals.jobs, 0) @ self.problem.shop.allowed[:, self.lines]
        ceilings = np.minimum(np.where(exhaustive, best, np.inf), self.relaxation.best_paths[self.lines] + cheaper)
        return PricingResult(joined(found, self.problem.job_count), solution, bool(exhaustive.all()), ceilings)

    def pricing_problem(self, group: int, network: Network, memory: Memory, duals: Duals) -> PricingProblem:
        """Return the pricing problem of one group of lines."""
        if group not in self._ahead or self._ahead[group][0] is not network or self._ahead[group][1] is not memory:
            self._ahead[group] = network, memory, memory.ahead(network)
        self.budget.check()
        self.budget.count(len(network.head) / 10)
        job_duals = np.append(duals.jobs, 0)
        row_duals = np.append(np.full(memory.ng_sets, np.inf), duals.cuts)
        members = memory.bits[0] & packed(row_duals[:, None] > 0)
        ahead = self._ahead[group][2]
        onward = completions(network, job_duals)
        return PricingProblem(
            network, onward, job_duals, row_duals, members, memory.bits[1], ahead, self.dominances[group]
        )

    def _label(self, pricing: PricingProblem, least: float, per_node: int) -> Labelled:
        labelled = label(self.problem.shop, pricing, least, per_node, self.budget)
        self.budget.count(labelled.steps)
        return labelled

    def fixed(self, solution: DualSolution, profit: float) -> list[Network]:
        """Return the networks without the arcs that no plan uses which earns this much."""
        return [self.fixed_line(solution, group, profit) for group in range(len(solution.networks))]

    def fixed_line(self, solution: DualSolution, group: int, profit: float) -> Network:
        """Fix one group's arcs: by the network's paths, and then by labels, which know the memory and true times."""
        network = solution.networks[group]
        memory = solution.memory
        duals = solution.duals
        pricing = self.pricing_problem(group, network, memory, duals)
        least = solution.least(group, profit)
        reached = beginnings(network, pricing.job_duals)
        network = without_poor_arcs(network, reached, pricing.completions.including, least)
        if len(pricing.row_duals) or not network.exact:
            pricing = self.pricing_problem(group, network, memory, duals)
            if (labelled := self._label(pricing, least, ANY_NUMBER)).exhaustive:
                self.budget.count(labelled.steps)
                return with_arcs(network, useful_arcs(self.problem.shop, pricing, labelled, least))
        return network

"""Pricing every line at some duals: new columns, a Lagrangian bound, and the arcs that it rules out."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array, Floats
from coopsched.evaluation.rule.dominance import dominance_in_a_family
from coopsched.exact.bound.groups import line_groups
from coopsched.exact.bound.lagrangian import Relaxation
from coopsched.exact.bound.lines import with_margin
from coopsched.exact.column_generation.columns import Columns, joined
from coopsched.exact.column_generation.labelling import Labelled, Pricing, best_columns, label, useful_arcs
from coopsched.exact.column_generation.master import Duals
from coopsched.exact.column_generation.memory import Memory, packed
from coopsched.exact.column_generation.network import Network, beginnings, completions, with_arcs, without_poor_arcs
from coopsched.exact.column_generation.parameters import PRICE

ANY_NUMBER = 1 << 30


class DualSolution(NamedTuple):
    """It proves a bound for the plans that its networks hold."""

    networks: list[Network]
    memory: Memory
    duals: Duals
    best: Floats
    """By group: no path has a greater reduced profit."""
    bound: float

    def least(self, group: int, profit: float) -> float:
        """The least reduced profit of a line in a plan that earns this much."""
        return float(self.best[group] - (self.bound - profit))


class Priced(NamedTuple):
    columns: Columns
    solution: DualSolution
    exhaustive: bool
    """Otherwise the solution is only an estimate."""
    ceilings: Floats
    """By group, and valid either way: the grid answers for a line whose labels do not."""


class Pricer:
    """One for a whole proof."""

    def __init__(self, relaxation: Relaxation, budget: Budget) -> None:
        problem = self.problem = relaxation.problem
        self.relaxation, self.budget, groups = relaxation, budget, line_groups(problem)
        self.lines, self.copies = list(groups), np.array(list(groups.values()), np.int64)
        self.dominances = [dominance_in_a_family(problem.shop, line) for line in self.lines]
        self.steps = np.full(len(groups), PRICE.cheap_steps + 1)  # of each line's latest exhaustive labelling
        self._ahead: dict[int, tuple[Network, Memory, Array]] = {}

    def reduced_profits(self, columns: Columns, memory: Memory, duals: Duals) -> Floats:
        reduced: Floats = columns.profit - np.append(duals.jobs, 0)[columns.jobs].sum(axis=1)
        return reduced - memory.paid(columns.jobs, np.append(np.zeros(memory.ng_sets), duals.cuts))

    def best_known(self, columns: Columns, memory: Memory, duals: Duals) -> Floats:
        """By group. A line may stay empty."""
        best = np.zeros(len(self.lines))
        np.maximum.at(best, columns.group, self.reduced_profits(columns, memory, duals))
        return best

    def bound(self, duals: Duals, best: Floats) -> float:
        return with_margin(self.problem, duals.jobs, float(duals.cuts.sum() + self.copies @ best))

    def price(self, networks: list[Network], memory: Memory, duals: Duals, known: Columns, thorough: bool) -> Priced:
        """Only paths that beat the known ones are sought."""
        best = self.best_known(known, memory, duals) + self.problem.tolerance / (10 * max(1, self.copies.sum()))
        found, exhaustive = [Columns.empty()], np.ones(len(networks), bool)
        for group, network in enumerate(networks):
            pricing = self.pricing(group, network, memory, duals)
            if pricing.completions.after[0] < best[group]:
                continue
            tries = [PRICE.few_labels] if self.steps[group] > PRICE.cheap_steps else []
            for per_node in tries + [ANY_NUMBER] * (thorough or not tries):
                labelled = self._label(pricing, best[group], per_node)
                rows = labelled.labels.rows
                found.append(best_columns(network, group, rows, best[group], PRICE.new_columns, self.problem.job_count))
                best[group] = max(best[group], rows["reduced"].max())
                if labelled.exhaustive or per_node == ANY_NUMBER:
                    self.steps[group] = labelled.steps
                    break
            exhaustive[group] = labelled.exhaustive
        solution = DualSolution(networks, memory, duals, best, self.bound(duals, best))
        cheaper = np.maximum(self.relaxation.multipliers - duals.jobs, 0) @ self.problem.shop.allowed[:, self.lines]
        ceilings = np.minimum(np.where(exhaustive, best, np.inf), self.relaxation.best_paths[self.lines] + cheaper)
        return Priced(joined(found, self.problem.job_count), solution, bool(exhaustive.all()), ceilings)

    def pricing(self, group: int, network: Network, memory: Memory, duals: Duals) -> Pricing:
        if group not in self._ahead or self._ahead[group][0] is not network or self._ahead[group][1] is not memory:
            self._ahead[group] = network, memory, memory.ahead(network)
        self.budget.check()
        self.budget.count(PRICE.call_steps + len(network.head) / 10)
        multipliers, prices = np.append(duals.jobs, 0), np.append(np.full(memory.ng_sets, np.inf), duals.cuts)
        members = memory.bits[0] & packed(prices[:, None] > 0)
        ahead, onward = self._ahead[group][2], completions(network, multipliers)
        return Pricing(network, onward, multipliers, prices, members, memory.bits[1], ahead, self.dominances[group])

    def _label(self, pricing: Pricing, least: float, per_node: int) -> Labelled:
        labelled = label(self.problem.shop, pricing, least, per_node, PRICE.most_steps, self.budget)
        self.budget.count(labelled.steps)
        return labelled

    def fixed(self, solution: DualSolution, profit: float) -> list[Network]:
        """The networks without the arcs that no plan uses which earns this much."""
        return [self.fixed_line(solution, group, profit) for group in range(len(solution.networks))]

    def fixed_line(self, solution: DualSolution, group: int, profit: float) -> Network:
        """By the network's own paths, and then by labels, which know the memory and the true times."""
        network, memory, duals = solution.networks[group], solution.memory, solution.duals
        pricing, least = self.pricing(group, network, memory, duals), solution.least(group, profit)
        reached = beginnings(network, pricing.multipliers)
        network = without_poor_arcs(network, reached, pricing.completions.including, least)
        near = solution.bound - profit < PRICE.fixing_gap * np.abs(duals.jobs).mean()
        if near and (len(pricing.prices) or not network.exact):
            pricing = self.pricing(group, network, memory, duals)
            if (labelled := self._label(pricing, least, ANY_NUMBER)).exhaustive:
                self.budget.count(labelled.steps)
                return with_arcs(network, useful_arcs(self.problem.shop, pricing, labelled, least))
        return network

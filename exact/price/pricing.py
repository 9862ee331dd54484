"""Pricing every line at some duals: new columns, a Lagrangian bound, and the arcs that it rules out."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array, Floats
from coopsched.evaluation.problem import Problem
from coopsched.evaluation.rule.dominance import dominance_in_a_family
from coopsched.exact.bound.lines import line_groups, with_margin
from coopsched.exact.price.columns import Columns, joined
from coopsched.exact.price.labelling import Labelled, Pricing, best_columns, label
from coopsched.exact.price.master import Duals
from coopsched.exact.price.memory import Memory, packed
from coopsched.exact.price.network import (
    Network,
    backwards,
    beginnings,
    completions,
    completions_from,
    without_poor_arcs,
)
from coopsched.exact.price.parameters import PRICE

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


class Pricer:
    """One for a whole proof."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem, self.budget, groups = problem, budget, line_groups(problem)
        self.lines, self.copies = list(groups), np.array(list(groups.values()), np.int64)
        self.dominances = [dominance_in_a_family(problem.shop, line) for line in self.lines]
        self.steps = np.zeros(len(groups))  # of each line's latest exhaustive labelling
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
        found, exhaustive = [Columns.empty()], True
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
            exhaustive &= labelled.exhaustive
        solution = DualSolution(networks, memory, duals, best, self.bound(duals, best))
        return Priced(joined(found, self.problem.job_count), solution, exhaustive)

    def pricing(self, group: int, network: Network, memory: Memory, duals: Duals) -> Pricing:
        if group not in self._ahead or self._ahead[group][0] is not network or self._ahead[group][1] is not memory:
            self._ahead[group] = network, memory, memory.ahead(network)
        self.budget.check()
        self.budget.count(PRICE.call_steps + len(network.head) / 10)
        multipliers, prices = np.append(duals.jobs, 0), np.append(np.full(memory.ng_sets, np.inf), duals.cuts)
        members = memory.bits[0] & packed(prices[:, None] > 0)
        ahead, onward = self._ahead[group][2], completions(network, multipliers)
        return Pricing(network, onward, multipliers, prices, members, memory.bits[1], ahead, self.dominances[group])

    def _label(self, pricing: Pricing, least: float, per_node: int, most_steps: float | None = None) -> Labelled:
        labelled = label(self.problem.shop, pricing, least, per_node, most_steps or PRICE.most_steps, self.budget)
        self.budget.count(labelled.steps)
        return labelled

    def both_ways(self, solution: DualSolution, group: int, profit: float) -> tuple[Floats, Pricing]:
        """For plans that earn this much: bounds up to each node and from it on, with the memory if that is cheap.

        A path pays as much backwards as forwards, and no less than its two parts do.
        """
        network, least, memory = solution.networks[group], solution.least(group, profit), solution.memory
        pricing = self.pricing(group, network, memory, solution.duals)
        if len(pricing.prices) and self.steps[group] < PRICE.hard_steps:
            labelled = self._label(pricing, least, ANY_NUMBER, 2 * PRICE.hard_steps)
            if labelled.exhaustive:
                reached = labelled.reached()
                if len(network.head) <= PRICE.backward_arcs:
                    back = backwards(network)
                    onward = completions_from(back, np.append(np.inf, reached[::-1]), -np.inf)
                    onward.after[-1] = 0.0
                    other = pricing._replace(network=back, completions=onward, ahead=memory.ahead(back))
                    labelled = self._label(other, least, ANY_NUMBER, 2 * PRICE.hard_steps)
                    if labelled.exhaustive:
                        pricing = pricing._replace(
                            completions=completions_from(network, labelled.reached()[:0:-1].copy())
                        )
                return reached, pricing
        return beginnings(network, pricing.multipliers), pricing

    def fixed(self, solution: DualSolution, profit: float) -> list[Network]:
        """The networks without the arcs that no plan uses which earns this much."""
        networks = []
        for group, network in enumerate(solution.networks):
            reached, pricing = self.both_ways(solution, group, profit)
            including, least = pricing.completions.including, solution.least(group, profit)
            networks.append(without_poor_arcs(network, reached, including, least))
        return networks

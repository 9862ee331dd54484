"""Column generation at one node of the tree, with duals that are kept in a box (Marsten and others, 1975)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from coopsched.evaluation.compiled import Bools, Floats
from coopsched.exact.column_generation.branching import Decision
from coopsched.exact.column_generation.columns import Columns
from coopsched.exact.column_generation.master import Duals, Master, Mix
from coopsched.exact.column_generation.memory import Memory
from coopsched.exact.column_generation.network import Network
from coopsched.exact.column_generation.pricing import DualSolution, PricingResult, PricingSolver

SOME = 1e-6  # a smaller amount in the master's solution is none


@dataclass(frozen=True)
class Node:
    """A node of the tree: the plans that obey its decisions, and what is known of them."""

    networks: list[Network]
    floors: Floats
    """The most that each job earns off the networks, declined or past their horizon."""
    memory: Memory
    columns: Columns
    duals: Duals
    bound: float
    decisions: tuple[Decision, ...] = ()

    def with_decision(self, decision: Decision) -> "Node":
        """Return a child that obeys one more decision. It shares the networks until its turn comes."""
        floors = self.floors.copy()
        if decision.holds:
            floors[decision.job] = -np.inf
        columns = self.columns.take(~decision.banned_columns(self.columns))
        return replace(self, floors=floors, columns=columns, decisions=(*self.decisions, decision))

    def without_cuts(self) -> "Node":
        """Return the node without its subset-row cuts."""
        memory = self.memory.with_cuts(np.zeros(self.memory.cuts, bool), Memory.empty(len(self.floors)))
        return replace(self, memory=memory, duals=self.duals._replace(cuts=np.zeros(0)))


class PricingTooHardError(Exception):
    """The pricing problem has too many labels to be solved exactly."""


class Generation:
    """Column generation at one node.

    At every moment `solution` proves a bound for the node's plans that earn at least what arcs were fixed for.
    """

    def __init__(self, pricer: PricingSolver, node: Node, profit: float) -> None:
        self.pricer = pricer
        self.parameters = pricer.parameters
        self.node = node
        self.networks = node.networks
        self.centre = node.duals._replace(jobs=np.maximum(node.duals.jobs, node.floors))
        """The best duals so far."""
        self.fixed_at = math.inf
        """The gap at which arcs were last fixed."""
        self.master = Master(pricer.problem, pricer.copies, node.memory, self.centre.jobs, node.bound - profit)
        self.master.add_columns(node.columns)
        self.solution: DualSolution | None = None

    @property
    def bound(self) -> float:
        """The tightest bound that pricing has proven; at first, the node's own."""
        return self.node.bound if self.solution is None else self.solution.bound

    def snapshot(self) -> Node:
        """Return the node with the present networks, memory, columns, duals and bound."""
        master = self.master
        bound = min(self.bound, self.node.bound)
        return Node(
            self.networks, self.node.floors, master.memory, master.columns, self.centre, bound, self.node.decisions
        )

    def converge(self, least: float, enough: float) -> Mix | None:
        """Add columns until none helps, and return the master's mix, or None once the bound is at most `enough`.

        Plans that earn less than `least` are of no interest, and may lose their arcs.
        """
        problem = self.pricer.problem
        master = self.master
        box = self.parameters.box * max(self.bound - least, 1e3 * problem.tolerance) / math.sqrt(problem.job_count)
        first = self._price(self.centre, self.solution is None, least)
        estimate = first.solution.bound
        master.add_columns(first.columns)
        while self.bound > enough:
            lowest = np.maximum(self.centre.jobs - box, self.node.floors)
            master.set_box(lowest, self.centre.jobs + box)
            mix = master.solve(self.pricer.budget)
            in_box = not ((mix.missing < -SOME) | ((mix.missing > SOME) & (lowest > self.node.floors))).any()
            near = self.parameters.converged * max(0.0, mix.value - enough)
            if in_box and self.bound - mix.value <= near and near:
                return mix
            known = self.pricer.best_known(master.columns, master.memory, self.centre)
            estimate = max(estimate, self.pricer.bound(self.centre, known))
            thorough = estimate <= enough or (in_box and estimate - mix.value <= near)
            duals = mix.duals._replace(jobs=np.maximum(mix.duals.jobs, self.node.floors))
            for exhaustively in (thorough, True):  # the second try is for when no column helps
                priced = self._price(duals, exhaustively, least)
                if priced.solution.bound < estimate:
                    self.centre = priced.solution.duals
                    estimate = priced.solution.bound
                gains = self.pricer.reduced_profits(priced.columns, master.memory, mix.duals)
                helps = (gains - mix.groups[priced.columns.group] > 0).any()
                if helps or self.bound <= enough or priced.exhaustive or not in_box:
                    break
            if helps:
                self._make_room(mix)
                master.add_columns(priced.columns)
            elif in_box and self.bound > enough:
                self.centre = priced.solution.duals
                return mix
            else:
                self.centre = priced.solution.duals
                estimate = priced.solution.bound
                box *= self.parameters.widening
        return None

    def _solve_pricing(self, duals: Duals, thorough: bool) -> PricingResult:
        return self.pricer.price(self.networks, self.master.memory, duals, self.master.columns, thorough)

    def _price(self, duals: Duals, thorough: bool, least: float) -> PricingResult:
        """Solve the pricing problem, keep the bound that it proves, and fix arcs if the gap has shrunk enough."""
        priced = self._solve_pricing(duals, thorough)
        if thorough and not priced.exhaustive:
            self.node = replace(self.node, bound=min(self.node.bound, self.pricer.bound(duals, priced.ceilings)))
            raise PricingTooHardError
        if priced.exhaustive and (self.solution is None or priced.solution.bound < self.solution.bound):
            self.solution = priced.solution
            if 0 <= self.solution.bound - least < self.parameters.refix * self.fixed_at:
                self.networks = self.pricer.fixed(self.solution, least)
                self.fixed_at = self.solution.bound - least
        return priced

    def _make_room(self, mix: Mix) -> None:
        """Drop the worst columns if the master has too many."""
        master = self.master
        room = self.parameters.spare_columns * (master.first_cut + master.memory.cuts)
        if len(mix.amounts) > 2 * room:
            reduced = self.pricer.reduced_profits(master.columns, master.memory, mix.duals)
            losses = mix.groups[master.columns.group] - reduced
            master.keep_columns((losses <= np.partition(losses, room)[room]) | (mix.amounts > 0))

    def change_cuts(self, kept: Bools, added: Memory) -> None:
        """Keep some of the cuts, and add others."""
        self.master.change_cuts(kept, added)
        self.centre = self.centre._replace(cuts=np.append(self.centre.cuts[kept], np.zeros(added.cuts)))

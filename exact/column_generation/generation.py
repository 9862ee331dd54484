"""Column generation at one node of the tree, with duals that are smoothed (Wentges, 1997) and kept in a box."""

import math
from dataclasses import dataclass, replace

import numpy as np

from coopsched.evaluation.compiled import Bools, Floats
from coopsched.exact.column_generation.branching import Decision, restricted
from coopsched.exact.column_generation.columns import Columns
from coopsched.exact.column_generation.master import Duals, Master, Mix
from coopsched.exact.column_generation.memory import Memory
from coopsched.exact.column_generation.network import Network
from coopsched.exact.column_generation.parameters import PRICE
from coopsched.exact.column_generation.pricing import DualSolution, Priced, Pricer

SOME = 1e-6  # a smaller amount in the master's solution is none


@dataclass(frozen=True)
class Node:
    """Some of the plans, and what is known of them."""

    networks: list[Network]
    floors: Floats
    """By job: the most that it earns off the networks, declined or past their horizon."""
    memory: Memory
    columns: Columns
    duals: Duals
    bound: float
    decisions: tuple[Decision, ...] = ()
    cuts_from: int = 0
    """The depth at which cuts are worth another try."""

    def with_decisions(self, decisions: tuple[Decision, ...]) -> "Node":
        """It shares the networks until it is `restricted`."""
        floors, banned = self.floors.copy(), np.any([one.banned_columns(self.columns) for one in decisions], axis=0)
        floors[[one.job for one in decisions if one.holds]] = -np.inf
        return replace(self, floors=floors, columns=self.columns.take(~banned), decisions=self.decisions + decisions)

    def restricted(self, latest: int) -> "Node":
        """With networks that obey so many of the latest decisions."""
        return replace(self, networks=restricted(self.networks, self.decisions[len(self.decisions) - latest :]))

    def without_cuts(self) -> "Node":
        memory = self.memory.with_cuts(np.zeros(self.memory.cuts, bool), Memory.empty(len(self.floors)))
        return replace(self, memory=memory, duals=self.duals._replace(cuts=np.zeros(0)))


class PricingTooHardError(Exception):
    """The labels are too many."""


class Generation:
    """`solution` proves a bound at every moment, for the node's plans that earn at least what arcs were fixed for."""

    def __init__(self, pricer: Pricer, node: Node, profit: float) -> None:
        self.pricer, self.node, self.networks = pricer, node, node.networks
        self.centre, self.fixed_at = node.duals._replace(jobs=np.maximum(node.duals.jobs, node.floors)), math.inf
        self.master = Master(pricer.problem, pricer.copies, node.memory, self.centre.jobs, node.bound - profit)
        self.master.add_columns(node.columns)
        self.solution: DualSolution | None = None

    @property
    def bound(self) -> float:
        return self.node.bound if self.solution is None else self.solution.bound

    def snapshot(self) -> Node:
        parts = {"networks": self.networks, "memory": self.master.memory, "columns": self.master.columns}
        return replace(self.node, **parts, duals=self.centre, bound=min(self.bound, self.node.bound))  # type: ignore[arg-type]

    def converge(self, least: float, enough: float) -> Mix | None:
        """None once the bound is no more than `enough`. Plans below `least` are of no interest."""
        problem, master = self.pricer.problem, self.master
        box = PRICE.box * max(self.bound - least, 1e3 * problem.tolerance) / math.sqrt(problem.job_count)
        first = self._price(self.centre, self.solution is None, least)
        estimate = first.solution.bound
        master.add_columns(first.columns)
        while self.bound > enough:
            lowest = np.maximum(self.centre.jobs - box, self.node.floors)
            master.set_box(lowest, self.centre.jobs + box)
            mix = master.solve(self.pricer.budget)
            in_box = not ((mix.missing < -SOME) | ((mix.missing > SOME) & (lowest > self.node.floors))).any()
            near = PRICE.converged * max(0.0, mix.value - enough)
            if in_box and self.bound - mix.value <= near and near:
                return mix
            known = self.pricer.best_known(master.columns, master.memory, self.centre)
            estimate = max(estimate, self.pricer.bound(self.centre, known))
            thorough = estimate <= enough or (in_box and estimate - mix.value <= near)
            for weight in (1 - PRICE.smoothing, 1.0, 1.0):
                duals = self.centre.towards(mix.duals, weight)
                priced = self._price(duals._replace(jobs=np.maximum(duals.jobs, self.node.floors)), thorough, least)
                if priced.solution.bound < estimate:
                    self.centre, estimate = priced.solution.duals, priced.solution.bound
                gains = self.pricer.reduced_profits(priced.columns, master.memory, mix.duals)
                helps = (gains - mix.groups[priced.columns.group] > 0).any()
                if helps or self.bound <= enough or (weight == 1 and (priced.exhaustive or not in_box)):
                    break
                thorough |= weight == 1
            if helps:
                self._make_room(mix)
                master.add_columns(priced.columns)
            elif in_box and self.bound > enough:
                self.centre = priced.solution.duals
                return mix
            else:
                self.centre, estimate, box = priced.solution.duals, priced.solution.bound, box * PRICE.widening
        return None

    def _priced(self, duals: Duals, thorough: bool) -> Priced:
        return self.pricer.price(self.networks, self.master.memory, duals, self.master.columns, thorough)

    def _price(self, duals: Duals, thorough: bool, least: float) -> Priced:
        priced = self._priced(duals, thorough)
        if thorough and not priced.exhaustive:
            self.node = replace(self.node, bound=min(self.node.bound, self.pricer.bound(duals, priced.ceilings)))
            raise PricingTooHardError
        if priced.exhaustive and (self.solution is None or priced.solution.bound < self.solution.bound):
            self.solution = priced.solution
            if 0 <= self.solution.bound - least < PRICE.refix * self.fixed_at:
                self.networks, self.fixed_at = self.pricer.fixed(self.solution, least), self.solution.bound - least
        return priced

    def _make_room(self, mix: Mix) -> None:
        master = self.master
        room = PRICE.spare_columns * (master.first_cut + master.memory.cuts)
        if len(mix.amounts) > 2 * room:
            losses = mix.groups[master.columns.group] - self.pricer.reduced_profits(
                master.columns, master.memory, mix.duals
            )
            master.keep_columns((losses <= np.partition(losses, room)[room]) | (mix.amounts > 0))

    def change_cuts(self, kept: Bools, added: Memory) -> None:
        self.master.change_cuts(kept, added)
        self.centre = self.centre._replace(cuts=np.append(self.centre.cuts[kept], np.zeros(added.cuts)))

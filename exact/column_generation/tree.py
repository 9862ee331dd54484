"""The search tree: best bound first, with columns, ng-sets and cuts at every node."""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.rule.shop import salvages
from coopsched.exact.column_generation.branching import Decision, choose_decision
from coopsched.exact.column_generation.enumeration import TOO_MANY
from coopsched.exact.column_generation.generation import SOME, Generation, Node, PricingTooHardError
from coopsched.exact.column_generation.incumbent import Incumbent, dive, search_from_mix
from coopsched.exact.column_generation.master import Mix
from coopsched.exact.column_generation.memory import Memory, violated_cuts
from coopsched.exact.column_generation.parameters import PRICE
from coopsched.exact.column_generation.pricing import DualSolution, Pricer
from coopsched.exact.column_generation.root import profit_unit


class Leaf(NamedTuple):
    """A node whose schedules can be listed by their reduced cost."""

    solution: DualSolution
    floors: Floats


class HorizonTooShortError(Exception):
    """It matters what jobs earn past the horizon, and the networks only bound that."""


class Tree:
    """`with_ties` keeps in `leaves` every plan that ties with the best.

    `solve_leaf` gives the incumbent a leaf's best plan, or says that the leaf is too large.
    """

    def __init__(
        self,
        pricer: Pricer,
        incumbent: Incumbent,
        root: Node,
        with_ties: bool,
        solve_leaf: Callable[[Leaf], bool],
    ) -> None:
        self.pricer, self.problem, self.incumbent, self.with_ties = pricer, pricer.problem, incumbent, with_ties
        self.solve_leaf, self.root, self.numbers = solve_leaf, root, itertools.count(1)
        self.unit = 0.0 if with_ties else profit_unit(self.problem, root)
        self.open: list[tuple[float, int, Node]] = [(-root.bound, 0, root)]
        self.leaves: list[Leaf] = []
        self.dives_wait, self.dives_pause = 0, 1  # in nodes
        self.generation: Generation | None = None

    @property
    def bound(self) -> float:
        """Valid at every moment."""
        bounds = [self.incumbent.profit, *(node.bound for *_, node in self.open[:1])]
        if self.generation is not None:
            bounds.append(min(self.generation.bound, self.generation.node.bound))
        return max(bounds)

    @property
    def enough(self) -> float:
        """A node with no greater bound holds no better plan."""
        profit, tolerance = self.incumbent.profit, self.problem.tolerance
        if not self.unit:
            return profit + tolerance / 2
        return max(self.unit * (math.floor((profit + tolerance / 4) / self.unit) + 1) - tolerance, profit)

    @property
    def least(self) -> float:
        """A plan that earns less is of no interest."""
        return self.incumbent.profit - 2 * self.problem.tolerance if self.with_ties else self.enough

    def search(self, may_lengthen: Callable[[float], bool]) -> None:
        """`may_lengthen` says, from the root's bound, whether a longer horizon is worth a try."""
        while self.open:
            node = self.open[0][2]
            if node.bound < self.least:
                self.open.clear()
                break
            node = node.restricted(len(node.decisions))
            self.generation = Generation(self.pricer, node, self.incumbent.profit)
            heapq.heappop(self.open)
            mix = self._converge_somehow()
            if mix is not None and not node.decisions and self._is_late(mix) and may_lengthen(self.bound):
                raise HorizonTooShortError
            tighter, vain = mix, False
            if mix is not None and len(node.decisions) >= node.cuts_from:
                tighter = self._tighten(mix)
                vain = tighter is not None and mix.value - tighter.value < PRICE.vain * (mix.value - self.enough)
            self._conclude(tighter and self._dive(tighter), vain and not node.memory.cuts)
            self.generation = None

    @property
    def _now(self) -> Generation:
        assert self.generation is not None
        return self.generation

    def _converge(self) -> Mix | None:
        """None if the node holds no better plan."""
        return self._searched_from(self._now.converge(self.least, self.enough))

    def _searched_from(self, mix: Mix | None) -> Mix | None:
        if mix is not None:
            search_from_mix(self.pricer, self.incumbent, self._now.master, mix)
        return mix if self._now.bound > self.enough else None

    def _converge_somehow(self) -> Mix | None:
        """With less memory where pricing cannot bear it all."""
        while True:
            try:
                return self._converge()
            except PricingTooHardError:
                node = self._now.snapshot()
                # Paths that repeat a batch's jobs would bound less tightly than the grid does.
                needed = not node.memory.cuts and any(len(network.charges) for network in node.networks)
                if needed or not len(node.memory.members):
                    raise
                node = node.without_cuts() if node.memory.cuts else replace(node, memory=Memory.empty(len(node.floors)))
                self.generation = Generation(self.pricer, node, self.incumbent.profit)

    def _tighten(self, mix: Mix) -> Mix | None:
        """By ng-sets and cuts, for as long as they pay and pricing can bear them."""
        stalls, enough_gain = 0, PRICE.stalled[bool(self._now.node.decisions)]
        first_work = 0.0
        while stalls < 2 and self.pricer.steps.max(initial=0) < PRICE.hard_steps and not self._nearly_closed:
            generation, before, used = self._now, self._now.snapshot(), mix.amounts > SOME
            master, columns = generation.master, generation.master.columns.take(used)
            cyclic = columns.visits(master.count).max(axis=1, initial=0) > 1
            cuts = violated_cuts(columns, mix.amounts[used], master.count)
            if not (cyclic.any() or cuts.cuts):
                break
            master.use_ng_sets(master.memory.without_cycles(columns.jobs[cyclic]))
            if stalls or mix.amounts[used][cyclic].sum() < PRICE.cyclic * mix.amounts.sum():
                generation.change_cuts(
                    (mix.duals.cuts > 0) | (generation.centre.cuts > mix.duals.cuts.max(initial=0) / 1e3), cuts
                )
            began = self.pricer.budget.recorder.work
            try:
                tighter = self._now.converge(self.least, self.enough)
            except PricingTooHardError:
                self.generation = Generation(self.pricer, before, self.incumbent.profit)
                return self._converge_somehow()
            work = self.pricer.budget.recorder.work - began
            if (tighter := self._searched_from(tighter)) is None:
                return None
            first_work = first_work or work
            needed = enough_gain * (mix.value - self.enough) * max(1.0, work / (PRICE.dearer * first_work))
            stalls = stalls + 1 if mix.value - tighter.value < needed else 0
            mix = tighter
        return mix

    def _dive(self, mix: Mix) -> Mix | None:
        """At the root, and ever more seldom until one gains."""
        self.dives_wait -= 1
        if self.dives_wait < 0 and not self._nearly_closed:
            before = self.incumbent.profit
            dive(self.pricer, self.incumbent, self._now.snapshot(), self._now.master, mix)
            self.dives_pause = 1 if self.incumbent.profit > before else 2 * self.dives_pause + 1
            self.dives_wait = self.dives_pause
        return mix if self._now.bound > self.enough else None

    @property
    def _nearly_closed(self) -> bool:
        return self._now.bound - self.enough <= PRICE.closed * self.problem.tolerance

    def _is_late(self, mix: Mix) -> bool:
        return bool(((mix.missing > SOME) & (self._now.node.floors > salvages(self.problem.shop))).any())

    def _conclude(self, mix: Mix | None, cuts_were_vain: bool) -> None:
        """Close the node, or divide it."""
        generation = self._now
        assert generation.solution is not None
        leaf = Leaf(generation.solution, generation.node.floors)
        gap = generation.bound - self.enough
        if mix is not None and not (self._nearly_closed and self._solved(leaf)):
            if decision := choose_decision(generation.master, mix, generation.networks, gap, self.pricer.budget):
                node = generation.snapshot()
                if cuts_were_vain:
                    node = replace(node.without_cuts(), cuts_from=len(node.decisions) + PRICE.uncut_levels)
                return self._divide(node, decision)
            if self._may_be_late(leaf):
                raise HorizonTooShortError
            if not self.solve_leaf(leaf):
                raise TooLargeError(TOO_MANY)
        if self.with_ties and generation.bound >= self.least:
            if self._may_be_late(leaf):
                raise HorizonTooShortError
            self.leaves.append(
                leaf._replace(solution=leaf.solution._replace(networks=self.pricer.fixed(leaf.solution, self.least)))
            )
        return None

    def _solved(self, leaf: Leaf) -> bool:
        return not self._may_be_late(leaf) and self.solve_leaf(leaf)

    def _may_be_late(self, leaf: Leaf) -> bool:
        """Whether a plan of interest may start a job past the horizon. No list would hold it."""
        within = leaf.solution.duals.jobs - leaf.floors <= leaf.solution.bound - self.least
        return bool((within & (leaf.floors > salvages(self.problem.shop))).any())

    def _divide(self, node: Node, decision: Decision) -> None:
        if not node.decisions:
            self.root = node
        kept = {id(one.networks): one.networks for *_, one in self.open}.values()
        if sum(len(network.head) for networks in kept for network in networks) > PRICE.kept_arcs:
            node = replace(node, networks=self.root.networks)
        for side in (decision, decision.opposite()):
            child = node.with_decisions((side,))
            heapq.heappush(self.open, (-child.bound, -next(self.numbers), child))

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
from coopsched.exact.column_generation.branching import Decision, choose_decision, restricted
from coopsched.exact.column_generation.enumeration import TOO_MANY
from coopsched.exact.column_generation.generation import SOME, Generation, Node, PricingTooHardError
from coopsched.exact.column_generation.incumbent import ProofIncumbent, search_from_mix
from coopsched.exact.column_generation.master import Mix
from coopsched.exact.column_generation.memory import Memory, violated_cuts
from coopsched.exact.column_generation.pricing import DualSolution, PricingSolver
from coopsched.exact.column_generation.root import CLOSED, MOST_ARCS, profit_unit


class Leaf(NamedTuple):
    """A node whose schedules can be listed by their reduced cost."""

    solution: DualSolution
    floors: Floats


class HorizonTooShortError(Exception):
    """The answer depends on what jobs earn past the horizon, which the networks only bound."""


class Tree:
    """The tree of branch-cut-and-price, which is searched until no open node can hold a better plan.

    With `with_ties`, the `leaves` keep every plan that ties with the best. `solve_leaf` gives the incumbent a leaf's
    best plan, or returns False if the leaf is too large.
    """

    def __init__(
        self,
        pricer: PricingSolver,
        incumbent: ProofIncumbent,
        root: Node,
        with_ties: bool,
        solve_leaf: Callable[[Leaf], bool],
    ) -> None:
        self.pricer = pricer
        self.problem = pricer.problem
        self.incumbent = incumbent
        self.with_ties = with_ties
        self.solve_leaf = solve_leaf
        self.root = root
        self.numbers = itertools.count(1)
        self.unit = 0.0 if with_ties else profit_unit(self.problem, root)
        self.open: list[tuple[float, int, Node]] = [(-root.bound, 0, root)]
        self.leaves: list[Leaf] = []
        self.generation: Generation | None = None

    @property
    def bound(self) -> float:
        """A bound on every plan, which is valid at every moment."""
        bounds = [self.incumbent.profit, *(node.bound for *_, node in self.open[:1])]
        if self.generation is not None:
            bounds.append(min(self.generation.bound, self.generation.node.bound))
        return max(bounds)

    @property
    def enough(self) -> float:
        """The greatest bound at which a node can hold no better plan."""
        profit = self.incumbent.profit
        tolerance = self.problem.tolerance
        if not self.unit:
            return profit + tolerance / 2
        return max(self.unit * (math.floor((profit + tolerance / 4) / self.unit) + 1) - tolerance, profit)

    @property
    def least(self) -> float:
        """The least that a plan must earn to be of interest."""
        return self.incumbent.profit - 2 * self.problem.tolerance if self.with_ties else self.enough

    def search(self, may_lengthen: Callable[[float], bool]) -> None:
        """Close every node. `may_lengthen` says, from the root's bound, whether a longer horizon is worth a try."""
        while self.open:
            node = self.open[0][2]
            if node.bound < self.least:
                self.open.clear()
                break
            node = replace(node, networks=restricted(node.networks, node.decisions))
            self.generation = Generation(self.pricer, node, self.incumbent.profit)
            heapq.heappop(self.open)
            mix = self._converge_somehow()
            if mix is not None and not node.decisions and self._is_late(mix) and may_lengthen(self.bound):
                raise HorizonTooShortError
            if mix is not None:
                mix = self._tighten(mix)
            self._conclude(mix)
            self.generation = None

    @property
    def _now(self) -> Generation:
        assert self.generation is not None
        return self.generation

    def _converge(self) -> Mix | None:
        """Generate columns, and search from the mix. Return it, or None if the node holds no better plan."""
        mix = self._now.converge(self.least, self.enough)
        if mix is not None:
            search_from_mix(self.pricer, self.incumbent, self._now.master, mix)
        return mix if self._now.bound > self.enough else None

    def _converge_somehow(self) -> Mix | None:
        """Converge, and give up the cuts and then the ng-sets where pricing cannot bear them."""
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
        """Add ng-sets and cuts until two rounds in a row stall, or pricing can bear no more."""
        parameters = self.pricer.parameters
        stalls = 0
        while stalls < 2 and self.pricer.steps.max(initial=0) < parameters.hard_steps and not self._nearly_closed:
            generation = self._now
            master = generation.master
            before = generation.snapshot()
            used = mix.amounts > SOME
            columns = master.columns.take(used)
            cyclic = columns.repeats(master.count)
            cuts = violated_cuts(columns, mix.amounts[used], master.count, parameters.stalled, parameters.cuts_per_job)
            if not (cyclic.any() or cuts.cuts):
                break
            master.use_ng_sets(master.memory.without_cycles(columns.jobs[cyclic]))
            binding = (mix.duals.cuts > 0) | (generation.centre.cuts > mix.duals.cuts.max(initial=0) / 1e3)
            generation.change_cuts(binding, cuts)
            try:
                tighter = self._converge()
            except PricingTooHardError:
                self.generation = Generation(self.pricer, before, self.incumbent.profit)
                return self._converge_somehow()
            if tighter is None:
                return None
            stalls = stalls + 1 if mix.value - tighter.value < parameters.stalled * (mix.value - self.enough) else 0
            mix = tighter
        return mix

    @property
    def _nearly_closed(self) -> bool:
        return self._now.bound - self.enough <= CLOSED * self.problem.tolerance

    def _is_late(self, mix: Mix) -> bool:
        return bool(((mix.missing > SOME) & (self._now.node.floors > salvages(self.problem.shop))).any())

    def _conclude(self, mix: Mix | None) -> None:
        """Close the node, or divide it."""
        generation = self._now
        assert generation.solution is not None
        leaf = Leaf(generation.solution, generation.node.floors)
        gap = generation.bound - self.enough
        if mix is not None and not (self._nearly_closed and self._solved(leaf)):
            tries = self.pricer.parameters.candidates
            if decision := choose_decision(generation.master, mix, generation.networks, gap, tries, self.pricer.budget):
                self._divide(generation.snapshot(), decision)
                return
            if self._may_be_late(leaf):
                raise HorizonTooShortError
            if not self.solve_leaf(leaf):
                raise TooLargeError(TOO_MANY)
        if self.with_ties and generation.bound >= self.least:
            if self._may_be_late(leaf):
                raise HorizonTooShortError
            solution = leaf.solution._replace(networks=self.pricer.fixed(leaf.solution, self.least))
            self.leaves.append(Leaf(solution, leaf.floors))

    def _solved(self, leaf: Leaf) -> bool:
        return not self._may_be_late(leaf) and self.solve_leaf(leaf)

    def _may_be_late(self, leaf: Leaf) -> bool:
        """Return whether a plan of interest may start a job past the horizon, so that no list would hold it."""
        within = leaf.solution.duals.jobs - leaf.floors <= leaf.solution.bound - self.least
        return bool((within & (leaf.floors > salvages(self.problem.shop))).any())

    def _divide(self, node: Node, decision: Decision) -> None:
        if not node.decisions:
            self.root = node
        kept = {id(one.networks): one.networks for *_, one in self.open}.values()
        if sum(len(network.head) for networks in kept for network in networks) > MOST_ARCS:
            node = replace(node, networks=self.root.networks)
        for side in (decision, decision.opposite()):
            child = node.with_decision(side)
            heapq.heappush(self.open, (-child.bound, -next(self.numbers), child))

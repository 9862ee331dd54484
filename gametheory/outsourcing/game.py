"""An instance's outsourcing game: its players, their strategies, and how the jobs that they send are planned."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from coopsched.evaluation.compiled import Array
from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.problem import Plan
from coopsched.gametheory.equilibria.normal_form import NormalForm
from coopsched.gametheory.equilibria.oracle import Cell
from coopsched.gametheory.outsourcing.priority import PriorityRule
from coopsched.gametheory.outsourcing.rules import OPTIMAL, RuleChoice, priority_order, rule_name
from coopsched.gametheory.outsourcing.strategies import Sends, Sent, players_of
from coopsched.gametheory.regimes.regime import Regime
from coopsched.gametheory.regimes.situation import Situation


class OutsourcingGame:
    """The `StrategySpace` in which each company chooses the set of jobs that it sends to the shared lines.

    `rule` is None unless a priority rule has jobs to place. `tolls` holds a charge for each job of the instance.
    """

    def __init__(
        self, situation: Situation, regime: Regime, rule: RuleChoice = OPTIMAL, tolls: Sequence[float] = ()
    ) -> None:
        self.situation = situation
        self.regime = regime
        self.players = players_of(situation, tolls)
        self.names = situation.names
        self.shape = tuple(1 << len(player.optional) for player in self.players)
        self.is_charged = any(player.tolls for player in self.players)
        # A toll is no part of what a company earns in its turn, so with one the regime's plan is no equilibrium.
        self.is_decided_in_turn = regime.books_in_turn and not self.is_charged
        self.rule_name = rule_name(rule) if regime.plans_as_one else None
        jobs = [job for player in self.players for job in player.sendable]
        order = [] if rule == OPTIMAL else priority_order(situation.resolved, jobs, rule)
        self.rule = PriorityRule(situation, self.players, order) if order else None
        self.ties_matter = regime.plans_as_one and self.rule is None
        self.tie_rules = situation.rotations() if situation.even and self.ties_matter else [situation.prefers]

    def under_first_tie_rule(self) -> "OutsourcingGame":
        """This game without the mean over the rotations of its tie rule."""
        game = copy.copy(self)
        game.tie_rules = self.tie_rules[:1]
        return game

    def label(self, player: int, choice: Sent) -> tuple[str, ...]:
        """The names of the jobs that are sent."""
        return tuple(self.situation.resolved.jobs[job].name for job in sorted(choice))

    def choice(self, player: int, given: object) -> Sent:
        """The jobs that a user names, if the company may send just those."""
        own = self.players[player]
        listed = given if isinstance(given, list | tuple | set | frozenset) else [""]
        sent = frozenset(self.situation.resolved.job_index.get(str(job), -1) for job in listed)
        if not own.forced <= sent <= own.forced.union(own.optional):
            raise InputError(f"profile: player {quote(self.names[player])} has no strategy {given!r}")
        return sent

    def charge(self, player: int, choice: Sent) -> float:
        """The toll for the jobs that are sent."""
        return self.players[player].charge(choice)

    def near(self, player: int, choice: Sent, rng: np.random.Generator) -> Sent:
        """A choice that sends or keeps one job more, or two."""
        return choice ^ set(rng.choice(self.players[player].optional, 2).tolist()[: rng.integers(1, 3)])

    def random_cell(self, like: Sends, rng: np.random.Generator) -> Sends:
        """A cell in which anything from none to twice as many jobs are sent as in the given one."""
        sent = sum(len(own - player.forced) for own, player in zip(like, self.players, strict=True))
        density = rng.uniform(-0.2, 2) * (1 + sent) / sum(len(player.optional) for player in self.players)
        return tuple(own.forced.union(job for job in own.optional if rng.random() < density) for own in self.players)

    def sends_in(self, plan: Plan) -> Sends:
        """What each company sends in a plan. A job that has to be sent counts even if the plan leaves it out."""
        lines = zip(plan, self.situation.resolved.lines, strict=True)
        away = {job for jobs, line in lines if line.owner is None for job in jobs}
        return tuple(player.forced | away.intersection(player.optional) for player in self.players)

    @cached_property
    def strategies(self) -> list[list[Sent]]:
        """Each company's strategies, in the order of a table's rows."""
        return [player.strategies() for player in self.players]

    def sends_at(self, cell: Cell) -> Sends:
        """What each company sends in a cell of the table."""
        return tuple(own[row] for own, row in zip(self.strategies, cell, strict=True))

    def table(self, payoffs: Array) -> NormalForm:
        """The game in normal form, from the payoffs of all its cells in order."""
        labels = [[self.label(player, sent) for sent in own] for player, own in enumerate(self.strategies)]
        charges = [np.array([self.charge(player, sent) for sent in own]) for player, own in enumerate(self.strategies)]
        table = NormalForm.of(self.names, labels, payoffs.reshape(*self.shape, -1), self.situation.problem.tolerance)
        return replace(table, charges=tuple(charges))

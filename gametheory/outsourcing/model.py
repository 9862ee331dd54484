"""An instance's outsourcing game: its players, how their sent jobs are planned, and plays by name."""

import copy
import math
from collections.abc import Sequence

from coopsched.evaluation.errors import InputError, TooLargeError, quote
from coopsched.evaluation.problem import Plan
from coopsched.gametheory.equilibria.plays import Equilibrium, PlayedStrategy, Temptation
from coopsched.gametheory.equilibria.responses import BestResponse, Chances
from coopsched.gametheory.outsourcing.mixture import Assessed, Deviation, Mixture
from coopsched.gametheory.outsourcing.priority import PriorityRule
from coopsched.gametheory.outsourcing.rules import OPTIMAL, RuleChoice, priority_order, rule_name
from coopsched.gametheory.outsourcing.strategies import Sends, Sent, charges_of, job_names, players_of, welfare_of
from coopsched.gametheory.regimes.regime import Regime
from coopsched.gametheory.regimes.situation import Situation

MOST_MIXED_CELLS = 100_000


class Model:
    """`rule` is None unless a priority rule has jobs to place. `tolls` are by job of the instance."""

    def __init__(
        self, situation: Situation, regime: Regime, rule: RuleChoice = OPTIMAL, tolls: Sequence[float] = ()
    ) -> None:
        self.situation, self.regime, self.players = situation, regime, players_of(situation, tolls)
        self.is_charged = any(player.tolls for player in self.players)
        self.rule_name = rule_name(rule) if regime.plans_as_one else None
        jobs = [job for player in self.players for job in player.sendable]
        order = [] if rule == OPTIMAL else priority_order(situation.resolved, jobs, rule)
        self.rule = PriorityRule(situation, self.players, order) if order else None
        self.ties_matter = regime.plans_as_one and self.rule is None
        self.tie_rules = situation.rotations() if situation.even and self.ties_matter else [situation.prefers]

    def under_first_tie_rule(self) -> "Model":
        model = copy.copy(self)
        model.tie_rules = self.tie_rules[:1]
        return model

    @property
    def strategy_count(self) -> int:
        """Of all players together."""
        return sum(1 << len(player.optional) for player in self.players)

    def sends_in(self, plan: Plan) -> Sends:
        """A job that has to be sent counts even if the plan leaves it out."""
        lines = zip(plan, self.situation.resolved.lines, strict=True)
        away = {job for jobs, line in lines if line.owner is None for job in jobs}
        return tuple(player.forced | away.intersection(player.optional) for player in self.players)

    def sends_named(self, profile: Sequence[object]) -> Sends:
        return tuple(self._sent_named(at, given) for at, given in enumerate(profile))

    def _sent_named(self, at: int, given: object) -> Sent:
        player, listed = self.players[at], given if isinstance(given, list | tuple | set | frozenset) else [""]
        sent = frozenset(self.situation.resolved.job_index.get(str(job), -1) for job in listed)
        if not player.forced <= sent <= player.forced.union(player.optional):
            raise InputError(f"profile: player {quote(self.situation.names[at])} has no strategy {given!r}")
        return sent

    def mixture_named(self, profile: Sequence[Chances]) -> Mixture:
        parts: list[dict[Sent, float]] = [{} for _ in profile]
        for at, (part, own) in enumerate(zip(parts, profile, strict=True)):
            for given, chance in own:
                sent = self._sent_named(at, given)
                part[sent] = part.get(sent, 0.0) + chance
        if math.prod(map(len, parts)) > MOST_MIXED_CELLS:
            raise TooLargeError(f"profile: its mixes may end in more cells than the limit of {MOST_MIXED_CELLS:,}")
        return Mixture.of(parts)

    def welfare(self, play: Assessed) -> float:
        return welfare_of(self.players, play.mixture.parts, play.payoffs)

    def response(
        self, player: int, mixture: Mixture, payoff: float, best: Deviation | None, certified: bool
    ) -> BestResponse:
        """`payoff` is what the mixture gives the player."""
        sent, gain = best or (mixture.likeliest[player], 0.0)
        return BestResponse(job_names(self.situation, sent), payoff + gain, gain, certified)

    def equilibrium(self, play: Assessed, certified: bool) -> Equilibrium:
        names = self.situation.names
        # A player who does not mix cannot deviate to its own strategy.
        every = self.strategy_count - sum(len(part) == 1 for part in play.mixture.parts)
        return Equilibrium(
            pure=len(play.mixture.cells) == 1,
            mix={
                name: tuple(PlayedStrategy(job_names(self.situation, sent), chance) for sent, chance in part.items())
                for name, part in zip(names, play.mixture.parts, strict=True)
            },
            payoffs=dict(zip(names, play.payoffs.tolist(), strict=True)),
            regret=play.regret,
            approximate=play.regret > 0 or not certified,
            certified=certified,
            welfare=self.welfare(play),
            charges=charges_of(self.players, play.mixture.parts),
            deviations_tried=None if certified else play.tried or 0,
            deviations=None if certified or every > 1e300 else every,
        )

    def temptations(self, play: Assessed, certified: bool) -> dict[str, Temptation]:
        """From a pure play."""
        moves = (play.deviations.get(at, (sent, 0.0)) for at, sent in enumerate(play.mixture.cells[0]))
        return {
            name: Temptation(job_names(self.situation, sent), gain, certified)
            for name, (sent, gain) in zip(self.situation.names, moves, strict=True)
        }

"""Estimated best responses, among the deviations that there is time to search.

Two plans with nearly the same total may split it very differently. So the play itself and the deviations that seem
best, whether they gain or not, are searched again, harder, and only those count.
"""

from collections.abc import Sequence

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.limits import StoppedError
from coopsched.evaluation.work import WORK
from coopsched.gametheory.equilibria.oracle import AssessedPlay, Deviation, Mixture, Oracle, deviate
from coopsched.gametheory.outsourcing.cells import HARDER, Cells
from coopsched.gametheory.outsourcing.strategies import Sends, Sent, nearest_strategies

SEARCH_FACTOR = 4  # a cell should get this many times the least that a solve takes
LEAST_MOVES = 2000
DECIDING = 3  # of a player's deviations, that are searched again at once
PASSES = 3
LOOKS_PER_RESPONSE = 2  # at a player's deviations, that a best response takes at the least
MOST_DEVIATIONS = 1024
ROUNDS = 12  # that the budget should allow
WIDE_ROUNDS = 2  # that it should allow for a play which seems to have no regret


class SearchedOracle(Oracle):
    """An oracle of an outsourcing game whose regrets are estimates. It spreads its budget over some `rounds`."""

    certified = False

    def __init__(self, cells: Cells, start: Sends, budget: Budget, rounds: int = ROUNDS) -> None:
        game = cells.game
        super().__init__(game, cells.situation.problem.tolerance, budget)
        self.cells = cells
        self.players = game.players
        self.rng = np.random.default_rng(cells.pooled.seed)
        self.rounds = 0 if len(self.players) == 2 else 3 * ROUNDS  # two players' restricted games are small
        jobs = sum(map(len, start)) if game.rule is None else max(len(player.jobs) for player in self.players)
        self._cheapest = SEARCH_FACTOR * WORK.shortest_solve(jobs) * len(game.tie_rules)
        self._met: list[dict[Sent, None]] = [{sent: None} for sent in start]
        self._latest: tuple[Mixture | None, dict[int, list[Sent]], dict[int, int]] = None, {}, {}
        self._plan_for(rounds)

    def _plan_for(self, rounds: int) -> None:
        """Spread what is left of the budget over rounds, in each of which every player weighs its deviations."""
        budget = self.budget
        cells = min(budget.work_in_time / self._cheapest, budget.evaluations_left / LEAST_MOVES)
        self.most = int(np.clip(cells / (2 * rounds * len(self.players)), 1, MOST_DEVIATIONS))  # for each player
        drawn = [min(2 ** len(player.optional) - 1, self.most) for player in self.players]
        self.most_cells = HARDER**2 + sum(count + HARDER * min(count, DECIDING) for count in drawn)
        self._each = budget.portion(1 / (rounds * self.most_cells)).limits

    def _budget_for(self, cells: float) -> Budget:
        limits = {name: getattr(self._each, name) * cells for name in ("seconds", "work")}
        return self.budget.portion(1).at_most(**limits, evaluations=max(1, self._each.evaluations) * cells)

    def payoffs(self, cells: Sequence[Sends]) -> Floats:
        self.budget.count(WORK.call * len(self.players) * (1 + len(cells) / 10))
        return self.cells.payoffs(cells, self._budget_for(len(cells)))

    def _search_again(self, profiles: Sequence[Sends], level: int) -> None:
        self.cells.search_again(profiles, level, self._budget_for(len(profiles) * HARDER**level))

    def _check(self) -> None:
        self.budget.admit(1)
        if reason := self.budget.stopped_by():
            raise StoppedError(reason)

    def _stand_at(self, mixture: Mixture, level: int) -> None:
        """Search a play's own cells again, as their error would count in every gain, and start later ones from it."""
        self._search_again(mixture.cells, level)
        self.cells.near = self.cells.plan(mixture.likeliest, self._budget_for(1))
        self._latest = mixture, {}, {}

    def _weigh(self, player: int, mixture: Mixture, level: int) -> None:
        """Note the player's deciding deviations, and how many it tried."""
        _, deciding, tried = self._latest
        options = self._options(player, mixture)
        deciding[player] = self._deciding(player, mixture, options, level)
        tried[player] = len(options) - (len(mixture.parts[player]) == 1)

    def best_response(self, player: int, mixture: Mixture, least: float = 0.0, quick: bool = False) -> Deviation | None:
        self._check()
        if quick:
            return None
        if self._latest[0] is not mixture:
            self._stand_at(mixture, 1)
        if player not in self._latest[1]:
            self._weigh(player, mixture, 1)
        best = self._best(player, mixture, self._latest[1][player])
        return best if best and best.gain > least else None

    def assess(self, mixture: Mixture, found: dict[int, Deviation] | None = None) -> AssessedPlay:
        """A play's estimate. One without any gain gets more deviations, as most missed gains take several changes."""
        self._check()
        play = self.estimate(mixture, 1)
        self._check()
        if play.regret:
            return play
        self._plan_for(WIDE_ROUNDS)
        wider = self.estimate(mixture, 2)
        self._plan_for(ROUNDS)
        return wider if wider.regret or not self.budget.stopped_by() else play

    def estimate(self, mixture: Mixture, level: int = 1) -> AssessedPlay:
        """A play's estimate, without raising: where the budget ends, the remaining players try no deviation."""
        if self._latest[0] is mixture and level == 1:
            self._search_again(mixture.cells, level + 1)
        else:
            self._stand_at(mixture, level + 1)
        (_, deciding, tried) = self._latest
        seconds_each = self._repricing_seconds(mixture)
        for player in range(len(self.players)):
            in_time = seconds_each * (len(deciding) + LOOKS_PER_RESPONSE) <= self.budget.seconds_left
            if player not in deciding and in_time and not self.budget.stopped_by():
                self._weigh(player, mixture, level)
        found = {player: one for player, options in deciding.items() if (one := self._best(player, mixture, options))}
        play = AssessedPlay(mixture, self.expected(mixture), found, sum(tried.values()))
        if len(deciding) < len(self.players):  # so that no play with fewer deviations passes for a better one
            self.budget = self.budget.at_most(work=0)
        return play

    def _repricing_seconds(self, mixture: Mixture) -> float:
        """What a player's last look at its deviations takes, although all their cells have been searched by then."""
        if not self.budget.may_follow_the_clock:
            return 0.0
        before = self.budget.seconds
        self.payoffs(mixture.cells)
        return (1 + DECIDING) * (self.budget.seconds - before)

    def _options(self, player: int, mixture: Mixture) -> list[Sent]:
        optional = self.players[player].optional
        part = mixture.parts[player]
        count = max(1, self.most // len(mixture.cells))
        near = (other for sent in part for other in nearest_strategies(sent, optional, count, self.rng))
        return list(dict.fromkeys([*part, *self._met[player], *near]))

    def _deciding(self, player: int, mixture: Mixture, options: list[Sent], level: int) -> list[Sent]:
        """A player's played strategies and best deviations, which are searched again until the best is among them."""
        options = [sent for sent in options if sent not in mixture.parts[player]]
        deciding: list[Sent] = []
        for _ in range(PASSES if options else 0):
            ranked = [options[at] for at in np.argsort(-self._gains(player, mixture, options), kind="stable")]
            if ranked[0] in deciding:
                break
            new = [sent for sent in ranked[:DECIDING] if sent not in deciding]
            profiles = _deviated(player, mixture, new)
            deciding = deciding + new
            self._search_again(profiles, level)
            self.cells.exchange_plans([*mixture.cells, *profiles], self._budget_for(1))
        return [*mixture.parts[player], *deciding]

    def _gains(self, player: int, mixture: Mixture, options: list[Sent]) -> Floats:
        earned = self.payoffs([*mixture.cells, *_deviated(player, mixture, options)])[:, player]
        chances = [chance for chance, _ in mixture.faced_by(player)]
        played = len(mixture.cells)
        gains: Floats = earned[played:].reshape(len(options), -1) @ chances - earned[:played] @ mixture.chances
        return gains

    def _best(self, player: int, mixture: Mixture, options: list[Sent]) -> Deviation | None:
        gains = self._gains(player, mixture, options)
        if gains.max() <= self.tolerances[player]:
            return None
        self._met[player][sent := options[gains.argmax()]] = None
        return Deviation(sent, float(gains.max()))


def _deviated(player: int, mixture: Mixture, options: list[Sent]) -> list[Sends]:
    faced = mixture.faced_by(player)
    return [deviate(sends, player, sent) for sent in options for _, sends in faced]

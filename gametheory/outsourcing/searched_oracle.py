"""Estimated best responses, among the deviations that there is time to search.

Two plans with nearly the same total may split it very differently. So the play itself and the deviations that seem
best, whether they gain or not, are searched again, harder, and only those count.
"""

from collections.abc import Sequence

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.cost_model import COSTS
from coopsched.gametheory.outsourcing.cells import HARDER, Cells
from coopsched.gametheory.outsourcing.mixture import Assessed, Deviation, Mixture, deviate
from coopsched.gametheory.outsourcing.strategies import Sends, Sent, nearest_strategies

SEARCH_FACTOR = 4  # a cell should get this many times the least that a solve takes
LEAST_MOVES = 2000
DECIDING = 3  # of a player's deviations, that are searched again at once
PASSES = 3
LOOKS_PER_RESPONSE = 2  # at a player's deviations, that a best response takes at the least
MOST_DEVIATIONS = 1024


class SearchedOracle:
    def __init__(self, cells: Cells, start: Sends, budget: Budget, rounds: int) -> None:
        model = cells.model
        self.cells, self.budget, self.players = cells, budget, model.players
        self.tolerance, self.rng = cells.case.problem.tolerance, np.random.default_rng(cells.pooled.seed)
        jobs = sum(map(len, start)) if model.rule is None else max(len(player.jobs) for player in self.players)
        self._cheapest = SEARCH_FACTOR * COSTS.shortest_solve(jobs) * len(model.tie_rules)
        self._met: list[dict[Sent, None]] = [{sent: None} for sent in start]
        self._leaves_time = False
        self.plan_for(rounds)

    def plan_for(self, rounds: int) -> None:
        """Spread what is left of the budget over rounds, in each of which every player weighs its deviations."""
        budget = self.budget
        cells = min(budget.seconds_left / self._cheapest, budget.evaluations_left / LEAST_MOVES)
        self.most = int(np.clip(cells / (2 * rounds * len(self.players)), 1, MOST_DEVIATIONS))  # for each player
        drawn = [min(2 ** len(player.optional) - 1, self.most) for player in self.players]
        self.cells_per_round = HARDER**2 + sum(count + HARDER * min(count, DECIDING) for count in drawn)
        planned = rounds * self.cells_per_round
        self._seconds, self._evaluations = budget.seconds_left / planned, budget.evaluations_left / planned

    def _budget_for(self, cells: float) -> Budget:
        return self.budget.portion(1).at_most(seconds=self._seconds * cells, evaluations=self._evaluations * cells)

    def payoffs(self, profiles: Sequence[Sends]) -> Floats:
        return self.cells.payoffs(profiles, self._budget_for(len(profiles)))

    def _search_again(self, profiles: Sequence[Sends], level: int) -> None:
        self.cells.search_again(profiles, level, self._budget_for(len(profiles) * HARDER**level))

    def stand_at(self, mixture: Mixture, level: int) -> None:
        """An error in the play itself would count in every gain. Later searches start from its plan."""
        self._search_again(mixture.cells, level)
        self.cells.near = self.cells.plan(mixture.likeliest, self._budget_for(1))

    def best_response(self, player: int, mixture: Mixture) -> Deviation | None:
        return self._best(player, mixture, self._deciding(player, mixture, self._options(player, mixture), 1))

    def assess(self, mixture: Mixture, level: int = 1) -> tuple[Assessed, int]:
        """Also how many deviations were tried. Where the budget ends, the remaining players try none."""
        self.stand_at(mixture, level + 1)
        deciding: dict[int, list[Sent]] = {}
        tried, seconds_each = 0, self._repricing_seconds(mixture)
        if not self._leaves_time:  # for a best response that has begun when the budget ends
            self.budget = self.budget.at_most(seconds=self.budget.limits.seconds - LOOKS_PER_RESPONSE * seconds_each)
            self._leaves_time = True
        for player, part in enumerate(mixture.parts):
            if not self.budget.stopped_by() and seconds_each * len(deciding) <= self.budget.seconds_left:
                options = self._options(player, mixture)
                deciding[player] = self._deciding(player, mixture, options, level)
                tried += len(options) - (len(part) == 1)
        found = {player: self._best(player, mixture, options) for player, options in deciding.items()}
        payoffs = mixture.expected(self.payoffs(mixture.cells))
        return Assessed(mixture, payoffs, {player: one for player, one in found.items() if one}), tried

    def _repricing_seconds(self, mixture: Mixture) -> float:
        """What a player's last look at its deviations takes, although all their cells have been searched by then."""
        if not self.budget.may_follow_the_clock:
            return 0.0
        before = self.budget.seconds
        self.payoffs(mixture.cells)
        return (1 + DECIDING) * (self.budget.seconds - before)

    def _options(self, player: int, mixture: Mixture) -> list[Sent]:
        optional, part = self.players[player].optional, mixture.parts[player]
        count = max(1, self.most // len(mixture.cells))
        near = (other for sent in part for other in nearest_strategies(sent, optional, count, self.rng))
        return list(dict.fromkeys([*part, *self._met[player], *near]))

    def _deciding(self, player: int, mixture: Mixture, options: list[Sent], level: int) -> list[Sent]:
        """Search the best ones again, until the very best is among those."""
        options = [sent for sent in options if sent not in mixture.parts[player]]
        deciding: list[Sent] = []
        for _ in range(PASSES if options else 0):
            ranked = [options[at] for at in np.argsort(-self._gains(player, mixture, options), kind="stable")]
            if ranked[0] in deciding:
                break
            new = [sent for sent in ranked[:DECIDING] if sent not in deciding]
            profiles, deciding = _deviated(player, mixture, new), deciding + new
            self._search_again(profiles, level)
            self.cells.exchange_plans([*mixture.cells, *profiles], self._budget_for(1))
        return [*mixture.parts[player], *deciding]

    def _gains(self, player: int, mixture: Mixture, options: list[Sent]) -> Floats:
        earned = self.payoffs([*mixture.cells, *_deviated(player, mixture, options)])[:, player]
        chances, played = [chance for chance, _ in mixture.faced_by(player)], len(mixture.cells)
        gains: Floats = earned[played:].reshape(len(options), -1) @ chances - mixture.expected(earned[:played])
        return gains

    def _best(self, player: int, mixture: Mixture, options: list[Sent]) -> Deviation | None:
        gains = self._gains(player, mixture, options)
        if gains.max() <= self.tolerance:
            return None
        self._met[player][sent := options[gains.argmax()]] = None
        return Deviation(sent, float(gains.max()))


def _deviated(player: int, mixture: Mixture, options: list[Sent]) -> list[Sends]:
    faced = mixture.faced_by(player)
    return [deviate(sends, player, sent) for sent in options for _, sends in faced]

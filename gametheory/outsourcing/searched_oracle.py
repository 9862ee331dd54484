"""Estimated best responses, among the deviations that there is time to search.

Two plans with nearly the same total may split it very differently. So the play itself and the deviations that seem
best, whether they gain or not, are searched again, harder, and only those count.
"""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.cost_model import COSTS
from coopsched.gametheory.outsourcing.cells import HARDER, Cells
from coopsched.gametheory.outsourcing.mixture import Assessed, Deviation, Mixture, deviate
from coopsched.gametheory.outsourcing.strategies import Sends, Sent

SEARCH_FACTOR = 4  # a cell should get this many times the least that a solve takes
LEAST_MOVES = 2000
DECIDING = 3  # of a player's deviations, that are searched again at once
PASSES = 3


class SearchedOracle:
    """The budget is planned for some `rounds`, in which every player weighs its deviations."""

    def __init__(self, cells: Cells, start: Sends, budget: Budget, rounds: int) -> None:
        model = cells.model
        self.cells, self.budget, self.players, self.tolerance = (
            cells,
            budget,
            model.players,
            cells.case.problem.tolerance,
        )
        self.rng = np.random.default_rng(cells.pooled.seed)
        jobs = sum(map(len, start)) if model.rule is None else max(len(player.jobs) for player in self.players)
        cheapest = SEARCH_FACTOR * COSTS.shortest_solve(jobs) * len(model.tie_rules)
        room = min(budget.seconds_left / cheapest, budget.evaluations_left / LEAST_MOVES) / (rounds * len(start))
        self.swaps = max(len(player.optional) for player in self.players) ** 2 / 2 <= room / 3
        counts = [len(player.optional) * (1 + self.swaps * len(player.optional) / 2) for player in self.players]
        self.most = max(1, int(room / 2)) if max(counts) > room / 2 else None  # deviations to draw for each player
        drawn = [min(count, self.most or math.inf) for count in counts]
        self.cells_per_round = HARDER**2 + sum(count + HARDER * min(count, DECIDING) for count in drawn)
        planned = rounds * self.cells_per_round
        self._seconds, self._evaluations = budget.seconds_left / planned, budget.evaluations_left / planned
        self._met: list[dict[Sent, None]] = [{sent: None} for sent in start]

    def deviation_words(self) -> str:
        kinds = "sending or keeping one job more" + (", exchanging a sent job for a kept one" if self.swaps else "")
        drawn = f" (at most {self.most} for each company, drawn at random)" if self.most else ""
        return f"{kinds}{drawn}, and returning to an earlier choice"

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
        deciding, tried = {}, 0
        for player, part in enumerate(mixture.parts):
            if not self.budget.stopped_by():
                options = self._options(player, mixture)
                deciding[player] = self._deciding(player, mixture, options, level)
                tried += len(options) - (len(part) == 1)
        found = {player: self._best(player, mixture, options) for player, options in deciding.items()}
        payoffs = mixture.expected(self.payoffs(mixture.cells))
        return Assessed(mixture, payoffs, {player: one for player, one in found.items() if one}), tried

    def _options(self, player: int, mixture: Mixture) -> list[Sent]:
        optional, part = self.players[player].optional, mixture.parts[player]
        changes = [(sent, {job}) for sent in part for job in optional]
        if self.swaps:
            pairs = list(product(optional, repeat=2))
            changes += [(sent, {out, back}) for sent in part for out, back in pairs if back in sent and out not in sent]
        if self.most is not None and len(changes) > self.most:
            changes = [changes[at] for at in self.rng.choice(len(changes), self.most, replace=False)]
        return list(dict.fromkeys([*part, *self._met[player], *(sent ^ change for sent, change in changes)]))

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

"""Exact best responses without the table of the game: one company's jobs and the others' sent ones are enough.

A deviation earns its kept jobs' best total, which is tabled once, and its part of the shared lines' plan, which has a
ceiling. Only deviations whose ceiling beats the present payoff are priced. Against mixed play they are priced one
profile after another, the likeliest first, and each price takes the place of a ceiling.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.work import WORK
from coopsched.gametheory.equilibria.oracle import Deviation, Mixture, Oracle
from coopsched.gametheory.outsourcing import tables
from coopsched.gametheory.outsourcing.game import OutsourcingGame
from coopsched.gametheory.outsourcing.strategies import Sends, Sent

MOST_DEVIATIONS = 1 << 25  # of all players: each takes some 20 bytes
SHORTLIST = 12  # of the deviations that were priced against one profile


class Subcontractor(Protocol):
    """How the sent jobs are planned."""

    def profits(self, profiles: Sequence[Sends], budget: Budget) -> Floats:
        """What each player earns on the shared lines, with a row for each profile."""

    def ceilings(self, player: int, budget: Budget) -> Floats:
        """The most that each of a player's masks can earn on the shared lines, whatever the others send."""

    def deviations(self, player: int, sends: Sends, leads: Floats, rising: bool, budget: Budget) -> Floats:
        """What each of a player's masks earns on the shared lines against these sends.

        A mask's lead is what makes it worth pricing: it can gain only if `leads[mask]` plus that profit is 0 or more.
        Any other mask may get minus infinity. With `rising`, so may one whose sum is below that of another mask.
        """


def setup_work(game: OutsourcingGame) -> float:
    """The expected work of tabling what each company earns at home; infinite past a limit."""
    if sum(game.shape) > MOST_DEVIATIONS:
        return np.inf
    homes = (tables.at_home(game.situation, player) for player in game.players)
    return sum(WORK.subset_tables + tables.expected_work(home, every_set=True) for home in homes)


class ExactOracle(Oracle):
    """An oracle of an outsourcing game whose regrets are certified."""

    most_cells = 1500

    def __init__(self, game: OutsourcingGame, subcontractor: Subcontractor, budget: Budget) -> None:
        self.tolerance = game.situation.problem.tolerance
        super().__init__(game, self.tolerance, budget)
        self.players = players = game.players
        self.subcontractor = subcontractor
        budget.admit(setup_work(game))
        self.kept = [tables.kept_profits(game.situation, player, budget) for player in players]
        self.ceilings = {at: subcontractor.ceilings(at, budget) for at in self.choosers}
        self.unlisted = [np.ones(len(kept), bool) for kept in self.kept]
        self._at_home: list[dict[Sent, float]] = [{} for _ in players]
        self._latest: tuple[Mixture | None, Floats] = None, np.zeros(0)

    def _kept_profit(self, player: int, sent: Sent) -> float:
        known = self._at_home[player]
        if sent not in known:
            known[sent] = self.kept[player][self.players[player].mask(sent)]
        return known[sent]

    def _shortlist(self, player: int, payoffs: Floats) -> None:
        priced = np.flatnonzero(payoffs > -np.inf)
        if len(priced) > SHORTLIST:
            priced = priced[np.argpartition(-payoffs[priced], SHORTLIST)[:SHORTLIST]]
        self.unlisted[player][priced] = False

    def payoffs(self, cells: Sequence[Sends]) -> Floats:
        at_home = [[self._kept_profit(player, sent) for player, sent in enumerate(sends)] for sends in cells]
        return self.subcontractor.profits(cells, self.budget) + np.array(at_home, np.float64)

    def expected(self, mixture: Mixture) -> Floats:
        if self._latest[0] is not mixture:
            self._latest = mixture, super().expected(mixture)
        return self._latest[1]

    def best_response(self, player: int, mixture: Mixture, least: float = 0.0, quick: bool = False) -> Deviation | None:
        if player not in self.ceilings:
            return None
        ceilings = self.ceilings[player]
        faced = mixture.faced_by(player)
        self.budget.spend(WORK.call)  # even if every cell is known, or a search could go round for ever
        # The margin keeps rounding from ruling out a deviation that counts.
        floor = least + self.tolerance / 2
        gains = self.kept[player] + ceilings - self.expected(mixture)[player]
        if quick:
            gains[self.unlisted[player]] = -np.inf
        for at, (chance, sends) in enumerate(faced, 1):
            leads = np.where(gains < floor, -np.inf, (gains - floor) / chance - ceilings)
            away = self.subcontractor.deviations(player, sends, leads, at == len(faced), self.budget)
            gains += chance * (away - ceilings)
            if not quick:
                self._shortlist(player, self.kept[player] + away)
            if (most := float(gains.max())) <= least + self.tolerance:
                return None
        tied = np.flatnonzero(gains >= most - self.tolerance / 4)
        return Deviation(self.players[player].sent(int(tied[np.bitwise_count(tied).argmin()])), most)

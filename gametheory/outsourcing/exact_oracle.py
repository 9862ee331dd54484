"""Exact best responses without the table of the game: one company's jobs and the others' sent ones are enough.

A deviation earns its kept jobs' best total, which is tabled once, and its part of the shared lines' plan, which has a
ceiling. Only deviations whose ceiling beats the present payoff are priced. Against mixed play they are priced one
profile after another, the likeliest first, and each price takes the place of a ceiling.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.cost_model import COSTS
from coopsched.gametheory.outsourcing import tables
from coopsched.gametheory.outsourcing.effort import Effort
from coopsched.gametheory.outsourcing.mixture import Assessed, Deviation, Mixture
from coopsched.gametheory.outsourcing.strategies import Player, Sends, Sent
from coopsched.gametheory.regimes.case import Case

MOST_DEVIATIONS = 1 << 25  # of all players: each takes some 20 bytes
SHORTLIST = 12  # of the deviations that were priced against one profile


class Subcontractor(Protocol):
    """How the sent jobs are planned."""

    def profits(self, profiles: Sequence[Sends], effort: Effort) -> Floats:
        """On the shared lines, profiles x players."""

    def ceilings(self, player: int, effort: Effort) -> Floats:
        """By mask: no less than it earns on the shared lines, whatever the others send."""

    def deviations(self, player: int, sends: Sends, leads: Floats, rising: bool, effort: Effort) -> Floats:
        """By mask: what it earns there against these sends.

        It may be minus infinity where that and the lead sum to less than 0; or, with `rising`, than for another mask.
        """


def setup_seconds(case: Case, players: list[Player]) -> float:
    """A guess; infinite past a limit."""
    if sum(2 ** len(player.optional) for player in players) > MOST_DEVIATIONS:
        return np.inf
    homes = (tables.at_home(case, player) for player in players)
    return sum(COSTS.subset_tables + tables.expected_seconds(home, every_set=True) for home in homes)


class ExactOracle:
    def __init__(self, case: Case, players: list[Player], subcontractor: Subcontractor, effort: Effort) -> None:
        self.players, self.subcontractor, self.effort = players, subcontractor, effort
        self.tolerance = case.problem.tolerance
        effort.spend(setup_seconds(case, players))
        self.kept = [tables.kept_profits(case, player, effort.budget) for player in players]
        self.ceilings = {at: subcontractor.ceilings(at, effort) for at, one in enumerate(players) if one.optional}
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

    def payoffs(self, profiles: Sequence[Sends]) -> Floats:
        at_home = [[self._kept_profit(player, sent) for player, sent in enumerate(sends)] for sends in profiles]
        return self.subcontractor.profits(profiles, self.effort) + np.array(at_home, np.float64)

    def expected(self, mixture: Mixture) -> Floats:
        if self._latest[0] is not mixture:
            self._latest = mixture, mixture.expected(self.payoffs(mixture.cells))
        return self._latest[1]

    def assess(self, mixture: Mixture) -> Assessed:
        found = {player: self.best_response(player, mixture) for player in range(len(self.players))}
        return Assessed(mixture, self.expected(mixture), {player: one for player, one in found.items() if one})

    def best_response(self, player: int, mixture: Mixture, least: float = 0.0, quick: bool = False) -> Deviation | None:
        """None unless it gains more than `least`. If `quick`, only among the strategies that have done well before."""
        if player not in self.ceilings:
            return None
        ceilings, faced = self.ceilings[player], mixture.faced_by(player)
        self.effort.spend(COSTS.list_call)  # even if every cell is known, or a search could go round for ever
        # The margin keeps rounding from ruling out a deviation that counts.
        floor = least + self.tolerance / 2
        gains = self.kept[player] + ceilings - self.expected(mixture)[player]
        if quick:
            gains[self.unlisted[player]] = -np.inf
        for at, (chance, sends) in enumerate(faced, 1):
            leads = np.where(gains < floor, -np.inf, (gains - floor) / chance - ceilings)
            away = self.subcontractor.deviations(player, sends, leads, at == len(faced), self.effort)
            gains += chance * (away - ceilings)
            if not quick:
                self._shortlist(player, self.kept[player] + away)
            if (most := float(gains.max())) <= least + self.tolerance:
                return None
        tied = np.flatnonzero(gains >= most - self.tolerance / 4)
        return Deviation(self.players[player].sent(int(tied[np.bitwise_count(tied).argmin()])), most)

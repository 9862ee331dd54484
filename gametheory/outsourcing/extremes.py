"""The worst and the best equilibrium of a game that is not listed, sought from many starts.

Starts take turns: a play at random, the worst or the best equilibrium with some choices changed, a mix of two plays.
"""

from contextlib import suppress

import numpy as np

from coopsched.evaluation.errors import TooLargeError
from coopsched.gametheory.equilibria.extremes import Finds
from coopsched.gametheory.outsourcing.mixture import Assessed, Mixture, Oracle
from coopsched.gametheory.outsourcing.search import SEARCH, EquilibriumSearch
from coopsched.gametheory.outsourcing.strategies import Sends, Sent, welfare_of


class ExtremesSearch:
    """`finds` holds the equilibria so far. The oracle must be exact."""

    def __init__(self, oracle: Oracle, first: Assessed, seed: int) -> None:
        self.oracle, self.rng = oracle, np.random.default_rng(seed)
        self.finds = Finds[Assessed](1e3 * oracle.tolerance)
        self.choosers = [at for at, player in enumerate(oracle.players) if player.optional]
        self._note(first)

    def _note(self, play: Assessed) -> None:
        if not play.regret:
            welfare = welfare_of(self.oracle.players, play.mixture.parts, play.payoffs)
            self.finds.add(play, tuple(map(frozenset, play.mixture.parts)), welfare)

    def run(self, work: float) -> None:
        """`work` is what the first equilibrium took. Raises if the budget is spent before the search converges."""
        work = max(SEARCH.start_work * len(self.choosers), 2 * work)
        while self.choosers and self.finds.another_start():
            turn, plays = self.finds.starts % 4, self.finds.plays
            if turn == 1:
                start = self._at_random()
            else:
                start = self._changed(plays[{2: 0, 3: -1}.get(turn, self.rng.integers(len(plays)))][1])
            with suppress(TooLargeError):  # another start may send fewer jobs
                self._search_from(start, work, mixes=turn % 2 == 0)

    def _search_from(self, start: Sends, work: float, mixes: bool) -> None:
        search = EquilibriumSearch(
            self.oracle, self.oracle.assess(Mixture.pure(start)), int(self.rng.integers(1 << 30))
        )
        self.rng.shuffle(search.choosers)
        search.run(work)
        self._note(search.best)
        if mixes and (mixed := self._between(search.best.mixture.likeliest)):
            self._note(search.nearby_equilibrium(mixed))

    def _drawn(self, player: int, density: float) -> Sent:
        own = self.oracle.players[player]
        return own.forced.union(job for job in own.optional if self.rng.random() < density)

    def _at_random(self) -> Sends:
        """As many jobs are sent as in an equilibrium, give or take: none, or up to twice as many."""
        players, known = self.oracle.players, self.finds.plays[0][1].mixture.likeliest
        sent = sum(len(own - player.forced) for own, player in zip(known, players, strict=True))
        density = self.rng.uniform(-0.2, 2) * (1 + sent) / sum(len(player.optional) for player in players)
        return tuple(self._drawn(player, density) for player in range(len(players)))

    def _changed(self, play: Assessed) -> Sends:
        """Few companies more often than many."""
        sends, other = list(play.mixture.likeliest), self._at_random()
        count = min(len(self.choosers), int(np.exp(self.rng.uniform(0, np.log(len(self.choosers) + 2)))))
        for player in self.rng.choice(self.choosers, count, replace=False).tolist():
            sends[player] = other[player]
        return tuple(sends)

    def _between(self, sends: Sends) -> Mixture | None:
        """Two to four of the companies that choose otherwise in the worst equilibrium, or another, do either."""
        plays = self.finds.plays
        parts = plays[self.rng.integers(len(plays)) * self.rng.integers(2)][1].mixture.parts
        others = [list(part)[self.rng.integers(len(part))] for part in parts]
        differing = [at for at in self.rng.permutation(len(sends)).tolist() if others[at] != sends[at]]
        mixed = [{own: 1.0} for own in others]
        for player in differing[: self.rng.integers(2, 5)]:
            mixed[player] = {others[player]: (chance := self.rng.uniform(0.2, 0.8)), sends[player]: 1 - chance}
        return Mixture.of(mixed) if len(differing) > 1 else None

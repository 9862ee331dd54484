"""The search for a Nash equilibrium by best responses. With an exact oracle, its plays' regrets are certified.

The companies first respond in turn. Then two searches alternate. In pure play, only a company that gains more than a
threshold moves, and the threshold falls whenever nobody does; where play goes round in a cycle, somebody moves at
random. From the plays where that pauses, restricted games look for mixed equilibria.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from coopsched.gametheory.outsourcing.mixture import Assessed, Deviation, Mixture, Oracle, deviate
from coopsched.gametheory.outsourcing.restricted_game import RestrictedGame
from coopsched.gametheory.outsourcing.strategies import Sends


@dataclass(frozen=True)
class SearchParameters:
    """The tuned settings. None of them affects what is certified."""

    shrink: float = 0.8
    """The threshold, as a fraction of the least regret of a pure play."""
    pure_work: float = 8e6
    """For each company, before mixed play is tried. After that the two get equal work."""
    most_growth: int = 60
    """Steps of one restricted game."""
    nearby_growth: int = 6
    """The same near a mix of two plays, where the extremes are sought."""
    start_work: float = 5e5
    """For each company: each further start may take this, or twice what the first equilibrium took."""


SEARCH = SearchParameters()


class EquilibriumSearch:
    """`best` is the play with the least regret so far."""

    def __init__(self, oracle: Oracle, start: Assessed, seed: int) -> None:
        self.oracle, self.rng = oracle, np.random.default_rng(seed)
        self.best = self.best_pure = start
        self.current, self.seen = start.mixture, set[int]()
        self.choosers = np.array([at for at, player in enumerate(oracle.players) if player.optional], int)

    @property
    def _work(self) -> float:
        return self.oracle.budget.recorder.work

    def run(self, most_work: float = math.inf) -> None:
        """Until no deviation gains, or about this much work is done. Raises if the budget is spent first."""
        until, met = self._work + most_work, {self.best.mixture.cells[0]}
        for _ in range(self.oracle.rounds):
            if self.best.regret:
                self.respond_in_turn()
            if self.current.cells[0] in met:
                break
            met.add(self.current.cells[0])
            self._note(self.oracle.assess(self.current))
        work, grown = min(SEARCH.pure_work * len(self.choosers), most_work / 2), None
        while self.best.regret and self._work < until:
            self._search_pure(self._work + work)
            began, start = self._work, self.current if grown is self.best_pure else self.best_pure.mixture
            grown = self.best_pure
            self._search_mixed(RestrictedGame(self.oracle, start, self.rng), SEARCH.most_growth, until)
            work = self._work - began

    def respond_in_turn(self) -> None:
        for player in self.choosers.tolist():
            if deviation := self.oracle.best_response(player, self.current):
                self._move(player, deviation)

    def _note(self, play: Assessed) -> None:
        if len(play.mixture.cells) == 1 and play.regret < self.best_pure.regret:
            self.best_pure = play
        if play.regret < self.best.regret:
            self.best = play

    def _move(self, player: int, deviation: Deviation) -> Sends:
        self.current = Mixture.pure(deviate(self.current.cells[0], player, deviation.sent))
        return self.current.cells[0]

    def _search_pure(self, until: float) -> None:
        while self.best.regret and self._work < until:
            threshold = SEARCH.shrink * self.best_pure.regret
            for quick, player in product((True, False), self.rng.permutation(self.choosers).tolist()):
                if deviation := self.oracle.best_response(player, self.current, threshold, quick):
                    if (key := hash(self._move(player, deviation))) in self.seen:
                        self._move_at_random()
                    self.seen.add(key)
                    break
            else:
                self._note(self.oracle.assess(self.current))

    def _move_at_random(self) -> None:
        """One company sends or keeps one job more, or two."""
        player = int(self.rng.choice(self.choosers))
        jobs = self.rng.choice(self.oracle.players[player].optional, 2).tolist()[: self.rng.integers(1, 3)]
        self._move(player, Deviation(self.current.cells[0][player] ^ set(jobs), 0.0))

    def nearby_equilibrium(self, start: Mixture) -> Assessed:
        """One that mixes much as this play does, or else some play with a regret."""
        game = RestrictedGame(self.oracle, start, self.rng, stays_near=True)
        game.solve()
        self.best = self.oracle.assess(game.mixture)
        if self.best.regret and len(game.mixture.cells) > 1:
            self._search_mixed(game, SEARCH.nearby_growth)
        return self.best

    def _search_mixed(self, game: RestrictedGame, steps: int, until: float = math.inf) -> None:
        for _ in range(steps):
            found = self._deviations(game.mixture)
            if not self.best.regret or self._work > until or not game.grow(found):
                return

    def _deviations(self, mixture: Mixture) -> dict[int, Deviation]:
        """Those of all companies only if the play may be the best so far."""
        found, players = {}, self.rng.permutation(self.choosers).tolist()
        for player in players:
            if deviation := self.oracle.best_response(player, mixture, quick=True):
                found[player] = deviation
        if found and max(one.gain for one in found.values()) > SEARCH.shrink / 2 * self.best.regret:
            return found
        for player in players:
            if deviation := self.oracle.best_response(player, mixture):
                found[player] = deviation
                if deviation.gain > self.best.regret:
                    return found
        self._note(play := self.oracle.assess(mixture, found))
        return play.deviations

"""The search for a Nash equilibrium by best responses. With a certified oracle, its plays' regrets are certified.

The players first respond in turn. Then two searches alternate. In pure play, only a player who gains more than a
threshold moves, and the threshold falls whenever nobody does; where play goes round in a cycle, somebody moves at
random. From the plays where that pauses, restricted games look for mixed equilibria.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from coopsched.gametheory.equilibria.oracle import AssessedPlay, Choice, Deviation, Mixture, Oracle, deviate
from coopsched.gametheory.equilibria.restricted_game import RestrictedGame


@dataclass(frozen=True)
class SearchParameters:
    """The tuned settings of the search for equilibria. None of them affects what is certified."""

    threshold: float = 0.8
    """A player moves only for a gain above this fraction of the least regret of a pure play."""
    pure_work: float = 8e6
    """The work for each player in pure play, before mixed play is tried. After that the two get equal work."""
    most_growth: int = 60
    """The most steps by which one restricted game grows."""
    start_work: float = 5e5
    """The least work for each player from each further start, where the extremes are sought."""


class EquilibriumSearch:
    """A search from one play. `best` is the play with the least regret so far, and `current` is where it stands."""

    def __init__(self, oracle: Oracle, start: AssessedPlay, seed: int, parameters: SearchParameters) -> None:
        self.oracle = oracle
        self.parameters = parameters
        self.rng = np.random.default_rng(seed)
        self.best = self.best_pure = start
        self.current = start.mixture
        self.seen: set[int] = set()
        self.choosers = np.array(oracle.choosers, int)

    @property
    def _work(self) -> float:
        return self.oracle.budget.recorder.work

    def run(self, most_work: float = math.inf) -> None:
        """Search until no deviation gains, or about this much work is done. It raises if the budget ends first."""
        until = self._work + most_work
        met = {self.best.mixture.cells[0]}
        for _ in range(self.oracle.rounds):
            if self.best.regret:
                self.respond_in_turn()
            if self.current.cells[0] in met:
                break
            met.add(self.current.cells[0])
            self._note(self.oracle.assess(self.current))
        work = min(self.parameters.pure_work * len(self.choosers), most_work / 2)
        last_grown = None
        while self.best.regret and self._work < until:
            self._search_pure(self._work + work)
            began = self._work
            start = self.current if last_grown is self.best_pure else self.best_pure.mixture
            last_grown = self.best_pure
            self._search_mixed(RestrictedGame(self.oracle, start, self.rng), until)
            work = self._work - began

    def respond_in_turn(self) -> None:
        """Let each player in turn switch to its best response."""
        for player in self.choosers.tolist():
            if deviation := self.oracle.best_response(player, self.current):
                self._move(player, deviation.choice)

    def _note(self, play: AssessedPlay) -> None:
        if play.mixture.is_pure and play.regret < self.best_pure.regret:
            self.best_pure = play
        if play.regret < self.best.regret:
            self.best = play

    def _move(self, player: int, choice: Choice) -> None:
        self.current = Mixture.pure(deviate(self.current.cells[0], player, choice))

    def _search_pure(self, until: float) -> None:
        while self.best.regret and self._work < until:
            if not self._move_one(self.parameters.threshold * self.best_pure.regret):
                self._note(self.oracle.assess(self.current))
                continue
            key = hash(self.current.cells[0])
            if key in self.seen:
                player = int(self.rng.choice(self.choosers))
                self._move(player, self.oracle.space.near(player, self.current.cells[0][player], self.rng))
            self.seen.add(key)

    def _move_one(self, threshold: float) -> bool:
        """Move some player who gains more than the threshold. Returns whether there was one."""
        for quick, player in product((True, False), self.rng.permutation(self.choosers).tolist()):
            if deviation := self.oracle.best_response(player, self.current, threshold, quick):
                self._move(player, deviation.choice)
                return True
        return False

    def _search_mixed(self, game: RestrictedGame, until: float) -> None:
        for _ in range(self.parameters.most_growth):
            found = self._deviations(game.mixture)
            if not self.best.regret or self._work > until or not game.grow(found):
                return

    def _deviations(self, mixture: Mixture) -> dict[int, Deviation]:
        """Some deviations that gain. All players are asked only if the play may be the best so far."""
        found = {}
        players = self.rng.permutation(self.choosers).tolist()
        for player in players:
            if deviation := self.oracle.best_response(player, mixture, quick=True):
                found[player] = deviation
        if found and max(one.gain for one in found.values()) > self.parameters.threshold / 2 * self.best.regret:
            return found
        for player in players:
            if deviation := self.oracle.best_response(player, mixture):
                found[player] = deviation
                if deviation.gain > self.best.regret:
                    return found
        play = self.oracle.assess(mixture, found)
        self._note(play)
        return play.deviations

"""The worst and the best equilibrium of a game, sought from many starts.

Starts take turns: a cell at random, and a known equilibrium with some choices changed. From where they lead, mixes of
several plays are followed by Newton's method, which also reaches the unstable equilibria. Those are often the worst.
"""

from contextlib import suppress

import numpy as np

from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError
from coopsched.gametheory.equilibria.oracle import AssessedPlay, Cell, Choice, Mixture, Oracle
from coopsched.gametheory.equilibria.restricted_game import RestrictedGame
from coopsched.gametheory.equilibria.search import EquilibriumSearch, SearchParameters

PATIENCE = 300  # starts in vain, besides twice as many as it took to find the latest equilibrium
MOST_KEPT = 100  # equilibria at either end
MOST_MIXING = 4  # players in a mixed start
MOST_GROWTH = 6  # steps of the restricted game near a mixed start


class ExtremesSearch:
    """A search that keeps one equilibrium for each support, and any that sets a record of welfare.

    Ties make whole ranges of equilibria with one support, so there would be no end to listing them all.
    """

    def __init__(self, oracle: Oracle, known: list[AssessedPlay], seed: int, parameters: SearchParameters) -> None:
        self.oracle = oracle
        self.parameters = parameters
        self.rng = np.random.default_rng(seed)
        self.kept: list[tuple[float, AssessedPlay]] = []  # by rising welfare
        self.supports: set[object] = set()
        self.starts = 0
        self.latest_success = 0
        self.last_reached: Mixture | None = None
        for play in known:
            self._note(play)

    def run(self, work: float) -> list[AssessedPlay]:
        """The equilibria, once the search has converged or the budget is spent. Each start may take this much work."""
        with suppress(StoppedError):
            while self.oracle.choosers and self.kept and self.starts < PATIENCE + 3 * self.latest_success:
                self.starts += 1
                with suppress(TooLargeError):  # another start may lead to smaller cells
                    self._search_from(self._next_start(), work)
        return [play for _, play in self.kept]

    def _note(self, play: AssessedPlay | None) -> None:
        if play is None or play.regret:
            return
        kept = self.kept
        welfare = play.welfare(self.oracle.space)
        margin = 1e3 * self.oracle.tolerances.max() + 1e-9 * abs(welfare)
        is_record = not kept or not kept[0][0] - margin <= welfare <= kept[-1][0] + margin
        if is_record or play.mixture.support not in self.supports:
            self.supports.add(play.mixture.support)
            kept.append((welfare, play))
            kept.sort(key=lambda pair: pair[0])
            del kept[MOST_KEPT:-MOST_KEPT]
            if is_record or len(kept) < 2 * MOST_KEPT:
                self.latest_success = self.starts

    def _known(self, at: int | None = None) -> Mixture:
        """One of the equilibria so far: that at a place in their order, or else any."""
        return self.kept[self.rng.integers(len(self.kept)) if at is None else at][1].mixture

    def _next_start(self) -> Cell:
        """In turn: a random cell, and the worst, the best or any equilibrium with some players' choices from one."""
        drawn = self.oracle.space.random_cell(self._known(0).likeliest, self.rng)
        turn = self.starts % 4
        if turn == 1:
            return drawn
        cell = list(self._known({2: 0, 3: -1}.get(turn)).likeliest)
        choosers = self.oracle.choosers
        count = min(len(choosers), int(np.exp(self.rng.uniform(0, np.log(len(choosers) + 2)))))  # mostly few
        for player in self.rng.choice(choosers, count, replace=False).tolist():
            cell[player] = drawn[player]
        return tuple(cell)

    def _search_from(self, start: Cell, work: float) -> None:
        first = self.oracle.assess(Mixture.pure(start))
        search = EquilibriumSearch(self.oracle, first, int(self.rng.integers(1 << 30)), self.parameters)
        self.rng.shuffle(search.choosers)
        search.run(work)
        self._note(search.best)
        # Without work for a search, all pure equilibria are known, and the mixes are what the starts are for.
        if work and self.starts % 2:
            return
        reached = search.best.mixture if work else search.current
        game = RestrictedGame(self.oracle, self._mixed_with(reached.likeliest), self.rng, stays_near=True)
        self.last_reached = reached
        if not game.mixture.is_pure and game.solve():
            self._note(game.equilibrium(MOST_GROWTH))

    def _mixed_with(self, cell: Cell) -> Mixture:
        """A random mix, by only a few players, of a cell and the worst equilibrium, any one, or the last play."""
        others = [self._known(0), self._known(), self.last_reached or self._known()]
        known = others[self.rng.integers(len(others))]
        options = [list(dict.fromkeys([*part, choice])) for part, choice in zip(known.parts, cell, strict=True)]
        parts: list[dict[Choice, float]] = [{choice: 1.0} for choice in known.likeliest]
        mixing = [player for player in self.rng.permutation(len(cell)).tolist() if len(options[player]) > 1]
        for player in mixing[: self.rng.integers(2, MOST_MIXING + 2)][:MOST_MIXING]:
            chances = self.rng.dirichlet(np.full(len(options[player]), 2.0))
            parts[player] = dict(zip(options[player], chances.tolist(), strict=True))
        return Mixture(parts)

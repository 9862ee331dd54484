"""A restricted game: a few strategies of each player, which grow by the best responses to their equilibrium.

For two players this is the double oracle of McMahan, Gordon and Blum (2003).
"""

import math
from itertools import islice, product

import numpy as np

from coopsched.gametheory.equilibria.mixed import attempts
from coopsched.gametheory.equilibria.normal_form import snapped
from coopsched.gametheory.equilibria.oracle import AssessedPlay, Choice, Deviation, Mixture, Oracle

MOST_MIXING = 7  # players with a choice in a restricted game, where its cells must be solved
ATTEMPTS = 5


class RestrictedGame:
    """A restricted game with one of its equilibria, `mixture`. At first that is the play from which it grows.

    With `stays_near`, each equilibrium is sought near the last, where otherwise a pure one would come first.
    """

    def __init__(self, oracle: Oracle, start: Mixture, rng: np.random.Generator, stays_near: bool = False) -> None:
        self.oracle = oracle
        self.mixture = start
        self.rng = rng
        self.stays_near = stays_near
        self.strategies = [list(part) for part in start.parts]  # each player's, those played longest ago first

    def equilibrium(self, most_steps: float = math.inf) -> AssessedPlay | None:
        """Grow until the mixture is an equilibrium of the whole game. None if a step fails, or they run out."""
        while (play := self.oracle.assess(self.mixture)).regret:
            most_steps -= 1
            if most_steps < 0 or not self.grow(play.deviations):
                return None
        return play

    def grow(self, deviations: dict[int, Deviation]) -> bool:
        """Add the deviations that there is room for, and solve. Returns whether that gave a new equilibrium."""
        by_gain = sorted(deviations, key=lambda player: -deviations[player].gain)
        added = [self._add(player, deviations[player].choice) for player in by_gain]
        return any(added) and self.solve()

    def _add(self, player: int, choice: Choice) -> bool:
        """Add a strategy, in place of ones that are not played if the game is full. Returns whether it was added."""
        if choice in self.strategies[player]:
            return False
        strategies = [list(own) for own in self.strategies]
        strategies[player].append(choice)
        while not self._fits(strategies):
            parts = enumerate(self.mixture.parts)
            idle = [at for at, part in parts if strategies[at][0] not in part and strategies[at][0] != choice]
            if not idle:
                return False
            del strategies[idle[self.rng.integers(len(idle))]][0]
        self.strategies = strategies
        return True

    def _fits(self, strategies: list[list[Choice]]) -> bool:
        counts = [len(own) for own in strategies if len(own) > 1]
        most_cells = self.oracle.most_cells
        return math.isinf(most_cells) or (len(counts) <= MOST_MIXING and math.prod(counts) <= most_cells)

    def solve(self) -> bool:
        """Find an equilibrium of the present strategies. Returns whether that succeeded."""
        strategies = self.strategies
        mixing = [player for player, own in enumerate(strategies) if len(own) > 1]
        tolerances = self.oracle.tolerances[mixing]
        payoffs = self.oracle.payoffs(list(product(*strategies)))[:, mixing]
        payoffs = snapped(payoffs.reshape(*(len(strategies[player]) for player in mixing), -1), tolerances)
        near = [np.array([self.mixture.parts[at].get(choice, 0.0) for choice in strategies[at]]) for at in mixing]
        tries = attempts(payoffs, tolerances.min(), self.rng, self.oracle.budget, near, self.stays_near)
        mix = next(filter(None, islice(tries, ATTEMPTS)), None)
        if mix is None:
            return False
        parts = [{own[0]: 1.0} for own in strategies]
        for player, chances in zip(mixing, mix, strict=True):
            parts[player] = {strategies[player][at]: float(chances[at]) for at in np.flatnonzero(chances)}
            strategies[player].sort(key=parts[player].__contains__)
        self.mixture = Mixture(parts)
        return True

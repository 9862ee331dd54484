"""A restricted game that grows by best responses to its equilibrium.

For two players this is the double oracle of McMahan, Gordon and Blum (2003).
"""

import math
from itertools import islice, product

import numpy as np

from coopsched.gametheory.equilibria.mixed import attempts
from coopsched.gametheory.equilibria.normal_form import snapped
from coopsched.gametheory.outsourcing.mixture import Deviation, Mixture, Oracle
from coopsched.gametheory.outsourcing.strategies import Sent

MOST_CHOOSERS = 7
ATTEMPTS = 5


class RestrictedGame:
    """`mixture` is an equilibrium of it, or at first the play from which it grows.

    With `stays_near`, each equilibrium is sought near the last, where otherwise a pure one would come first.
    """

    def __init__(self, oracle: Oracle, start: Mixture, rng: np.random.Generator, stays_near: bool = False) -> None:
        self.oracle, self.mixture, self.rng, self.stays_near = oracle, start, rng, stays_near
        self.strategies = [list(part) for part in start.parts]  # each player's, those played longest ago first

    def grow(self, deviations: dict[int, Deviation]) -> bool:
        """Add the deviations that there is room for, and solve. False if that fails."""
        added = [
            self._add(player, deviations[player]) for player in sorted(deviations, key=lambda at: -deviations[at].gain)
        ]
        return any(added) and self.solve()

    def _add(self, player: int, deviation: Deviation) -> bool:
        if deviation.sent in self.strategies[player]:
            return False
        strategies = [list(own) for own in self.strategies]
        strategies[player].append(deviation.sent)
        while not self._fits(strategies):
            parts = enumerate(self.mixture.parts)
            idle = [at for at, part in parts if strategies[at][0] not in part and strategies[at][0] != deviation.sent]
            if not idle:
                return False
            del strategies[idle[self.rng.integers(len(idle))]][0]
        self.strategies = strategies
        return True

    def _fits(self, strategies: list[list[Sent]]) -> bool:
        counts = [len(own) for own in strategies if len(own) > 1]
        return len(counts) <= MOST_CHOOSERS and math.prod(counts) <= self.oracle.most_cells

    def solve(self) -> bool:
        strategies, old, tolerance = self.strategies, self.mixture.parts, self.oracle.tolerance
        choosers = [player for player, own in enumerate(strategies) if len(own) > 1]
        payoffs = self.oracle.payoffs(list(product(*strategies)))[:, choosers]
        payoffs = snapped(payoffs.reshape(*(len(strategies[at]) for at in choosers), -1), tolerance)
        near = [np.array([old[at].get(sent, 0.0) for sent in strategies[at]]) for at in choosers]
        for mix in islice(attempts(payoffs, tolerance, self.rng, self.oracle.budget, near, self.stays_near), ATTEMPTS):
            if mix is not None:
                parts = [{own[0]: 1.0} for own in strategies]
                for player, chances in zip(choosers, mix, strict=True):
                    parts[player] = {strategies[player][at]: float(chances[at]) for at in np.flatnonzero(chances)}
                    strategies[player].sort(key=parts[player].__contains__)
                self.mixture = Mixture.of(parts)
                return True
        return False

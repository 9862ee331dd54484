"""What each strategy earns against a mixed profile, and how that changes with the others' probabilities."""

import numpy as np

from coopsched.evaluation.compiled import Array, Floats, Ints, kernel


class Jacobian:
    """Strategies are numbered through, one player's after another's. Payoffs are scaled to losses from -1 to 0."""

    def __init__(self, payoffs: Array) -> None:
        shape = payoffs.shape[:-1]
        self.players, self.size, self.cuts = len(shape), sum(shape), np.cumsum(shape)
        self.owner = np.repeat(np.arange(self.players), shape)
        self.member = np.eye(self.players)[self.owner]
        losses = [payoffs[..., at] - payoffs[..., at].max(axis=at, keepdims=True) for at in range(self.players)]
        self._losses = np.column_stack([own.ravel() / max(-own.min(), 1e-300) for own in losses])
        self._cells = np.ascontiguousarray(np.argwhere(np.ones(shape, bool)) + self.cuts - shape)
        self.entries = self._losses.size * self.players

    def __call__(self, chances: Floats) -> tuple[Floats, Floats]:
        """By strategy; and strategies x strategies. It takes two players or more."""
        slopes = np.zeros((self.size, self.size))
        _add_slopes(self._losses, self._cells, chances, np.ones(self.players + 1), slopes)
        return slopes @ chances / (self.players - 1), slopes


@kernel
def _add_slopes(payoffs: Floats, cells: Ints, chances: Floats, later: Floats, slopes: Floats) -> None:
    """`payoffs` and `cells` are cells x players; the latter holds strategies. `later` is working space."""
    players = cells.shape[1]
    for cell in range(len(cells)):
        for player in range(players - 1, -1, -1):
            later[player] = later[player + 1] * chances[cells[cell, player]]
        earlier = 1.0
        for player in range(players):
            own, outside = cells[cell, player], earlier
            for other in range(player + 1, players):
                theirs, chance = cells[cell, other], outside * later[other + 1]
                slopes[own, theirs] += chance * payoffs[cell, player]
                slopes[theirs, own] += chance * payoffs[cell, other]
                outside *= chances[theirs]
            earlier *= chances[own]

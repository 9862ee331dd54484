"""The path of logit quantal response equilibria, which leads to a Nash equilibrium (Turocy, 2005).

A strategy's probability is proportional to its prior times exp(precision x its payoff). A point of the path holds the
logarithms of the probabilities, each player's normalising term, and the precision.
"""

from collections.abc import Iterator

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array, Floats, Ints, kernel
from coopsched.evaluation.work import WORK

PRECISIONS = (1e2, 1e3, 1e4, 1e5, 1e6, 1e7)
MOST_STEPS = 600
CORRECTIONS = 5
LEAST_COSINE = 0.98  # between two steps' directions: a sharper turn may have jumped to another branch


class Jacobian:
    """What each strategy earns against a mixed profile, and how that changes with the others' probabilities.

    Strategies are numbered through, one player's after another's. Payoffs are scaled to losses from -1 to 0.
    """

    def __init__(self, payoffs: Array) -> None:
        shape = payoffs.shape[:-1]
        self.players = len(shape)
        self.size = sum(shape)
        self.cuts = np.cumsum(shape)
        self.owner = np.repeat(np.arange(self.players), shape)
        self.member = np.eye(self.players)[self.owner]
        losses = [payoffs[..., at] - payoffs[..., at].max(axis=at, keepdims=True) for at in range(self.players)]
        self._losses = np.column_stack([own.ravel() / max(-own.min(), 1e-300) for own in losses])
        self._cells = np.ascontiguousarray(np.argwhere(np.ones(shape, bool)) + self.cuts - shape)
        self.entries = self._losses.size * self.players

    def __call__(self, chances: Floats) -> tuple[Floats, Floats]:
        """What each strategy earns, and its slope in each other's probability. There must be two players or more."""
        slopes = np.zeros((self.size, self.size))
        _add_slopes(self._losses, self._cells, chances, np.ones(self.players + 1), slopes)
        return slopes @ chances / (self.players - 1), slopes


@kernel
def _add_slopes(payoffs: Floats, cells: Ints, chances: Floats, later: Floats, slopes: Floats) -> None:
    """Add each cell's part to the slopes. `cells` holds each player's strategy, and `later` is working space."""
    players = cells.shape[1]
    for cell in range(len(cells)):
        for player in range(players - 1, -1, -1):
            later[player] = later[player + 1] * chances[cells[cell, player]]
        earlier = 1.0
        for player in range(players):
            own = cells[cell, player]
            outside = earlier
            for other in range(player + 1, players):
                theirs = cells[cell, other]
                chance = outside * later[other + 1]
                slopes[own, theirs] += chance * payoffs[cell, player]
                slopes[theirs, own] += chance * payoffs[cell, other]
                outside *= chances[theirs]
            earlier *= chances[own]


def logit_path(game: Jacobian, prior: Floats, budget: Budget) -> Iterator[Floats]:
    """The probabilities at each of the `PRECISIONS`. It ends early if it loses the path."""
    logs = np.log(prior)
    point = np.concatenate([logs, np.zeros(game.players + 1)])
    ahead = list(PRECISIONS)
    tangent = _tangent(_conditions(game, logs, point, np.eye(len(point))[-1])[1])
    length = 1.0
    for _ in range(MOST_STEPS):
        budget.spend(CORRECTIONS * (WORK.call + WORK.matrix_entry * (len(point) ** 2 + game.entries)))
        found = _corrected(game, logs, point + length * tangent, tangent)
        if found is None or found[1] @ tangent < LEAST_COSINE:
            length /= 2
            continue
        point, tangent, corrections = found
        length *= 2 if corrections <= 2 else 1.2
        if point[-1] >= ahead[0]:
            yield np.exp(point[: game.size])
            ahead = [precision for precision in ahead if precision > point[-1]]
        if not ahead or point[-1] < 0:
            return


def _corrected(game: Jacobian, logs: Floats, point: Floats, tangent: Floats) -> tuple[Floats, Floats, int] | None:
    """Newton steps back to the path, across the tangent. Also the new tangent, and how many steps it took."""
    for corrections in range(CORRECTIONS):
        if not point[: game.size].max() < 1:
            return None
        errors, slopes = _conditions(game, logs, point, tangent)
        try:
            if np.abs(errors).max() < 1e-5:
                return point, _tangent(slopes), corrections
            point = point - np.linalg.solve(slopes, errors)
        except np.linalg.LinAlgError:
            return None
    return None


def _tangent(slopes: Floats) -> Floats:
    tangent: Floats = np.linalg.solve(slopes, np.eye(len(slopes))[-1])
    return tangent / np.linalg.norm(tangent)


def _conditions(game: Jacobian, logs: Floats, point: Floats, tangent: Floats) -> tuple[Floats, Floats]:
    """The errors of the path's conditions, and their Jacobian, whose last row is the tangent."""
    size = game.size
    precision = point[-1]
    chances = np.exp(point[:size])
    earned, coupling = game(chances)
    slopes = np.zeros((len(point), len(point)))
    slopes[:size, :size] = np.eye(size) - precision * coupling * chances
    slopes[:size, size:-1] = game.member
    slopes[:size, -1] = -earned
    slopes[size:-1, :size] = game.member.T * chances
    slopes[-1] = tangent
    responses = point[:size] - logs - precision * earned + point[size:-1][game.owner]
    return np.concatenate([responses, chances @ game.member - 1, [0.0]]), slopes

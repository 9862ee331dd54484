"""The path of logit quantal response equilibria, which leads to a Nash equilibrium (Turocy, 2005).

A strategy's probability is proportional to its prior times exp(precision x its payoff). A point of the path holds the
logarithms of the probabilities, each player's normalising term, and the precision.
"""

from collections.abc import Iterator

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.work import WORK
from coopsched.gametheory.equilibria.jacobian import Jacobian

PRECISIONS = (1e2, 1e3, 1e4, 1e5, 1e6, 1e7)
MOST_STEPS = 600
CORRECTIONS = 5
LEAST_COSINE = 0.98  # between two steps' directions: a sharper turn may have jumped to another branch


def logit_path(game: Jacobian, prior: Floats, budget: Budget) -> Iterator[Floats]:
    """The probabilities at each of the `PRECISIONS`. It ends early if it loses the path."""
    logs = np.log(prior)
    point, ahead = np.concatenate([logs, np.zeros(game.players + 1)]), list(PRECISIONS)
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
    """The errors and their Jacobian, whose last row is the tangent."""
    size, precision = game.size, point[-1]
    chances = np.exp(point[:size])
    earned, coupling = game(chances)
    slopes = np.zeros((len(point), len(point)))
    slopes[:size, :size] = np.eye(size) - precision * coupling * chances
    slopes[:size, size:-1], slopes[:size, -1] = game.member, -earned
    slopes[size:-1, :size], slopes[-1] = game.member.T * chances, tangent
    responses = point[:size] - logs - precision * earned + point[size:-1][game.owner]
    return np.concatenate([responses, chances @ game.member - 1, [0.0]]), slopes

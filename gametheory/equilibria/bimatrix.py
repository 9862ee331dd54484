"""Nash equilibria of two players, in exact arithmetic."""

import math
from fractions import Fraction

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array
from coopsched.evaluation.limits import StoppedError, StopReason
from coopsched.evaluation.work import WORK
from coopsched.gametheory.equilibria.normal_form import Mix
from coopsched.gametheory.equilibria.polytope import PAIRS_AT_ONCE, vertices

MOST_STRATEGIES = 200  # of both players together, for listing every equilibrium
MOST_EQUILIBRIA = 10_000


def extreme_equilibria(payoffs: Array, tolerance: float, budget: Budget) -> list[Mix]:
    """The pairs of vertices at which every strategy is unplayed or a best response.

    This is vertex enumeration of the best-response polytopes (Avis, Rosenberg, Savani and von Stengel, 2010).
    """
    rows, columns = payoffs.shape[:2]
    if rows + columns > MOST_STRATEGIES:
        raise StoppedError(StopReason.MEMORY)
    row_payoffs = _whole(payoffs[..., 0], tolerance)
    column_payoffs = _whole(payoffs[..., 1].T, tolerance)
    xs = vertices(column_payoffs, budget)
    ys = vertices(row_payoffs, budget)
    x_lacks = (~xs.tight).astype(np.float32)
    y_lacks = (~np.roll(ys.tight, rows, axis=1)).astype(np.float32)
    found: list[Mix] = []
    stride = 1 + PAIRS_AT_ONCE // len(y_lacks)
    for first in range(0, len(x_lacks), stride):
        budget.spend(WORK.matrix_entry * len(x_lacks[first : first + stride]) * len(y_lacks))
        pairs = np.argwhere(x_lacks[first : first + stride] @ y_lacks.T == 0)
        if len(found) + len(pairs) > MOST_EQUILIBRIA:
            raise StoppedError(StopReason.MEMORY)
        found += [[_probabilities(xs.points[first + x]), _probabilities(ys.points[y])] for x, y in pairs]
    return found


def lemke_howson(payoffs: Array, tolerance: float, budget: Budget) -> Mix:
    """One equilibrium (Lemke and Howson, 1964). The lexicographic rule keeps it from cycling in a degenerate game."""
    rows, columns = payoffs.shape[:2]
    row_payoffs = _whole(payoffs[..., 0], tolerance)
    column_payoffs = _whole(payoffs[..., 1].T, tolerance)
    blocks = [[column_payoffs, np.eye(columns, dtype=int)], [np.eye(rows, dtype=int), row_payoffs]]
    tableaus = [np.hstack([*block, np.ones((len(block[0]), 1), int)]).astype(object) for block in blocks]
    slacks = [list(range(rows, rows + columns)), list(range(rows))]
    bases = [list(labels) for labels in slacks]
    divisors = [1, 1]
    side = 0
    label = 0
    while True:
        tableau = tableaus[side]
        budget.spend(WORK.call + WORK.python_number * tableau.size)
        tied = np.flatnonzero(tableau[:, label] > 0).tolist()
        for column in [-1, *slacks[side]]:
            ratios = [Fraction(tableau[row, column], tableau[row, label]) for row in tied]
            least = min(ratios)
            if len(tied := [row for row, ratio in zip(tied, ratios, strict=True) if ratio == least]) == 1:
                break
        pivot = tableau[tied[0]].copy()
        tableaus[side] = (tableau * pivot[label] - np.outer(tableau[:, label], pivot)) // divisors[side]
        tableaus[side][tied[0]] = pivot
        divisors[side] = pivot[label]
        leaving = bases[side][tied[0]]
        bases[side][tied[0]] = label
        label = leaving
        side = 1 - side
        if label == 0:
            break
    values = np.zeros((2, rows + columns), object)
    for side in range(2):
        values[side, bases[side]] = tableaus[side][:, -1]
    return [_probabilities(values[0, :rows]), _probabilities(values[1, rows:])]


def _probabilities(weights: Array) -> Array:
    total = weights.sum()
    return np.array([weight / total for weight in weights])


def _whole(values: Array, tolerance: float) -> Array:
    """Positive integers with the same best responses. Rows are the player's own strategies.

    The simplest fractions within rounding restore the sums and differences that made a game degenerate.
    """
    noise = Fraction(max(tolerance / 100, 2e-15 * np.abs(values).max())) or Fraction(1)
    distinct, places = np.unique(values, return_inverse=True)
    exact = [Fraction(value) for value in distinct.tolist()]
    parts = 1
    size = Fraction(2) ** max(0, math.frexp(noise)[1] + 10)  # huge payoffs are whole only by rounding
    for value in exact:
        if abs(value / size * parts - round(value / size * parts)) > noise / size * parts:
            parts = math.lcm(parts, _simplest((value - noise) / size, (value + noise) / size).denominator)
        if parts * noise / size > Fraction(1, 4):
            parts = math.ceil(size / noise)
            break
    whole = np.array([round(value / size * parts) for value in exact], object)[places.reshape(values.shape)]
    positive: Array = whole - whole.min(axis=0) + 1
    return positive


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    if math.ceil(low) <= high:
        return Fraction(math.ceil(low))
    whole = math.floor(low)
    return whole + 1 / _simplest(1 / (high - whole), 1 / (low - whole))

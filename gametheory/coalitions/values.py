"""Solutions of a coalition game."""

import math
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Bools, Floats
from coopsched.gametheory.lp import LinearProgram

EPSILON = 1e-9


class Nucleolus(NamedTuple):
    """Each player's share under the nucleolus, and the most that any coalition could gain by leaving it."""

    shares: Floats
    excess: float


def shapley(worths: Floats) -> Floats:
    """Each player's mean marginal contribution over all orders of joining (Shapley, 1953).

    `worths[mask]` is the worth of the players whose bits are set; `worths[0]` is 0.
    """
    players = len(worths).bit_length() - 1
    masks = np.arange(len(worths))
    weights = np.array([1 / (players * math.comb(players - 1, size)) for size in range(players)])
    shares = np.zeros(players)
    for player in range(players):
        others = masks[masks >> player & 1 == 0]
        shares[player] = weights[np.bitwise_count(others)] @ (worths[others | 1 << player] - worths[others])
    return shares


def shapley_of_runs(worths: Floats, longest: int) -> Floats:
    """The Shapley value of the game restricted to a line graph (Myerson, 1977), from Harsanyi's dividends.

    `worths[first, length]` is a run's. What the runs up to the `longest` leave of the whole is shared equally.
    """
    players = len(worths) - 1
    shares = np.zeros(players)
    for length in range(1, longest + 1):
        count = players - length + 1
        dividends = worths[:count, length] - worths[:count, length - 1] - worths[1 : count + 1, length - 1]
        if length > 2:
            dividends += worths[1 : count + 1, length - 2]
        shares += np.convolve(dividends / length, np.ones(length))
    return np.asarray(shares + (worths[0, players] - shares.sum()) / players)


def nucleolus(members: Bools, worths: Floats, rational: bool) -> Nucleolus:
    """The nucleolus over some coalitions, of which `members` holds a row each: the single players first, and all last.

    With `rational`, nobody gets less than alone, which the worths must allow. Without, it is the prenucleolus.
    The nucleolus (Schmeidler, 1969) is found by a sequence of linear programs, whose first gives the least core.
    Each round lowers the largest excess, and settles only the coalitions with a positive dual: those are tight in
    every optimum, not just in the one that the solver returned.
    """
    players = members.shape[1]
    rows = members.astype(float)
    singles = worths[:players]
    surplus = worths[-1] - singles.sum()
    if players <= 2:
        return Nucleolus(singles + surplus / players, float(-surplus / 2))
    gains = worths - rows @ singles
    scale = np.abs(gains).max() or 1.0
    gains = gains / scale
    program = LinearProgram(
        np.append(np.zeros(players), 1),
        np.column_stack([rows[:-1], np.ones(len(rows) - 1)]),
        (gains[:-1], np.full(len(rows) - 1, np.inf)),
        np.append(np.full(players, 0 if rational else -np.inf), -np.inf),
    )
    unsettled = np.ones(len(rows) - 1, bool)
    excesses = []
    span = _Span(rows)
    span.add(len(rows) - 1)
    program.add_equation(np.append(rows[-1], 0), max(gains[-1], 0) if rational else gains[-1])
    while unsettled.any():
        if (best := program.minimise()) is None:
            raise RuntimeError("a fault in coopsched: a linear program of the nucleolus has no optimum")
        shares = best.values[:-1]
        excesses.append(best.values[-1])
        for coalition in np.flatnonzero(unsettled & (np.abs(best.duals[: len(unsettled)]) > EPSILON)).tolist():
            if not span.holds[coalition]:
                span.add(coalition)
                program.add_equation(np.append(rows[coalition], 0), rows[coalition] @ shares)
        program.drop_rows(np.flatnonzero(unsettled & span.holds[:-1]))
        unsettled &= ~span.holds[:-1]
    return Nucleolus(singles + scale * shares, float(scale * excesses[0]))


class _Span:
    """The space that some of the rows span, by Gram-Schmidt. The payoff of a coalition within it is settled."""

    def __init__(self, rows: Floats) -> None:
        self.rows = rows
        self.axes = np.zeros((0, rows.shape[1]))
        self.outside = (rows**2).sum(axis=1)  # each row's squared distance from the space
        self.holds = np.zeros(len(rows), bool)

    def add(self, row: int) -> None:
        """Widen the space by one row, and note in `holds` which rows now lie within it."""
        axis = self.rows[row]
        for _ in range(2):  # the second pass removes the rounding of the first
            axis = axis - self.axes.T @ (self.axes @ axis)
        self.axes = np.vstack([self.axes, axis / np.linalg.norm(axis)])
        self.outside -= (self.rows @ self.axes[-1]) ** 2
        self.holds = self.outside < EPSILON


def is_convex(worths: Floats, tolerance: float) -> bool:
    """Tell whether no player adds less to a coalition that has one more member (Shapley, 1971). Worths are by mask."""
    count = len(worths).bit_length() - 1
    cube = worths.reshape((2,) * count)
    for one in range(count):
        added = np.diff(cube, axis=one)
        if any((np.diff(added, axis=other) < -tolerance).any() for other in range(one)):
            return False
    return True

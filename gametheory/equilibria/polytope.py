"""The vertices of {x >= 0: rows @ x <= 1}, in whole numbers, by the double description method.

The method is that of Motzkin, Raiffa, Thompson and Thrall (1953).
"""

import math
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array
from coopsched.evaluation.limits import StoppedError, StopReason
from coopsched.evaluation.work import WORK

MOST_VERTICES = 60_000
PAIRS_AT_ONCE = 2_000_000


class Vertices(NamedTuple):
    """A polytope's vertices, and the constraints that each meets."""

    points: Array  # of Python integers; each is a positive multiple of its vertex
    tight: Array  # vertices x constraints: first x >= 0, then the rows


def vertices(rows: Array, budget: Budget) -> Vertices:
    """All vertices but the origin, for positive rows. Degenerate ones need no special care with this method."""
    size = rows.shape[1]
    # A ray (x, t) stands for the point x / t. The cone begins as the orthant, and each row cuts it.
    rays = np.eye(size + 1, dtype=int).astype(object)
    tight = np.zeros((size + 1, size + 1 + len(rows)), bool)
    tight[:, : size + 1] = ~np.eye(size + 1, dtype=bool)
    for at, row in enumerate(rows, size + 1):
        slack = rays[:, -1] - rays[:, :-1] @ row
        inside = np.flatnonzero(slack > 0)
        outside = np.flatnonzero(slack < 0)
        ones, others = _edges(tight[:, :at], inside, outside, size - 1, budget)
        cuts = slack[ones, None] * rays[others] - slack[others, None] * rays[ones]
        cuts //= np.array([math.gcd(*ray) for ray in cuts], object).reshape(-1, 1)
        tight[:, at] = slack == 0
        on_cut = tight[ones] & tight[others]
        on_cut[:, at] = True
        rays = np.concatenate([rays[slack >= 0], cuts])
        tight = np.concatenate([tight[slack >= 0], on_cut])
    real = ~tight[:, :size].all(axis=1)
    return Vertices(rays[real, :-1], np.delete(tight[real], size, axis=1))


def _edges(tight: Array, inside: Array, outside: Array, shared: int, budget: Budget) -> tuple[Array, Array]:
    """The pairs of rays that span an edge: no third ray meets all the constraints that both meet."""
    marks = tight.astype(np.float32)
    edges = [np.zeros((0, 2), int)]
    simple = tight.sum(axis=1) == shared + 1
    stride = 1 + PAIRS_AT_ONCE // len(tight)
    inner = marks[inside].T
    count = 0
    for first in range(0, len(outside), stride):
        some = outside[first : first + stride]
        budget.spend(WORK.call + WORK.matrix_entry * len(some) * len(inside))
        found = np.argwhere(marks[some] @ inner >= shared)
        pairs = np.stack([inside[found[:, 1]], some[found[:, 0]]], axis=1)
        sure = simple[pairs].any(axis=1)  # a ray on no more constraints than it needs has no false neighbours
        doubtful = np.flatnonzero(~sure)
        for start in range(0, len(doubtful), stride):
            part = doubtful[start : start + stride]
            budget.spend(WORK.matrix_entry * len(part) * len(marks))
            both = marks[pairs[part, 0]] * marks[pairs[part, 1]]
            sure[part] = (both @ marks.T == both.sum(axis=1, keepdims=True)).sum(axis=1) == 2
        edges.append(pairs[sure])
        if (count := count + int(sure.sum())) + len(inside) > MOST_VERTICES:
            raise StoppedError(StopReason.MEMORY)
    every = np.concatenate(edges)
    return every[:, 0], every[:, 1]

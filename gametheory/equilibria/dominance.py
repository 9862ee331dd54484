"""Iterated strict dominance, the only kind that keeps every Nash equilibrium."""

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array
from coopsched.evaluation.work import WORK
from coopsched.gametheory.equilibria.normal_form import restricted
from coopsched.gametheory.lp import minimise

FEW_STRATEGIES = 6  # with these, linear programs cost more than they save
GROWTH = 12  # rows and columns that join a linear program at a time


def undominated(payoffs: Array, tolerance: float, budget: Budget) -> list[Array]:
    """The strategies of each player that survive."""
    kept = [np.arange(count) for count in payoffs.shape[:-1]]
    for test in (_dominated_by_pure, _dominated_by_mixed):
        player = 0
        unchanged = 0
        while unchanged < len(kept) and (test is _dominated_by_pure or min(map(len, kept)) > FEW_STRATEGIES):
            own = np.moveaxis(restricted(payoffs[..., player], kept), player, 0).reshape(len(kept[player]), -1)
            dominated = test(own, tolerance, budget)
            kept[player] = kept[player][~dominated]
            unchanged = 1 if dominated.any() else unchanged + 1
            player = (player + 1) % len(kept)
    return kept


def _dominated_by_pure(own: Array, tolerance: float, budget: Budget) -> Array:
    """Which rows another row beats everywhere. Such a row has the higher sum, and so comes first."""
    dominated = np.zeros(len(own), bool)
    probes = np.linspace(0, own.shape[1] - 1, 16).astype(int)
    sample = own[:, probes]
    for row in np.argsort(-own.sum(axis=1)):
        if not dominated[row]:
            budget.spend(WORK.matrix_entry * sample.size)
            suspects = np.flatnonzero(~dominated & (sample < sample[row]).all(axis=1))
            dominated[suspects] = (own[suspects] < own[row]).all(axis=1)
    return dominated


def _dominated_by_mixed(own: Array, tolerance: float, budget: Budget) -> Array:
    dominated = np.zeros(len(own), bool)
    losses = own - own.max(axis=0)
    scale = -losses.min()
    for row in np.argsort(losses.max(axis=1)):
        if losses[row].max() < 0 and not dominated[row]:
            budget.spend(100 * WORK.call + WORK.matrix_entry * losses.size)
            mix = _dominating_mix(losses / scale, row, ~dominated)
            # The linear program only suggests; the margin is checked here, far above rounding.
            dominated |= (losses < mix @ losses - max(tolerance, 1e-9 * scale)).all(axis=1)
    return dominated


def _dominating_mix(losses: Array, row: int, alive: Array) -> Array:
    """The mix of the other rows with the widest margin over this one, grown from a few rows and columns."""
    leads = losses - losses[row]
    alive = alive & (np.arange(len(losses)) != row)
    columns = np.argsort(-losses[row])[:GROWTH]
    rows = np.unique(losses[:, columns].argmax(axis=0))
    mix = np.zeros(len(losses))
    while True:
        matrix = np.block([[leads[np.ix_(rows, columns)].T, -np.ones((len(columns), 1))], [np.ones(len(rows)), 0]])
        bounds = np.append(np.zeros(len(columns)), 1), np.append(np.full(len(columns), np.inf), 1)
        best = minimise(np.append(np.zeros(len(rows)), -1), matrix, bounds, np.append(np.zeros(len(rows)), -np.inf))
        if best is None:
            return np.bincount([row], [1.0], len(losses))
        weights = np.maximum(best.values[:-1], 0)
        margin = best.values[-1]
        mix[rows] = weights / weights.sum()
        against = mix[rows] @ leads[rows]
        given = np.where(alive, leads[:, columns] @ np.abs(best.duals[:-1]), -np.inf)
        if against.min() > 1e-8 or given.max() <= 1e-9:
            return mix
        new_columns = np.setdiff1d([at for at in np.argsort(against)[:GROWTH] if against[at] < margin - 1e-9], columns)
        new_rows = np.setdiff1d([at for at in np.argsort(-given)[:GROWTH] if given[at] > margin + 1e-9], rows)
        if not len(new_columns) + len(new_rows):
            return mix
        rows = np.append(rows, new_rows).astype(int)
        columns = np.append(columns, new_columns).astype(int)

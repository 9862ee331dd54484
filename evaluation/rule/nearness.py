"""Which families follow each other with short setups, for choosing moves. No profit depends on these figures."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Ints
from coopsched.evaluation.rule.shop import Shop


class Nearness(NamedTuple):
    """Of the families that the shop's jobs have."""

    nearest: Ints
    """By row of the setups: some families, the shortest setup into them first."""
    has_setups: bool
    reversible: bool
    """Setups differ, and most take as long in either direction."""
    directed: bool
    """Setups differ, and with the direction too."""


def nearness(shop: Shop, count: int) -> Nearness:
    families, sizes = np.unique(shop.jobs["family"], return_counts=True)
    setups = shop.setups[np.ix_(families, families)]
    between = setups[~np.eye(len(families), dtype=bool)]
    differ = bool(len(between) and np.ptp(between))
    reversible = differ and bool(np.abs(setups - setups.T).mean() <= between.std() / 4)
    # Ties go to the next families in turn, so that each is somebody's neighbour.
    turns = (np.arange(len(families)) - np.arange(len(families))[:, None]) % len(families)
    keys = setups + turns * (1e-9 * setups.max(initial=0) / len(families))
    keys[sizes == 1, sizes == 1] = np.inf
    count = min(count, len(families))
    some = np.argpartition(keys, count - 1, axis=1)[:, :count]
    nearest = np.full((len(shop.setups), count), families[0], np.uint16)
    nearest[families] = families[np.take_along_axis(some, np.take_along_axis(keys, some, 1).argsort(axis=1), 1)]
    return Nearness(nearest, bool(setups.any()), reversible, differ and not reversible)

"""Multipliers, and their steps down the smoothed bound by Nadam (Dozat, 2016).

Each has a step size of its own, so cuts may come and go without a restart.
"""

import numpy as np

from coopsched.evaluation.compiled import Floats, kernel

VALUE, AVERAGE, MEAN_SLOPE, MEAN_SQUARE = range(4)  # the rows of an array of multipliers; AVERAGE bounds more tightly
MEMORY = 0.9  # of the moving averages
LEAST_SQUARE = 0.01  # a multiplier with a gentler slope takes shorter steps


def new_multipliers(values: Floats) -> Floats:
    """Return an array of multipliers that begin at these values, with a column for each."""
    return np.array([values, values, np.zeros(len(values)), np.zeros(len(values))])


@kernel
def descend(multipliers: Floats, slopes: Floats, rate: float) -> None:
    """Move each multiplier down its slope, by about `rate` at most, and update its moving averages."""
    for at, slope in enumerate(slopes):
        own = multipliers[:, at]
        own[MEAN_SLOPE] += (1 - MEMORY) * (slope - own[MEAN_SLOPE])
        own[MEAN_SQUARE] += (1 - MEMORY) * (slope * slope - own[MEAN_SQUARE])
        own[AVERAGE] += (1 - MEMORY) * (own[VALUE] - own[AVERAGE])
        ahead = MEMORY * own[MEAN_SLOPE] + (1 - MEMORY) * slope
        own[VALUE] -= rate * ahead / np.sqrt(own[MEAN_SQUARE] + LEAST_SQUARE)

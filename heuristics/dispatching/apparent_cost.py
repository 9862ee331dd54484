"""The apparent tardiness cost (Vepsalainen and Morton, 1987), for any loss over time.

A job's index is what it would lose by waiting, the nearer losses counting more, for each unit of its duration. Where
only lateness costs money, that is the ATC index.
"""

import numpy as np

from coopsched.evaluation.compiled import Ints
from coopsched.heuristics.dispatching.periods import Periods


def by_apparent_cost(periods: Periods, horizon: float) -> Ints:
    """The jobs in order, if losses that are `horizon` of the whole time away count 1/e as much."""
    discount, indices = np.exp(-1 / (horizon * len(periods.losses))), periods.losses.copy()
    for period in range(len(indices) - 2, -1, -1):
        indices[period] += discount * indices[period + 1]
    waiting, order, load = np.arange(len(periods.durations)), [], 0.0
    for index, released, until in zip(indices, periods.released, periods.loads[1:], strict=True):
        ready = np.flatnonzero(released[waiting])
        ranked = ready[np.argsort(-index[waiting[ready]], kind="stable")]
        durations = periods.durations[waiting[ranked]]
        taken = ranked[load + np.cumsum(durations) - durations < until]
        order.append(waiting[taken])
        waiting, load = np.delete(waiting, taken), load + durations[: len(taken)].sum()
    return np.concatenate([*order, waiting])

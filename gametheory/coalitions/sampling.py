"""The Shapley value from random orders of joining, where there are too many coalitions to list.

This is the permutation sampling of Castro, Gómez and Tejada (2009).
"""

import math
from itertools import accumulate

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.gametheory.coalitions.sharing import Sharing, Worth, members_of
from coopsched.gametheory.coalitions.worths import Worths

FEWEST_ORDERS, MOST_ORDERS = 2, 400
SEARCH_FACTOR = 5  # a solve should get this many times the least that it takes


def sample_shapley(worths: Worths, budget: Budget, seed: int, wanted: int | None) -> Sharing:
    """Without a number of samples, it takes as many as leave each solve some search."""
    players, rng = worths.case.names, np.random.default_rng(seed)
    known: dict[int, tuple[float, bool]] = {}
    samples: list[Floats] = []
    planned = wanted or 0
    while len(samples) < (planned or 1) and not budget.stopped_by():
        order = rng.permutation(len(players)).tolist()
        coalitions = list(accumulate(1 << player for player in order))
        least = worths.least_work(coalitions)
        if least > budget.work_in_time:
            break
        if not planned:
            room = min(budget.work_in_time / (SEARCH_FACTOR * least + 1), budget.evaluations_left / 1e6)
            planned = int(np.clip(room, FEWEST_ORDERS, MOST_ORDERS))
        found = worths.of(coalitions, budget.portion(1 / (planned - len(samples))))
        known |= zip(coalitions, found, strict=True)
        samples.append(np.diff([0, *(worth for worth, _ in found)])[np.argsort(order)])
    left_out = "The nucleolus and the core are left out: they need the worth of every coalition."
    listed = (Worth(members_of(players, mask), *known[mask]) for mask in sorted(known, key=int.bit_count))
    if len(samples) < FEWEST_ORDERS:
        left_out += " So are the Shapley value and the transfers: the budget allowed fewer than two samples."
        return Sharing(players=players, proven=False, worths=tuple(listed), shapley=None, left_out=left_out)
    errors = np.std(samples, axis=0, ddof=1) / math.sqrt(len(samples))
    return Sharing(
        players=players,
        proven=False,
        worths=tuple(listed),
        shapley=dict(zip(players, np.mean(samples, axis=0).tolist(), strict=True)),
        shapley_error=dict(zip(players, errors.tolist(), strict=True)),
        samples=len(samples),
        estimated=f"The Shapley value is sampled from {len(samples)} orders of joining; its standard error is given.",
        left_out=left_out,
    )

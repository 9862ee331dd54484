"""Finding the subset-row cuts over three jobs that a mix of paths breaks."""

import numpy as np

from coopsched.evaluation.compiled import Floats
from coopsched.exact.price.columns import Columns
from coopsched.exact.price.memory import Memory
from coopsched.exact.price.parameters import PRICE


def violated_cuts(columns: Columns, amounts: Floats, count: int) -> Memory:
    """The most broken ones, spread over the jobs. Each remembers just enough to count in these paths."""
    runs = columns.visits(count) > 0
    weighted = runs * amounts[:, None]
    pairs, found = weighted.T @ runs, []
    for job in range(count - 2):
        rows, later = runs[:, job], slice(job + 1, None)
        triples = weighted[rows, later].T @ runs[rows, later]
        excess = np.triu(pairs[job, later, None] + pairs[job, later] + pairs[later, later] - 2 * triples - 1, 1)
        places = np.flatnonzero(excess > PRICE.least_violation)
        for place in places[np.argsort(-excess.flat[places], kind="stable")[:30]].tolist():
            found.append((-excess.flat[place], job, *(job + 1 + at for at in divmod(place, len(excess)))))
    chosen, used = list[list[int]](), np.zeros(count, int)
    for _, *jobs in sorted(found):
        if len(chosen) < PRICE.new_cuts * count and max(used[job] for job in jobs) < PRICE.cuts_per_job:
            chosen.append(jobs)
            used[jobs] += 1
    members, keeps = np.zeros((2, len(chosen), count + 1), bool)
    for own, kept, jobs in zip(members, keeps, chosen, strict=True):
        own[jobs] = kept[jobs] = kept[-1] = True
        met = own[columns.jobs].cumsum(axis=1)
        kept[columns.jobs[(met == 1) & (met[:, -1:] > 1)]] = True
    return Memory(members, keeps)

"""Paths as the master problem sees them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Bools, Floats, Ints


class Columns(NamedTuple):
    """Paths through the lines' networks, with a row for each path."""

    group: Ints
    """Each path's group of identical lines, which have one network."""
    profit: Floats
    jobs: Ints
    """Each path's jobs in order, filled up with the number of jobs."""
    cells: Ints
    """The cell in which each of a path's jobs ends."""

    @classmethod
    def empty(cls) -> "Columns":
        """Return no columns."""
        return cls(np.zeros(0, np.int64), np.zeros(0), np.zeros((0, 1), np.int32), np.zeros((0, 1), np.int32))

    def take(self, rows: Ints | Bools) -> "Columns":
        """Return some of the paths."""
        return Columns._make(part[rows] for part in self)

    def visits(self, job_count: int) -> Ints:
        """Return how often each path runs each job."""
        width = job_count + 1
        count = len(self.jobs)
        flat = np.bincount((self.jobs + width * np.arange(count)[:, None]).ravel(), minlength=count * width)
        return flat.reshape(count, width)[:, :-1]

    def repeats(self, job_count: int) -> Bools:
        """Return whether each path runs some job twice."""
        return np.asarray(self.visits(job_count).max(axis=1, initial=0) > 1)


def joined(parts: Sequence[Columns], job_count: int) -> Columns:
    """Return the paths of several sets of columns as one."""
    count = sum(len(part.jobs) for part in parts)
    width = max(part.jobs.shape[1] for part in parts)
    jobs = np.full((count, width), job_count, np.int32)
    cells = np.zeros((count, width), np.int32)
    top = 0
    for part in parts:
        place = slice(top, top + len(part.jobs)), slice(part.jobs.shape[1])
        jobs[place] = part.jobs
        cells[place] = part.cells
        top += len(part.jobs)
    group = np.concatenate([part.group for part in parts])
    profit = np.concatenate([part.profit for part in parts])
    return Columns(group, profit, jobs, cells)

"""Paths as the master problem sees them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Bools, Floats, Ints


class Columns(NamedTuple):
    """A row for each path."""

    group: Ints
    """Of identical lines, which have one network."""
    profit: Floats
    jobs: Ints
    """In order, filled up with the number of jobs."""
    cells: Ints
    """Where each of them ends."""

    @classmethod
    def empty(cls) -> "Columns":
        return cls(np.zeros(0, np.int64), np.zeros(0), np.zeros((0, 1), np.int32), np.zeros((0, 1), np.int32))

    def take(self, rows: Ints | Bools) -> "Columns":
        return Columns._make(part[rows] for part in self)

    def visits(self, job_count: int) -> Ints:
        """Paths x jobs: how often each is run."""
        width, count = job_count + 1, len(self.jobs)
        flat = np.bincount((self.jobs + width * np.arange(count)[:, None]).ravel(), minlength=count * width)
        return flat.reshape(count, width)[:, :-1]


def joined(parts: Sequence[Columns], job_count: int) -> Columns:
    count, width = sum(len(part.jobs) for part in parts), max(part.jobs.shape[1] for part in parts)
    jobs, cells, top = np.full((count, width), job_count, np.int32), np.zeros((count, width), np.int32), 0
    for part in parts:
        place = slice(top, top + len(part.jobs)), slice(part.jobs.shape[1])
        jobs[place], cells[place] = part.jobs, part.cells
        top += len(part.jobs)
    group, profit = np.concatenate([part.group for part in parts]), np.concatenate([part.profit for part in parts])
    return Columns(group, profit, jobs, cells)

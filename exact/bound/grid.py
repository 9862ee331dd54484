"""A line on a grid of its unreserved open time, with every time rounded down.

docs/verify.md argues why this can only raise profits.
"""

import math
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Floats, Ints, step
from coopsched.evaluation.rule.calendar import open_times
from coopsched.evaluation.rule.shop import Shop, handover_row
from coopsched.evaluation.rule.timeline import reservations_on, setup_table

ROUNDING = 1e-12  # a time this much below a grid point counts as on it, and grid points are priced that much earlier
MOST_COMPARED = 150  # families, whose setups are compared three at a time


class Timing(NamedTuple):
    """A line before rounding. Its times are the unreserved open time since it is ready.

    Jobs are numbered within the line, family by family and then by due time.
    """

    jobs: Ints
    """Their numbers in the problem."""
    durations: Floats
    releases: Floats
    first_job: Ints
    """By family."""
    setups: Floats
    """From x to, at their least; the last row is for the first job."""
    costs: Floats
    span: float
    """Up to the horizon."""
    ready: float
    reserved: Floats
    """For each reservation, its end and the time left out until then."""

    @classmethod
    def of(cls, shop: Shop, line: int, horizon: float) -> "Timing":
        """The horizon is an open time."""
        jobs, rows, ready = (
            np.flatnonzero(shop.allowed[:, line]),
            reservations_on(shop, line),
            shop.lines[line]["ready"],
        )
        jobs = jobs[np.lexsort((shop.jobs["due"][jobs], shop.jobs["family"][jobs]))]
        families, sizes = np.unique(shop.jobs["family"][jobs], return_counts=True)
        # A job may reach a reservation's limit, so only the time after that is left out.
        reserved = np.column_stack([rows["end"], np.cumsum(np.maximum(rows["end"] - rows["limit"], 0))])
        times = _unreserved(reserved, np.append(open_times(shop.season, line, shop.jobs["release"][jobs]), horizon))
        durations, first_job = shop.durations[jobs, shop.lines[line]["pace"]], np.append(0, np.cumsum(sizes))
        (setups, costs), span = _least_setups(shop, line, families), max(0.0, float(times[-1] - ready))
        return cls(jobs, durations, times[:-1] - ready, first_job, setups, costs, span, ready, reserved)

    def open_times(self, times: Floats) -> Floats:
        """A hair early, for times that were rounded up to these."""
        points: Floats = (self.ready + times) * (1 - 2 * ROUNDING)
        passed = np.searchsorted(self.reserved[:, 0] - self.reserved[:, 1], points)
        points += np.append(0.0, self.reserved[:, 1])[passed] * (1 - 2 * ROUNDING)
        return points

    def never_bridges(self) -> bool:
        """Whether leaving a job out never delays the next one or makes its setup dearer. With many families, False."""
        shortest = np.minimum.reduceat(self.durations, self.first_job[:-1])
        return len(shortest) <= MOST_COMPARED and all(
            (self.setups <= self.setups[:, at, None] + duration + self.setups[at]).all()
            and (self.costs <= self.costs[:, at, None] + self.costs[at]).all()
            for at, duration in enumerate(shortest)
        )


class Grid(NamedTuple):
    """The same in whole cells."""

    jobs: Ints
    lengths: Ints
    """0 for a job that is left out as too short."""
    releases: Ints
    """A job that is left out has the horizon."""
    first_job: Ints
    setups: Ints
    costs: Floats
    times: Floats
    """The open time at which each cell begins, and then the horizon."""

    @property
    def cells(self) -> int:
        return len(self.times) - 1


def line_grid(timing: Timing, cell: float, with_short_jobs: bool = False) -> Grid:
    """Jobs shorter than a cell are left out, or each has a cell that takes no time."""
    cells, count = max(1, math.ceil(timing.span / cell)), len(timing.jobs)

    def floored(times: Floats) -> Ints:
        return np.clip(times / cell * (1 + ROUNDING), 0, cells + with_short_jobs * count).astype(np.int64)

    lengths = floored(timing.durations)
    timeless = with_short_jobs * int((lengths == 0).sum())
    lengths = np.maximum(lengths, int(with_short_jobs))
    short = np.flatnonzero(np.minimum.reduceat(lengths, timing.first_job[:-1]) == 0)
    return Grid(
        *(timing.jobs, lengths, np.where(lengths > 0, floored(timing.releases), cells), timing.first_job),
        *(_bridged(floored(timing.setups), short), _bridged(timing.costs, short)),
        timing.open_times(np.arange(-timeless, cells + 1).clip(0) * cell),
    )


def distinct_changes(timing: Timing) -> int:
    """The pairs of families whose setup is shorter than the longest out of the first."""
    count = timing.setups.shape[1]
    return int(
        ((timing.setups < timing.setups.max(axis=1, keepdims=True)) & ~np.eye(count + 1, count, dtype=bool)).sum()
    )


def with_shortest_setups(grid: Grid) -> Grid:
    """Every change out of a family takes as long as its shortest, so that all share one way."""
    count = grid.setups.shape[1]
    changes = ~np.eye(count + 1, count, dtype=bool)
    changes[-1] = False
    shortest = grid.setups.min(axis=1, keepdims=True, where=changes, initial=grid.setups.max())
    return grid._replace(setups=np.where(changes, shortest, grid.setups))


@step
def arrival(setups: Ints, cell: int, before: int, after: int) -> int:
    """When a line that is free at a cell is set up for another family."""
    return int(cell + setups[before, after])


def _unreserved(reserved: Floats, times: Floats) -> Floats:
    """The time that is not left out before these open times."""
    passed, before = np.searchsorted(reserved[:, 0], times, side="right"), np.append(0.0, reserved[:, 1])
    following = np.append(reserved[:, 0] - reserved[:, 1], np.inf)[passed]
    return np.asarray(np.minimum(times - before[passed], following))


def _least_setups(shop: Shop, line: int, families: Ints) -> tuple[Floats, Floats]:
    """The least time and cost between two jobs, with or without reservations between. The last row is for the first."""
    times = paid = setup_table(shop, line, np.append(families, shop.lines[line]["family"]), families)
    if len(rows := reservations_on(shop, line)):
        out = setup_table(shop, line, np.unique(rows["out"]), families).min(axis=0)
        into = setup_table(shop, line, families, np.unique(rows["into"][~rows["booked"]])).min(axis=1, initial=np.inf)
        if rows["booked"].any():
            into = np.minimum(into, setup_table(shop, line, np.array([handover_row(shop)]), families[:1]).item())
        times, paid = np.minimum(times, np.append(into, 0)[:, None] + out), np.minimum(paid, out)
        paid = paid * (not rows["charged"].any())  # what a job adds there may be nothing
    return times, paid * (0.0 if shop.season is None else shop.season.timelines[line]["setup_cost"])


def _bridged(setups: Array, short: Ints) -> Array:
    """Short jobs leave the sequence, but may have bridged a long setup."""
    return (
        np.minimum(setups, setups[:, short].min(axis=1)[:, None] + setups[short].min(axis=0)) if len(short) else setups
    )

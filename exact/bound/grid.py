"""A line on a grid of its unreserved open time, with every time rounded down.

docs/verify.md argues why this can only raise profits.
"""

import math
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Floats, Ints, step
from coopsched.evaluation.rule.shop import Shop, handover_row, releases_on
from coopsched.evaluation.rule.timeline import reservations_on, setup_table

ROUNDING = 1e-12  # a time this much below a grid point counts as on it, and grid points are priced that much earlier
MOST_COMPARED = 150  # families, whose setups are compared three at a time


class Timing(NamedTuple):
    """A line before rounding. Its times are the unreserved open time since it is ready.

    Jobs are numbered within the line, family by family and then by due time.
    """

    jobs: Ints
    """Each job's number in the problem."""
    durations: Floats
    releases: Floats
    first_job: Ints
    """The first job of each family, and then the number of jobs."""
    setups: Floats
    """The least setup from each family to each other. The last row is for the line's first job."""
    costs: Floats
    span: float
    """The time up to the horizon."""
    ready: float
    reserved: Floats
    """Each reservation's end, and the time that is left out until then."""

    @classmethod
    def of(cls, shop: Shop, line: int, horizon: float) -> "Timing":
        """Return the timing of a line up to a horizon, which is an open time."""
        jobs = np.flatnonzero(shop.allowed[:, line])
        rows = reservations_on(shop, line)
        ready = shop.lines[line]["ready"]
        jobs = jobs[np.lexsort((shop.jobs["due"][jobs], shop.jobs["family"][jobs]))]
        families, sizes = np.unique(shop.jobs["family"][jobs], return_counts=True)
        # A job may reach a reservation's limit, so only the time after that is left out.
        reserved = np.column_stack([rows["end"], np.cumsum(np.maximum(rows["end"] - rows["limit"], 0))])
        times = _unreserved(reserved, np.append(releases_on(shop, line)[jobs], horizon))
        durations = shop.durations[jobs, shop.lines[line]["pace"]]
        first_job = np.append(0, np.cumsum(sizes))
        (setups, costs) = _least_setups(shop, line, families)
        span = max(0.0, float(times[-1] - ready))
        return cls(jobs, durations, times[:-1] - ready, first_job, setups, costs, span, ready, reserved)

    def open_times(self, times: Floats) -> Floats:
        """Convert times of the line to open times, a hair early for the sake of times that were rounded up to them."""
        points: Floats = (self.ready + times) * (1 - 2 * ROUNDING)
        passed = np.searchsorted(self.reserved[:, 0] - self.reserved[:, 1], points)
        points += np.append(0.0, self.reserved[:, 1])[passed] * (1 - 2 * ROUNDING)
        return points

    def never_bridges(self) -> bool:
        """Return whether leaving a job out is known never to delay the next one or to make its setup dearer."""
        shortest = np.minimum.reduceat(self.durations, self.first_job[:-1])
        return len(shortest) <= MOST_COMPARED and all(
            (self.setups <= self.setups[:, at, None] + duration + self.setups[at]).all()
            and (self.costs <= self.costs[:, at, None] + self.costs[at]).all()
            for at, duration in enumerate(shortest)
        )


class Grid(NamedTuple):
    """A line's `Timing`, rounded down to whole cells."""

    jobs: Ints
    lengths: Ints
    """The cells that each job takes; 0 for a job that is left out as too short."""
    releases: Ints
    """The first cell in which each job may start; the horizon for a job that is left out."""
    first_job: Ints
    setups: Ints
    costs: Floats
    times: Floats
    """The open time at which each cell begins, and then the horizon."""

    @property
    def cells(self) -> int:
        """The number of cells up to the horizon."""
        return len(self.times) - 1


def line_grid(timing: Timing, cell: float, with_short_jobs: bool = False) -> Grid:
    """Round a timing down to cells. A job shorter than a cell is left out, or else gets a cell that takes no time."""
    cells = max(1, math.ceil(timing.span / cell))
    most = cells + len(timing.jobs) if with_short_jobs else cells

    def floored(times: Floats) -> Ints:
        return np.clip(times / cell * (1 + ROUNDING), 0, most).astype(np.int64)

    lengths = floored(timing.durations)
    timeless = 0
    if with_short_jobs:
        timeless = int((lengths == 0).sum())
        lengths = np.maximum(lengths, 1)
    short = np.flatnonzero(np.minimum.reduceat(lengths, timing.first_job[:-1]) == 0)
    return Grid(
        jobs=timing.jobs,
        lengths=lengths,
        releases=np.where(lengths > 0, floored(timing.releases), cells),
        first_job=timing.first_job,
        setups=_bridged(floored(timing.setups), short),
        costs=_bridged(timing.costs, short),
        times=timing.open_times(np.arange(-timeless, cells + 1).clip(0) * cell),
    )


def distinct_changes(timing: Timing) -> int:
    """Count the changes of family whose setup is shorter than the longest out of the same family."""
    shorter = timing.setups < timing.setups.max(axis=1, keepdims=True)
    return int(shorter.sum() - shorter.trace())


def with_shortest_setups(grid: Grid) -> Grid:
    """Return the grid on which every change out of a family takes as long as the shortest of them."""
    count = grid.setups.shape[1]
    changes = ~np.eye(count + 1, count, dtype=bool)
    changes[-1] = False
    shortest = grid.setups.min(axis=1, keepdims=True, where=changes, initial=grid.setups.max())
    return grid._replace(setups=np.where(changes, shortest, grid.setups))


@step
def arrival(setups: Ints, cell: int, before: int, after: int) -> int:
    """Return the cell in which a line that is free at `cell` is set up for another family."""
    return int(cell + setups[before, after])


def _unreserved(reserved: Floats, times: Floats) -> Floats:
    """Return the time that is not left out before each of these open times."""
    passed = np.searchsorted(reserved[:, 0], times, side="right")
    before = np.append(0.0, reserved[:, 1])
    following = np.append(reserved[:, 0] - reserved[:, 1], np.inf)[passed]
    return np.asarray(np.minimum(times - before[passed], following))


def _least_setups(shop: Shop, line: int, families: Ints) -> tuple[Floats, Floats]:
    """Return the least setup times and costs between families, with or without reservations between the jobs."""
    times = paid = setup_table(shop, line, np.append(families, shop.lines[line]["family"]), families)
    if len(rows := reservations_on(shop, line)):
        out = setup_table(shop, line, np.unique(rows["out"]), families).min(axis=0)
        into = setup_table(shop, line, families, np.unique(rows["into"][~rows["booked"]])).min(axis=1, initial=np.inf)
        if rows["booked"].any():
            into = np.minimum(into, setup_table(shop, line, np.array([handover_row(shop)]), families[:1]).item())
        times = np.minimum(times, np.append(into, 0)[:, None] + out)
        paid = np.minimum(paid, out)
        if rows["charged"].any():  # what a job adds there may be nothing
            paid = np.zeros_like(paid)
    return times, paid * (0.0 if shop.season is None else shop.season.timelines[line]["setup_cost"])


def _bridged(setups: Array, short: Ints) -> Array:
    """Lower each setup to the least by way of a short job, since such a job is left out but may have bridged it."""
    if not len(short):
        return setups
    by_short_job: Array = setups[:, short].min(axis=1)[:, None] + setups[short].min(axis=0)
    return np.asarray(np.minimum(setups, by_short_job))

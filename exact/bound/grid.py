"""A line on a grid of its unreserved open time, with every time rounded down.

docs/verify.md argues why this can only raise profits.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Floats, Ints, step
from coopsched.evaluation.rule.calendar import open_times
from coopsched.evaluation.rule.optimism import optimistic_profits
from coopsched.evaluation.rule.shop import Shop, handover_row
from coopsched.evaluation.rule.timeline import reservations_on, setup_table

ROUNDING = 1e-12  # a time this much below a grid point counts as on it, and grid points are priced that much earlier


class Grid(NamedTuple):
    """Jobs are numbered within the line, family by family and then by due time."""

    jobs: Ints
    """Their numbers in the problem."""
    lengths: Ints
    """By job, in cells; 0 for a job that is left out as too short."""
    releases: Ints
    """By job, in cells; a job that is left out has the horizon."""
    first_job: Ints
    """By family."""
    setups: Ints
    """In cells, from x to; the last row is for the first job."""
    costs: Floats
    """Of those setups."""
    profits: Floats
    """Cells x jobs: the most that a job earns if it starts then or later. The last cell is the horizon."""


def usable_time(shop: Shop, line: int, horizon: float) -> float:
    """How much of the open time before the horizon has cells."""
    return max(0.0, float(_usable(shop, line, _reserved(shop, line), np.array(horizon))))


def line_grid(shop: Shop, line: int, horizon: float, cell: float, with_short_jobs: bool = False) -> Grid:
    """The horizon is an open time. Jobs shorter than a cell are left out, or each has a cell that takes no time."""
    jobs = np.flatnonzero(shop.allowed[:, line])
    jobs = jobs[np.lexsort((shop.jobs["due"][jobs], shop.jobs["family"][jobs]))]
    families, family_of, sizes = np.unique(shop.jobs["family"][jobs], return_inverse=True, return_counts=True)
    ready, reserved = shop.lines[line]["ready"], _reserved(shop, line)
    cells = max(1, math.ceil(usable_time(shop, line, horizon) / cell))

    def floored(times: Floats) -> Ints:
        return np.clip(times / cell * (1 + ROUNDING), 0, cells + with_short_jobs * len(jobs)).astype(np.int64)

    lengths = floored(shop.durations[jobs, shop.lines[line]["pace"]])
    timeless = with_short_jobs * int((lengths == 0).sum())
    lengths = np.maximum(lengths, int(with_short_jobs))
    releases = floored(_usable(shop, line, reserved, open_times(shop.season, line, shop.jobs["release"][jobs])))
    times, costs = _least_setups(shop, line, families)
    short = np.unique(family_of[lengths == 0])
    points = (ready + np.arange(-timeless, cells + 1).clip(0) * cell) * (1 - 2 * ROUNDING)
    passed = np.searchsorted(reserved[:, 0] - reserved[:, 1], points)
    points += np.append(0.0, reserved[:, 1])[passed] * (1 - 2 * ROUNDING)
    return Grid(
        *(jobs, lengths, np.where(lengths > 0, releases, cells), np.append(0, np.cumsum(sizes))),
        *(_bridged(floored(times), short), _bridged(costs, short), optimistic_profits(shop, line, jobs, points)),
    )


def expected_changes(shop: Shop, job_counts: Ints) -> Floats:
    """By line: the pairs of families whose setup is shorter than the longest out of the first."""
    families = np.unique(shop.jobs["family"])
    setups = shop.setups[np.ix_(families, families)]
    shorter = (setups < setups.max(axis=1, keepdims=True)) & ~np.eye(len(families), dtype=bool)
    changes: Floats = shorter.mean() * np.minimum(job_counts, len(families)) ** 2
    return changes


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


def _reserved(shop: Shop, line: int) -> Floats:
    """A job may reach a reservation's limit, so only the time after that is left out."""
    rows = reservations_on(shop, line)
    return np.column_stack([rows["end"], np.cumsum(np.maximum(rows["end"] - rows["limit"], 0))])


def _usable(shop: Shop, line: int, reserved: Floats, times: Floats) -> Any:
    """The time on the grid before these open times."""
    passed, before = np.searchsorted(reserved[:, 0], times, side="right"), np.append(0.0, reserved[:, 1])
    following = np.append(reserved[:, 0] - reserved[:, 1], np.inf)[passed]
    return np.minimum(times - before[passed], following) - shop.lines[line]["ready"]


def _least_setups(shop: Shop, line: int, families: Ints) -> tuple[Floats, Floats]:
    """The least time and cost between two jobs, with or without reservations between. The last row is for the first."""
    times = paid = setup_table(shop, line, np.append(families, shop.lines[line]["family"]), families)
    if len(rows := reservations_on(shop, line)):
        out = setup_table(shop, line, np.unique(rows["out"]), families).min(axis=0)
        into = setup_table(shop, line, families, np.unique(rows["into"][~rows["booked"]])).min(axis=1, initial=np.inf)
        if rows["booked"].any():
            into = np.minimum(into, setup_table(shop, line, np.array([handover_row(shop)]), families[:1]).item())
        times, paid = np.minimum(times, np.append(into, 0)[:, None] + out), np.minimum(paid, out)
    return times, paid * (0.0 if shop.season is None else shop.season.timelines[line]["setup_cost"])


def _bridged(setups: Array, short: Ints) -> Array:
    """Short jobs leave the sequence, but may have bridged a long setup."""
    return (
        np.minimum(setups, setups[:, short].min(axis=1)[:, None] + setups[short].min(axis=0)) if len(short) else setups
    )

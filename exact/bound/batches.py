"""A line's grid, laid out for the recursion over batches.

Time goes in blocks of as many cells as the shortest job has, which are worked at once. An entry is one job in one block
of its window. A path runs a batch in order of due time wherever the other order of two neighbours would earn no more.
"""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Bools, Floats, Ints, by_reference, kernel, step, uint32
from coopsched.evaluation.compiled.lanes import LANES, padded
from coopsched.exact.bound.grid import Grid

NEVER = -1e37  # minus infinity would make a difference NaN
MOST_INVERTED = 0.1  # of a family's starts: past this, its order rules out too little for what it costs
CHANGE = np.dtype([("row", "i8"), ("cost", "f8")])


@by_reference
class Batches(NamedTuple):
    """A line's jobs and changes of family, block by block. A setup within a family counts as part of the job before.

    A path's states lie in rows of cells, and a row is known by the place of its cell 0. The first rows are for being
    set up for each family, and for any family. The others are for having ended a job.
    """

    lanes: int
    blocks: int
    row_length: int
    """The cells of a family's row, which reaches past the horizon."""
    states: int
    jobs: Ints
    lengths: Ints
    releases: Ints
    rows: Ints
    """The row for having ended each job. The jobs of a family that is not ordered share one."""
    last_rows: Ints
    """The jobs' rows that reach the horizon."""
    first_job: Ints
    ordered: Bools
    """Whether the order within each family's batches is restricted."""
    batch_costs: Floats
    """The cost of a setup within each family."""
    kinds: Ints
    """The kind of each family, and then of the line's first state. States of one kind have the same changes."""
    first_change: Ints
    """Where each kind's changes begin."""
    changes: Array
    """A CHANGE for each way to another batch. Its row is moved along by the setup."""
    first_entry: Ints
    """Where the entries of each block and family begin, as a flat array."""
    entry_job: Ints
    profits: Array
    """The job's worth for each entry and lane, in single precision and rounded up."""
    may_go_back: Array
    """For each entry and lane, 1 if the job that ends then may be followed by an earlier one of its family."""

    @property
    def maxima(self) -> int:
        """The most maxima that a round takes on this line."""
        by_block = 2 * len(self.ordered) + len(self.changes)
        return len(self.jobs) + len(self.entry_job) + len(self.may_go_back) + self.blocks * by_block


@by_reference
class Windows(NamedTuple):
    """The cells in which each job may start, from its release on, laid end to end."""

    stops: Ints
    places: Ints
    """Where each job's cell 0 would lie."""
    worths: Floats
    """The most that a job earns if it starts in a cell or later."""
    inverted: Bools
    """Whether a job that starts in a cell may be followed by an earlier job of its family."""


def batches_of(grid: Grid, windows: Windows, may_order: Bools, strict: bool, tolerance: float) -> Batches:
    """Lay out a grid for the recursion over batches.

    No set of jobs earns over a hundredth of the tolerance more in an order that is ruled out. `strict` batches rule out
    a little more, for several times the work.
    """
    sizes = np.diff(grid.first_job)
    families = len(grid.first_job) - 1
    within = grid.setups[:-1].min(axis=1)
    lengths = np.where(grid.lengths > 0, grid.lengths + np.repeat(within, sizes), LANES)
    waits = grid.setups - np.append(within, 0)[:, None]
    lanes = min(LANES, int(lengths.min()))
    # A setup within a family that is longer than one out of it counts as a change of family.
    stays = waits.diagonal() == 0
    blocks = -(-grid.cells // lanes)
    ordered = stays & may_order
    tie = tolerance / (50 * float((sizes**2).sum()))
    most_inverted = 1.0 if strict else MOST_INVERTED
    _find_inversions(windows, grid.first_job, grid.releases, lengths, lanes, tie, most_inverted, ordered)

    own_row = np.repeat(ordered, sizes)
    used = windows.stops > grid.releases
    firsts = grid.releases // lanes
    stops = np.where(used, np.minimum((windows.stops - 1 + own_row * lengths) // lanes + 1, blocks), firsts)
    row_length = (blocks + 1) * lanes + int(max(lengths.max(), waits.max()))
    spans = own_row * used * (np.where(stops < blocks, stops * lanes + lengths, row_length) - firsts * lanes)
    family_rows = (families + 1 + np.arange(families)) * row_length
    shared = (2 * families + 1) * row_length
    rows = np.where(own_row & used, shared + spans.cumsum() - spans - firsts * lanes, np.repeat(family_rows, sizes))
    entries = int((stops - firsts).sum())
    strict |= bool(2 * families**2 * blocks <= entries * (1 + ordered.any()))  # where that costs little
    kinds, first_change, changes = _changes(waits, grid.costs, row_length, strict)
    batches = Batches(
        lanes=lanes,
        blocks=blocks,
        row_length=row_length,
        states=shared + int(spans.sum()),
        jobs=grid.jobs,
        lengths=lengths,
        releases=grid.releases,
        rows=rows,
        last_rows=np.unique(rows[~own_row | (stops == blocks)]),
        first_job=grid.first_job,
        ordered=ordered,
        batch_costs=np.where(stays, grid.costs.diagonal(), -NEVER),
        kinds=kinds,
        first_change=first_change,
        changes=changes,
        first_entry=np.zeros(blocks * families + 1, np.uint32),
        entry_job=np.empty(entries, np.uint32),
        profits=padded((entries, LANES), np.float32),
        may_go_back=padded((entries if ordered.any() else 0, LANES), np.uint8),
    )
    _fill_entries(windows, firsts, stops, batches)
    return batches


def _changes(waits: Ints, costs: Floats, row_length: int, strict: bool) -> tuple[Ints, Ints, Array]:
    """Return the `kinds`, `first_change` and `changes` of some batches.

    Unless `strict`, the changes that take a family's longest setup share one way to any family, at the least of their
    costs.
    """
    count = waits.shape[1]
    own = np.eye(count + 1, count, dtype=bool)
    longest = np.where(own | strict, -1, waits).max(axis=1, keepdims=True)
    usual = ~own & (waits == longest)
    waits = np.hstack([np.where(usual | (own & (waits == 0)), -1, waits), longest])
    costs = np.where(waits < 0, 0, np.hstack([costs, np.where(usual, costs, np.inf).min(axis=1, keepdims=True)]))
    alike: dict[bytes, int] = {}
    firsts, kinds = np.unique(
        [alike.setdefault(waits[row].tobytes() + costs[row].tobytes(), row) for row in range(count + 1)],
        return_inverse=True,
    )
    rows, targets = np.nonzero(waits[firsts] >= 0)
    changes = np.empty(len(rows), CHANGE)
    changes["row"] = targets * row_length + waits[firsts[rows], targets]
    changes["cost"] = costs[firsts[rows], targets]
    return kinds, np.searchsorted(rows, np.arange(len(firsts) + 1)), changes


@step
def _invert(windows: Windows, job: int, other: int, releases: Ints, lengths: Ints, lanes: int, tie: float) -> None:
    """Note the starts of a job after which an earlier one may follow, and going first would lose or is not possible."""
    worths = windows.worths
    own = windows.places[job]
    others = windows.places[other]
    # If the other is released in a later block than the job ends, a path gets there by waiting.
    first = max(releases[job], releases[other] // lanes * lanes - lengths[job])
    stop = min(windows.stops[job], windows.stops[other] - lengths[job])
    low = min(max(first, releases[other]), stop)
    high = max(low, min(stop, windows.stops[job] - lengths[other]))
    if first < stop:
        windows.inverted[own + first : own + low] = True
        windows.inverted[own + high : own + stop] = True
        for start in range(low, high):
            # NaN or infinite if the other cannot follow
            gain = worths[uint32(others + start)] - worths[uint32(others + start + lengths[job])]
            loss = worths[uint32(own + start)] - worths[uint32(own + start + lengths[other])]
            windows.inverted[uint32(own + start)] |= gain - loss < -tie


@kernel
def _find_inversions(
    windows: Windows,
    first_job: Ints,
    releases: Ints,
    lengths: Ints,
    lanes: int,
    tie: float,
    most: float,
    ordered: Bools,
) -> None:
    """Fill the windows' `inverted`, and clear `ordered` for families in which over `most` of the starts are."""
    for family in range(len(ordered)):
        low = first_job[family]
        inverted = 0
        cells = 0
        for job in range(low + 1, first_job[family + 1] if ordered[family] else low):
            for other in range(low, job):
                if windows.stops[other] > releases[other]:
                    _invert(windows, job, other, releases, lengths, lanes, tie)
            for start in range(releases[job], windows.stops[job]):
                inverted += windows.inverted[windows.places[job] + start]
                cells += 1
        ordered[family] &= inverted <= most * cells


@kernel
def _fill_entries(windows: Windows, firsts: Ints, stops: Ints, batches: Batches) -> None:
    """Fill the batches' arrays of entries. Each job has the blocks from its first up to its stop."""
    entry = 0
    families = len(batches.ordered)
    for block in range(batches.blocks):
        for family in range(families):
            for job in range(batches.first_job[family], batches.first_job[family + 1]):
                if not firsts[uint32(job)] <= block < stops[uint32(job)]:
                    continue
                place = windows.places[job]
                first = batches.releases[job]
                stop = windows.stops[job]
                for lane in range(LANES):
                    cell = block * batches.lanes + lane
                    profit = max(windows.worths[uint32(place + cell)], NEVER) if first <= cell < stop else NEVER
                    rounded = np.float32(profit)
                    step_up = abs(rounded) * 1.2e-7 + 1e-37 if rounded < profit else 0.0
                    batches.profits[entry, lane] = rounded + step_up
                    if batches.ordered[family] and first <= cell - batches.lengths[job] < stop:
                        batches.may_go_back[entry, lane] = windows.inverted[place + cell - batches.lengths[job]]
                batches.entry_job[entry] = job
                entry += 1
            batches.first_entry[block * families + family + 1] = entry

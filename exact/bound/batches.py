"""A line's grid, laid out for the recursion over batches.

A path runs a batch in order of due time wherever the other order of two neighbours would earn no more. So it seldom
repeats a job within a batch. Time goes in blocks of as many cells as the shortest job has, which are worked at once.
"""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Bools, Floats, Ints, by_reference, kernel, uint32
from coopsched.evaluation.compiled.lanes import LANES, padded
from coopsched.exact.bound.grid import Grid

NEVER = -1e37  # minus infinity would make a difference NaN
CHANGE = np.dtype([("wait", "u4"), ("target", "u4"), ("cost", "f8")])


@by_reference
class Batches(NamedTuple):
    """The setup within a family counts as part of the job before it."""

    jobs: Ints
    lengths: Ints
    releases: Ints
    first_job: Ints
    ordered: Bools
    """By family: the order within its batches is restricted."""
    batch_costs: Floats
    """By family: of the setup within it."""
    first_change: Ints
    """By family, and then for the line as it stands at first."""
    changes: Array
    """A CHANGE for each way to a family. The targets after the families stand for all but one of them."""
    profits: Array
    """Blocks x jobs x cells, in single precision and rounded up."""
    may_go_back: Array
    """The same: 1 if a job that ends then may be followed by an earlier one of its family."""


def batches_of(grid: Grid, tolerance: float, most_pairs: float) -> Batches:
    """No set of jobs earns over a hundredth of the tolerance more in an order that they rule out."""
    sizes, cells = np.diff(grid.first_job), len(grid.profits) - 1
    within = grid.setups[:-1].min(axis=1)
    lengths = np.where(grid.lengths > 0, grid.lengths + np.repeat(within, sizes), LANES).astype(np.uint32)
    waits = grid.setups - np.append(within, 0)[:, None]
    # A setup within a family that is longer than one out of it counts as a change of family.
    stays = waits.diagonal() == 0
    ordered, lanes = stays & (sizes * len(grid.jobs) <= most_pairs), min(LANES, int(lengths.min()))
    shape = -(-cells // lanes), len(grid.jobs), lanes
    profits, may_go_back = padded(shape, np.float32), padded(shape if ordered.any() else (0, 0, 0), np.uint8)
    batches = Batches(
        *(grid.jobs, lengths, np.minimum(grid.releases, cells), grid.first_job, ordered),
        *(np.where(stays, grid.costs.diagonal(), -NEVER), *_changes(waits, grid.costs), profits, may_go_back),
    )
    _fill_blocks(grid.profits, batches)
    _find_inversions(grid.profits, batches, tolerance / (50 * float((sizes**2).sum())))
    return batches


def _changes(waits: Ints, costs: Floats) -> tuple[Ints, Array]:
    """The families behind a row's longest setup share one way, at the least of their costs."""
    count = waits.shape[1]
    own = np.eye(count + 1, count, dtype=bool)
    longest = np.where(own, -1, waits).max(axis=1)
    usual = ~own & (waits == longest[:, None])
    usual[-1] = False
    rows, targets = np.nonzero(np.hstack([~usual & ~(own & (waits == 0)), own & usual.any(axis=1)[:, None]]))
    changes, shared = np.empty(len(rows), CHANGE), targets >= count
    changes["wait"], changes["target"] = np.where(shared, longest[rows], waits[rows, targets % count]), targets
    changes["cost"] = np.where(shared, np.where(usual, costs, np.inf).min(axis=1)[rows], costs[rows, targets % count])
    return np.searchsorted(rows, np.arange(count + 2)), changes


@kernel
def _fill_blocks(profits: Floats, batches: Batches) -> None:
    """Fill the batches' `profits` from the grid's. No job starts at the horizon or later."""
    blocks, count, lanes = batches.profits.shape
    for block in range(blocks):
        for lane in range(lanes):
            cell = block * lanes + lane
            for job in range(count):
                profit = (
                    profits[cell, job]
                    if cell < len(profits) - 1 and batches.releases[job] < len(profits) - 1
                    else NEVER
                )
                rounded = np.float32(max(profit, NEVER))
                batches.profits[block, job, lane] = rounded + (
                    abs(rounded) * 1.2e-7 + 1e-37 if rounded < profit else 0.0
                )


@kernel
def _find_inversions(profits: Floats, batches: Batches, tie: float) -> None:
    """Fill `may_go_back`: for some earlier job of the family, going first would lose, or is not possible."""
    lengths, releases, last, lanes = batches.lengths, batches.releases, len(profits) - 1, batches.profits.shape[2]
    for start in range(last):
        for family in range(len(batches.ordered)):
            low = batches.first_job[family]
            for job in range(low + 1, batches.first_job[family + 1] if batches.ordered[family] else low):
                end = start + lengths[job]
                if end >= last or start < releases[job] or profits[start, job] == -np.inf:
                    continue
                for other in range(uint32(job - 1), low - 1, -1):
                    swapped_end = start + lengths[other]
                    if start < releases[other] or swapped_end >= last:
                        needed = releases[other] < last
                    else:
                        gain = profits[start, other] - profits[end, other]  # NaN or infinite if it cannot follow
                        needed = gain - (profits[start, job] - profits[uint32(swapped_end), job]) < -tie
                    if needed:
                        batches.may_go_back[end // lanes, job, end % lanes] = 1
                        break

"""Cuts that make a path pay for its setups: in any period, a job starts no more often than its family has batches.

Lot sizing knows them as start-up inequalities (van Hoesel, Wagelmans and Wolsey, 1994). No plan breaks one, since it
runs each job once. A path that repeats a batch's jobs does, and pays the cut's multiplier for each repeat.
"""

import numpy as np

from coopsched.evaluation.compiled import Array, Floats, Ints, int64, kernel, uint32
from coopsched.exact.bound.batches import Batches
from coopsched.exact.bound.paths import Paths

CUT = np.dtype([("job", "i8"), ("begins", "f8"), ("ends", "f8")])  # in the grid's time, so that it outlasts a grid
CHARGED_CUT = np.dtype([*CUT.descr, ("multiplier", "f8")])  # with the problem's job, and in open time
TERM = np.dtype([("before", "u4"), ("event", "u4"), ("cut", "u4"), ("sign", "i4")])  # counts an event before a block
_SEARCH = np.dtype([(name, "f8") for name in ("runs", "least", "since", "runs_since", "excess", "begins", "ends")])


def terms_of(cuts: Array, batches: Batches, cell: float) -> Array:
    """Return the cuts' TERMs on a grid, in order of time.

    A cut counts its job's starts in the period, less the batches begun before the period's end, plus those that end too
    soon to hold such a start.
    """
    jobs = cuts["job"]
    count = len(batches.jobs)
    families = len(batches.ordered)
    family = np.searchsorted(batches.first_job, jobs, side="right") - 1
    first, stop = (np.rint(cuts[edge] / (cell * batches.lanes)) for edge in ("begins", "ends"))
    stop = np.maximum(stop, first + 1)
    terms = np.empty((4, len(cuts)), TERM)
    # No batch may be subtracted that was not counted, as one of a shorter job could be.
    soonest = np.minimum(first + batches.lengths[jobs] // batches.lanes, stop + _fewest_blocks(batches)[family])
    terms["before"] = np.minimum([stop, first, stop, soonest], batches.blocks)
    terms["event"] = jobs, jobs, count + family, count + families + family
    terms["cut"] = np.arange(len(cuts))
    terms["sign"] = np.array([[1], [-1], [-1], [1]])
    return terms.ravel()[np.argsort(terms["before"].ravel(), kind="stable")]


def _fewest_blocks(batches: Batches) -> Ints:
    """Return the fewest blocks that a batch of each family lasts."""
    return np.minimum.reduceat(batches.lengths, batches.first_job[:-1]) // batches.lanes


def broken_cuts(batches: Batches, paths: Paths, cell: float, least: float) -> Array:
    """Return each job's cut that the paths just followed break the most, if they do so by more than `least`."""
    search = np.zeros(len(batches.jobs), _SEARCH)
    before = paths.batches_before[: 2 * len(batches.ordered) * (batches.blocks + 1)].reshape(batches.blocks + 1, -1)
    _find_periods(batches, _fewest_blocks(batches), paths.runs, before, search)
    jobs = np.flatnonzero(search["excess"] > least)
    cuts = np.zeros(len(jobs), CUT)
    cuts["job"] = jobs
    for edge in ("begins", "ends"):
        cuts[edge] = search[edge][jobs] * cell * batches.lanes
    return cuts


@kernel
def _find_periods(batches: Batches, fewest: Ints, runs: Floats, batches_before: Floats, search: Array) -> None:
    """Fill `search` with each job's most broken period. For each end, the best beginning is the least so far."""
    families = len(batches.ordered)
    for block in range(batches.blocks):
        for family in range(families):
            at = block * families + family
            for entry in range(batches.first_entry[at], batches.first_entry[at + 1]):
                if not runs[uint32(entry)]:
                    continue
                job = batches.entry_job[entry]
                own = search[job]
                lag = batches.lengths[job] // batches.lanes
                before = own["runs"] - batches_before[min(block + lag, batches.blocks), families + family]
                if before <= own["least"]:
                    own["least"] = before
                    own["since"] = block
                    own["runs_since"] = 0.0
                own["runs"] += runs[entry]
                own["runs_since"] += runs[entry]
                soonest = min(int64(own["since"]) + lag, block + 1 + fewest[family], batches.blocks)
                met = batches_before[block + 1, family] - batches_before[soonest, families + family]
                excess = own["runs_since"] - met
                if excess > own["excess"]:
                    own["excess"] = excess
                    own["begins"] = own["since"]
                    own["ends"] = block + 1


def charges_by_end(cuts: Array, jobs: Ints, first_job: Ints, lengths: Ints, times: Floats) -> Floats:
    """Return what some CHARGED_CUTs come to on another grid of the line, whose cells begin at these open times.

    For each job and cell in which it ends, there are three amounts: what the job pays, what a batch gets that begins
    with it, and what a batch pays that ends with it.
    """
    families = np.repeat(np.arange(len(first_job) - 1), np.diff(first_job))
    cells = len(times) + int(lengths.max())
    order = np.argsort(jobs)
    own = order[np.searchsorted(jobs[order], cuts["job"])]
    first, stop = np.searchsorted(times, [cuts["begins"], cuts["ends"]])
    soonest = np.minimum(first + lengths[own], stop + np.minimum.reduceat(lengths, first_job[:-1])[families[own]])
    steps = np.zeros((2, len(jobs), cells + 1))
    np.add.at(steps, (np.array([[0], [1]]), own, [stop, soonest]), cuts["multiplier"])
    begun, ended = steps[:, :, :0:-1].cumsum(axis=2)[:, :, ::-1]  # before each cell's threshold
    starts = (np.arange(cells) - lengths[:, None]).clip(0)
    all_begun, all_ended = (np.add.reduceat(part, first_job[:-1])[families] for part in (begun, ended))
    paid, got = (np.take_along_axis(part, starts, axis=1) for part in (begun, all_begun))
    return np.stack([paid - ended, got, all_ended], axis=2)

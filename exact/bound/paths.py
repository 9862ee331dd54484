"""The path of one line through its batches with the greatest reduced profit, and a smooth estimate of it.

Each maximum is smoothed by a parabola over a `width` of money, which can only raise it. The result is then
differentiable in the multipliers (Nesterov, 2005), and its gradient says how often the near-best paths run each job.
"""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Floats, by_reference, int64, kernel, step, uint32
from coopsched.evaluation.compiled.lanes import LANES, Lanes, if_greater, load, padded, positions, spread, store, total
from coopsched.exact.bound.batches import NEVER, Batches

LEAST_FLOW = 1e-12  # smaller ones would end as slow denormal numbers


@by_reference
class Paths(NamedTuple):
    """Working space, which lines share by turns. It holds values on the way back, and flows on the way forward."""

    states: Floats
    """The value or the flow in each cell of the batches' rows."""
    kept: Floats
    """The lanes of the present block: a set for each job, two for each family, and one for each kind of changes."""
    weights: Array
    """The share of each maximum that goes to its second term."""
    events: Floats
    """What each event is charged on the way back, and how often it has happened on the way forward.

    The events are each job's start, then each family's beginning of a batch, and then its end of one.
    """
    runs: Floats
    """How often each entry's job starts in its block."""
    batches_before: Floats
    """How many batches of each family have begun and ended before each block, as a flat array."""


def new_paths(lines: list[Batches]) -> Paths:
    """Return working space that is large enough for any of these lines."""

    def sizes(one: Batches) -> tuple[int, ...]:
        families = len(one.ordered)
        events = len(one.jobs) + 2 * len(one.ordered)
        kept = LANES * (events + len(one.first_change))
        before = 2 * families * (one.blocks + 1)
        return one.states, kept, LANES * one.maxima, events, len(one.entry_job), before

    kinds = np.float64, np.float64, np.float32, np.float64, np.float64, np.float64
    most = np.max([sizes(one) for one in lines], axis=0)
    return Paths._make(padded((size,), kind) for size, kind in zip(most.tolist(), kinds, strict=True))


class _Block(NamedTuple):
    """The places of one block's numbers, and its smoothing."""

    cell: int  # the block's first cell
    lanes: int
    entries: int  # where its families begin in `first_entry`
    maxima: int  # where its own maxima begin: two for each family, and one for each change
    staying: int  # where the entries' second maxima begin; their first ones follow the jobs'
    width: float
    slope: float  # half the reciprocal of the width, or 0 if there is none


@step
def _block(batches: Batches, number: int, width: float) -> _Block:
    families = len(batches.ordered)
    shared = len(batches.jobs) + len(batches.entry_job)
    each = 2 * families + len(batches.changes)
    slope = 0.5 / width if width > 0 else 0.0
    maxima = shared + number * each
    staying = shared + batches.blocks * each
    return _Block(number * batches.lanes, batches.lanes, number * families, maxima, staying, width, slope)


@step
def _read(paths: Paths, block: _Block, row: int) -> Lanes:
    return load(paths.states, row + block.cell, block.lanes)


@step
def _write(paths: Paths, block: _Block, row: int, lanes: Lanes) -> None:
    store(paths.states, row + block.cell, block.lanes, lanes)


@step
def _add(paths: Paths, block: _Block, row: int, flow: Lanes) -> None:
    _write(paths, block, row, _read(paths, block, row) + flow)


@step
def _kept(paths: Paths, row: int) -> Lanes:
    return load(paths.kept, row * LANES, LANES)


@step
def _keep(paths: Paths, row: int, lanes: Lanes) -> None:
    store(paths.kept, row * LANES, LANES, lanes)


@step
def _smooth_max(paths: Paths, block: _Block, maximum: int, one: Lanes, other: Lanes) -> Lanes:
    """Return the smoothed maximum of two terms, and note the share of the second in the weights."""
    high = if_greater(other, one, other, one)
    none = spread(0.0)
    overlap = spread(block.width) - (high - if_greater(other, one, one, other))
    overlap = if_greater(overlap, none, overlap, none)
    lesser = overlap * spread(block.slope)
    store(paths.weights, maximum * LANES, LANES, if_greater(other, one, spread(1.0) - lesser, lesser))
    return high + overlap * (overlap * spread(0.5 * block.slope))


@step
def _share(paths: Paths, maximum: int, flow: Lanes) -> tuple[Lanes, Lanes]:
    """Divide a flow into a maximum between its two terms."""
    other = flow * load(paths.weights, maximum * LANES, LANES)
    return flow - other, other


@step
def _may_go_back(batches: Batches, entry: int, then: Lanes, otherwise: Lanes) -> Lanes:
    return if_greater(load(batches.may_go_back, entry * LANES, LANES), spread(0.0), then, otherwise)


@step
def _entries(batches: Batches, block: _Block, family: int) -> tuple[int, int]:
    at = uint32(block.entries + family)
    return int64(batches.first_entry[at]), int64(batches.first_entry[uint32(at + 1)])


@step
def _starting(batches: Batches, paths: Paths, block: _Block, family: int) -> Lanes:
    """Return what a path earns from a job of the family on. It may wait for one that is released later."""
    count = len(batches.jobs)
    (first, stop) = _entries(batches, block, family)
    waiting = count + len(batches.ordered) + family
    ordered = batches.ordered[family]
    top = _kept(paths, waiting)
    for entry in range(stop - 1, first - 1, -1):
        job = batches.entry_job[uint32(entry)]
        charge = paths.events[job]
        end = batches.rows[job] + batches.lengths[job]
        early = batches.releases[job] - block.cell
        value = load(batches.profits, entry * LANES, LANES) - spread(charge) + _read(paths, block, end)
        if early >= 0:
            released = spread(batches.profits[entry, early] - charge + paths.states[end + block.cell + early])
            value = if_greater(spread(float(early)), positions(), released, value)
            _keep(paths, waiting, _smooth_max(paths, block, job, _kept(paths, waiting), released))
        if ordered:
            _keep(paths, job, top)
        top = _smooth_max(paths, block, count + entry, top, value)
    return top


@step
def _ending(batches: Batches, paths: Paths, block: _Block, family: int, leaving: Lanes) -> None:
    """Write what a path earns after a job of the family."""
    top = _kept(paths, len(batches.jobs) + family)
    cost = spread(batches.batch_costs[family])
    if not batches.ordered[family]:
        best = _smooth_max(paths, block, block.maxima + len(batches.ordered) + family, leaving, top - cost)
        _write(paths, block, batches.rows[batches.first_job[family]], best)
        return
    first, stop = _entries(batches, block, family)
    for entry in range(first, stop):
        job = batches.entry_job[uint32(entry)]
        staying = _may_go_back(batches, entry, top, _kept(paths, job)) - cost
        _write(paths, block, batches.rows[job], _smooth_max(paths, block, block.staying + entry, leaving, staying))


@kernel
def fill_paths(batches: Batches, terms: Array, paths: Paths, of_jobs: Floats, of_cuts: Floats, width: float) -> float:
    """Go back from the horizon, fill the weights, and return no less than the best path's reduced profit.

    `of_jobs` and `of_cuts` are the multipliers of the problem's jobs and of the line's cuts.
    With a `width` of 0 nothing is smoothed.
    """
    count = len(batches.jobs)
    families = len(batches.ordered)
    term = len(terms) - 1
    charges = paths.events
    kinds = count + 2 * families
    for row in range(families + 1):
        paths.states[row * batches.row_length + batches.blocks * batches.lanes : (row + 1) * batches.row_length] = NEVER
    for job in range(count):
        charges[job] = of_jobs[batches.jobs[job]]
    for row in batches.last_rows:
        paths.states[row + batches.blocks * batches.lanes : row + batches.row_length] = 0.0
    charges[count:kinds] = 0.0
    paths.kept[LANES * count : LANES * kinds] = NEVER
    for number in range(batches.blocks - 1, -1, -1):
        block = _block(batches, number, width)
        best = spread(NEVER)
        while term >= 0 and terms[term]["before"] > number:
            charges[terms[term]["event"]] += terms[term]["sign"] * of_cuts[terms[term]["cut"]]
            term -= 1
        for family in range(families):
            top = _starting(batches, paths, block, family)
            _keep(paths, count + family, top)
            _write(paths, block, family * batches.row_length, top - spread(charges[count + family]))
            best = _smooth_max(paths, block, block.maxima + family, best, top - spread(charges[count + family]))
        _write(paths, block, families * batches.row_length, best)
        for kind in range(len(batches.first_change) - 1):
            best = spread(0.0)
            for index in range(batches.first_change[kind], batches.first_change[kind + 1]):
                change = batches.changes[uint32(index)]
                value = _read(paths, block, change["row"]) - spread(change["cost"])
                best = _smooth_max(paths, block, block.maxima + 2 * families + index, best, value)
            _keep(paths, kinds + kind, best)
        for family in range(families):
            leaving = _kept(paths, kinds + batches.kinds[family]) - spread(charges[count + families + family])
            _ending(batches, paths, block, family, leaving)
    return float(paths.kept[LANES * (kinds + batches.kinds[families])])


@step
def _end(batches: Batches, paths: Paths, block: _Block, family: int) -> tuple[Lanes, Lanes]:
    """Divide the flow after a family's jobs into what leaves the batch and what goes on to any job of it."""
    if not batches.ordered[family]:
        flow = _read(paths, block, batches.rows[batches.first_job[family]])
        return _share(paths, block.maxima + len(batches.ordered) + family, flow)
    (first, stop) = _entries(batches, block, family)
    leaving = spread(0.0)
    back = spread(0.0)
    none = spread(0.0)
    for entry in range(first, stop):
        job = batches.entry_job[uint32(entry)]
        flow, staying = _share(paths, block.staying + entry, _read(paths, block, batches.rows[job]))
        leaving = leaving + flow
        back = back + _may_go_back(batches, entry, staying, none)
        _keep(paths, job, _may_go_back(batches, entry, none, staying))
    return leaving, back


@step
def _start(batches: Batches, paths: Paths, block: _Block, family: int, flow: Lanes) -> None:
    """Divide a flow among the family's jobs, and send it to their ends."""
    count = len(batches.jobs)
    (first, stop) = _entries(batches, block, family)
    none = spread(0.0)
    waiting = count + len(batches.ordered) + family
    ordered = batches.ordered[family]
    for entry in range(first, stop):
        job = batches.entry_job[uint32(entry)]
        flow, taken = _share(paths, count + entry, flow)
        end = batches.rows[job] + batches.lengths[job]
        early = batches.releases[job] - block.cell
        if early >= 0:
            still, waited = _share(paths, job, _kept(paths, waiting))
            _keep(paths, waiting, still)
            released = spread(total(waited + if_greater(spread(float(early)), positions(), taken, none)))
            taken = if_greater(positions(), spread(float(early)), taken, released + taken)
            taken = if_greater(spread(float(early)), positions(), none, taken)
        taken = if_greater(taken, spread(LEAST_FLOW), taken, none)
        _add(paths, block, end, taken)
        runs = total(taken)
        paths.runs[uint32(entry)] = runs
        paths.events[job] += runs
        if ordered:
            flow = flow + _kept(paths, job)
    _keep(paths, waiting, _kept(paths, waiting) + flow)


@kernel
def follow_paths(batches: Batches, terms: Array, paths: Paths, excess: Floats) -> None:
    """Send one line along the weights, count its events, and add to `excess`, by cut, by how much it breaks each."""
    count = len(batches.jobs)
    families = len(batches.ordered)
    term = 0
    none = spread(0.0)
    counts = paths.events
    kinds = count + 2 * families
    paths.states[: batches.states] = 0.0
    counts[:kinds] = 0.0
    paths.kept[: LANES * (kinds + len(batches.first_change))] = 0.0
    paths.kept[LANES * (kinds + batches.kinds[families])] = 1.0
    for number in range(batches.blocks + 1):
        while term < len(terms) and terms[term]["before"] <= number:
            excess[terms[term]["cut"]] += terms[term]["sign"] * counts[terms[term]["event"]]
            term += 1
        for event in range(2 * families):
            paths.batches_before[uint32(2 * families * number + event)] = counts[uint32(count + event)]
        if number == batches.blocks:
            break
        block = _block(batches, number, 0.0)
        for family in range(families):
            (leaving, back) = _end(batches, paths, block, family)
            kind = kinds + batches.kinds[family]
            _keep(paths, count + family, back)
            _keep(paths, kind, _kept(paths, kind) + leaving)
            counts[count + families + family] += total(leaving)
        for kind in range(len(batches.first_change) - 1):
            flow = _kept(paths, kinds + kind)
            _keep(paths, kinds + kind, none)
            for index in range(batches.first_change[kind + 1] - 1, batches.first_change[kind] - 1, -1):
                flow, taken = _share(paths, block.maxima + 2 * families + index, flow)
                _add(paths, block, batches.changes[uint32(index)]["row"], taken)
        flow = _read(paths, block, families * batches.row_length)
        for family in range(families - 1, -1, -1):
            flow, entering = _share(paths, block.maxima + family, flow)
            entering = entering + _read(paths, block, family * batches.row_length)
            counts[count + family] += total(entering)
            _start(batches, paths, block, family, entering + _kept(paths, count + family))

"""The path of one line through its batches with the greatest reduced profit, and a smooth estimate of it.

Each maximum is smoothed by a parabola over a `width` of money, which can only raise it. The result is then
differentiable in the multipliers (Nesterov, 2005), and its gradient says how often the near-best paths run each job.
"""

import math
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Floats, by_reference, int64, kernel, step, uint32
from coopsched.evaluation.compiled.lanes import LANES, Lanes, if_greater, load, padded, positions, spread, store, total
from coopsched.exact.bound.batches import NEVER, Batches

LEAST_FLOW = 1e-12  # smaller ones would end as slow denormal numbers


@by_reference
class Paths(NamedTuple):
    """Working space. It holds values on the way back through time, and flows on the way forward."""

    window: Floats
    """Rows x cells, moved along as time is: the end of each job, then the start of each target of a change."""
    lanes: Floats
    """Rows x LANES, for one block: each job and then each family."""
    waiting: Floats
    """By job: for the cells before its release."""
    weights: Array
    """Blocks x maxima x cells: the share of each maximum that goes to its second term.

    There are two maxima for each job, four for each family and one for each change.
    """


def new_paths(lines: list[Batches]) -> list[Paths]:
    """The lines take turns, so they share their weights' memory."""
    rows = [len(one.jobs) + 2 * len(one.ordered) for one in lines]
    shapes = [
        (len(one.profits), 2 * count + len(one.changes), one.profits.shape[2])
        for one, count in zip(lines, rows, strict=True)
    ]
    weights, made = padded((max(map(math.prod, shapes), default=0),), np.float32), []
    for one, count, shape in zip(lines, rows, shapes, strict=True):
        reach = (int(max(one.lengths.max(), one.changes["wait"].max())) // shape[2] + 1) * shape[2]
        own = weights[: math.prod(shape)].reshape(shape)
        made.append(Paths(padded((count, 2 * reach)), np.empty((count, LANES)), np.empty(len(one.jobs)), own))
    return made


class _Block(NamedTuple):
    """Where a block's numbers lie."""

    cell: int  # its first
    lanes: int
    at: int  # in a row of the window
    profits: int
    weights: int
    width: float
    slope: float  # half the reciprocal of the width, or 0 if there is none


@step
def _block(batches: Batches, paths: Paths, block: int, width: float) -> _Block:
    lanes, slope = batches.profits.shape[2], 0.5 / width if width > 0 else 0.0
    first, half = block * lanes, paths.window.shape[1] // 2
    return _Block(first, lanes, first % half, first * len(batches.jobs), first * paths.weights.shape[1], width, slope)


@step
def _read(paths: Paths, block: _Block, row: int, later: int) -> Lanes:
    return load(paths.window, row * paths.window.shape[1] + block.at + later, block.lanes)


@step
def _write(paths: Paths, block: _Block, row: int, later: int, lanes: Lanes) -> None:
    store(paths.window, row * paths.window.shape[1] + block.at + later, block.lanes, lanes)


@step
def _kept(paths: Paths, row: int) -> Lanes:
    return load(paths.lanes, row * LANES, LANES)


@step
def _keep(paths: Paths, row: int, lanes: Lanes) -> None:
    store(paths.lanes, row * LANES, LANES, lanes)


@step
def _smooth_max(paths: Paths, block: _Block, maximum: int, one: Lanes, other: Lanes) -> Lanes:
    """Notes the share of the other."""
    high, none = if_greater(other, one, other, one), spread(0.0)
    overlap = spread(block.width) - (high - if_greater(other, one, one, other))
    overlap = if_greater(overlap, none, overlap, none)
    lesser = overlap * spread(block.slope)
    share = if_greater(other, one, spread(1.0) - lesser, lesser)
    store(paths.weights, block.weights + maximum * block.lanes, block.lanes, share)
    return high + overlap * (overlap * spread(0.5 * block.slope))


@step
def _share(paths: Paths, block: _Block, maximum: int, flow: Lanes) -> tuple[Lanes, Lanes]:
    """How a flow into a maximum divides between its terms."""
    other = flow * load(paths.weights, block.weights + maximum * block.lanes, block.lanes)
    return flow - other, other


@step
def _may_go_back(batches: Batches, block: _Block, job: int, then: Lanes, otherwise: Lanes) -> Lanes:
    flags = load(batches.may_go_back, block.profits + job * block.lanes, block.lanes)
    return if_greater(flags, spread(0.0), then, otherwise)


@step
def _starting(batches: Batches, paths: Paths, block: _Block, job: int, multiplier: float) -> Lanes:
    """What a path earns from a job on. Before its release the job waits, and earns the same."""
    early, length = batches.releases[job] - block.cell, int64(batches.lengths[job])
    if early >= block.lanes:
        return spread(paths.waiting[job])
    profits = load(batches.profits, block.profits + job * block.lanes, block.lanes)
    value = profits - spread(multiplier) + _read(paths, block, job, length)
    if early >= 0:
        profit = batches.profits[block.cell // block.lanes, job, early]
        paths.waiting[job] = profit - multiplier + paths.window[job, block.at + early + length]
        value = if_greater(spread(float(early)), positions(), spread(paths.waiting[job]), value)
    return value


@step
def _all_but_one(batches: Batches, paths: Paths, block: _Block) -> None:
    """For each family, the best of the others: of those before it, and of those after."""
    count, families = len(batches.jobs), len(batches.ordered)
    before, after = spread(NEVER), spread(NEVER)
    for family in range(families):
        mirrored = families - 1 - family
        _keep(paths, count + family, before)
        _keep(paths, count + families + mirrored, after)
        before = _smooth_max(paths, block, 2 * count + 4 * family, before, _read(paths, block, count + family, 0))
        after = _smooth_max(paths, block, 2 * count + 4 * mirrored + 1, after, _read(paths, block, count + mirrored, 0))
    for family in range(families):
        before, after = _kept(paths, count + family), _kept(paths, count + families + family)
        best = _smooth_max(paths, block, 2 * count + 4 * family + 2, before, after)
        _write(paths, block, count + families + family, 0, best)


@step
def _changing(batches: Batches, paths: Paths, block: _Block, family: int) -> Lanes:
    """The best of stopping and the ways to other families."""
    best, count = spread(0.0), len(batches.jobs)
    for index in range(batches.first_change[family], batches.first_change[family + 1]):
        change = batches.changes[uint32(index)]
        value = _read(paths, block, count + change["target"], change["wait"]) - spread(change["cost"])
        best = _smooth_max(paths, block, 2 * count + 4 * len(batches.ordered) + index, best, value)
    return best


@kernel
def fill_paths(batches: Batches, paths: Paths, multipliers: Floats, width: float) -> float:
    """Go back from the horizon, and fill the weights. Returns no less than the best path's reduced profit.

    `multipliers` are by the line's jobs. With a `width` of 0 nothing is smoothed.
    """
    count, families, half = len(batches.jobs), len(batches.ordered), paths.window.shape[1] // 2
    paths.window[:count], paths.window[count:], paths.waiting[:] = 0.0, NEVER, NEVER
    for number in range(len(batches.profits) - 1, -1, -1):
        block = _block(batches, paths, number, width)
        if block.at + block.lanes == half:
            for row in range(len(paths.window)):
                for at in range(0, half, block.lanes):
                    place = 2 * half * row + at
                    store(paths.window, place + half, block.lanes, load(paths.window, place, block.lanes))
        for family in range(families):
            top = spread(NEVER)
            for job in range(batches.first_job[family + 1] - 1, batches.first_job[family] - 1, -1):
                _keep(paths, job, top)
                top = _smooth_max(paths, block, job, top, _starting(batches, paths, block, job, multipliers[job]))
            _write(paths, block, count + family, 0, top)
        _all_but_one(batches, paths, block)
        for family in range(families):
            changing, cost = _changing(batches, paths, block, family), spread(batches.batch_costs[family])
            top = _read(paths, block, count + family, 0)
            best = _smooth_max(paths, block, 2 * count + 4 * family + 3, changing, top - cost)
            for job in range(batches.first_job[family], batches.first_job[family + 1]):
                if batches.ordered[family]:
                    staying = _may_go_back(batches, block, job, top, _kept(paths, job))
                    best = _smooth_max(paths, block, count + job, changing, staying - cost)
                _write(paths, block, job, 0, best)
    first = _changing(batches, paths, _block(batches, paths, 0, width), families)
    return float(total(if_greater(positions(), spread(0.0), spread(0.0), first)))


@step
def _add(paths: Paths, block: _Block, row: int, later: int, flow: Lanes) -> None:
    _write(paths, block, row, later, _read(paths, block, row, later) + flow)


@step
def _change(batches: Batches, paths: Paths, block: _Block, family: int, flow: Lanes) -> None:
    """Divide the flow that leaves a family among the ways to others."""
    count = len(batches.jobs)
    for index in range(batches.first_change[family + 1] - 1, batches.first_change[family] - 1, -1):
        change = batches.changes[uint32(index)]
        flow, taken = _share(paths, block, 2 * count + 4 * len(batches.ordered) + index, flow)
        _add(paths, block, count + change["target"], change["wait"], taken)


@step
def _to_all_but_one(batches: Batches, paths: Paths, block: _Block) -> None:
    count, families = len(batches.jobs), len(batches.ordered)
    for family in range(families):
        flow = _read(paths, block, count + families + family, 0)
        before, after = _share(paths, block, 2 * count + 4 * family + 2, flow)
        _keep(paths, count + family, before)
        _keep(paths, count + families + family, after)
    before, after = spread(0.0), spread(0.0)
    for family in range(families):
        mirrored = families - 1 - family
        after, taken = _share(paths, block, 2 * count + 4 * family + 1, after)
        _add(paths, block, count + family, 0, taken)
        before, taken = _share(paths, block, 2 * count + 4 * mirrored, before)
        _add(paths, block, count + mirrored, 0, taken)
        before, after = before + _kept(paths, count + mirrored), after + _kept(paths, count + families + family)


@step
def _run(batches: Batches, paths: Paths, block: _Block, job: int, flow: Lanes) -> float:
    """Send a flow to the job's end. Returns how much it is."""
    early, length, none = batches.releases[job] - block.cell, int64(batches.lengths[job]), spread(0.0)
    flow = if_greater(flow, spread(LEAST_FLOW), flow, none)
    visits = float(total(flow))
    if early >= 0:
        paths.waiting[job] += total(if_greater(spread(float(early)), positions(), flow, none))
        if early >= block.lanes:
            return visits
        flow = if_greater(spread(float(early)), positions(), none, flow)
        paths.window[job, block.at + early + length] += paths.waiting[job]
    _add(paths, block, job, length, flow)
    return visits


@kernel
def count_visits(batches: Batches, paths: Paths, visits: Floats) -> None:
    """Send one line along the weights, and add to `visits`, by the line's jobs, how often it runs each."""
    count, families, half, none = len(batches.jobs), len(batches.ordered), paths.window.shape[1] // 2, spread(0.0)
    paths.window[:], paths.waiting[:] = 0.0, 0.0
    _change(batches, paths, _block(batches, paths, 0, 0.0), families, if_greater(positions(), none, none, spread(1.0)))
    for number in range(len(batches.profits)):
        block = _block(batches, paths, number, 0.0)
        for family in range(families):
            leaving, back = none, none
            for job in range(batches.first_job[family], batches.first_job[family + 1]):
                flow, staying = _read(paths, block, job, 0), none
                if batches.ordered[family]:
                    flow, staying = _share(paths, block, count + job, flow)
                    back = back + _may_go_back(batches, block, job, staying, none)
                    staying = _may_go_back(batches, block, job, none, staying)
                _keep(paths, job, staying)
                leaving = leaving + flow
            if not batches.ordered[family]:
                leaving, back = _share(paths, block, 2 * count + 4 * family + 3, leaving)
            _add(paths, block, count + family, 0, back)
            _change(batches, paths, block, family, leaving)
        _to_all_but_one(batches, paths, block)
        for family in range(families):
            flow = _read(paths, block, count + family, 0)
            for job in range(batches.first_job[family], batches.first_job[family + 1]):
                flow, taken = _share(paths, block, job, flow)
                visits[job] += _run(batches, paths, block, job, taken)
                flow = flow + _kept(paths, job)
        if block.at + block.lanes == half:
            for row in range(len(paths.window)):
                for at in range(0, half, block.lanes):
                    place = 2 * half * row + at
                    store(paths.window, place, block.lanes, load(paths.window, place + half, block.lanes))
                    store(paths.window, place + half, block.lanes, none)

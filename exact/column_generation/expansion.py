"""A line's time-expanded network.

Where the line's times share a unit, the rule itself times every arc, and of two neighbours in a batch only the better
order is kept (Pessoa, Uchoa, Poggi de Aragão and Rodrigues, 2010). Elsewhere the arcs are those of a grid.
"""

import math
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Bools, Floats, Ints, by_reference, int64, kernel, step
from coopsched.evaluation.problem import Problem
from coopsched.evaluation.rule.calendar import open_times
from coopsched.evaluation.rule.loads import common_unit, latest_start, longest_setup, typical_duration
from coopsched.evaluation.rule.optimism import optimistic_profits, profit_at
from coopsched.evaluation.rule.pauses import may_wait_for_room
from coopsched.evaluation.rule.shop import Shop, releases_on
from coopsched.evaluation.rule.step import time_job
from coopsched.evaluation.rule.timeline import reservations_on
from coopsched.exact.bound.cuts import charges_by_end
from coopsched.exact.bound.grid import Timing, arrival, line_grid
from coopsched.exact.column_generation.network import NO_CHARGES, Network

SAME_CELL = 4e-15  # of a time: a start further from its cell's shows that the unit does not fit
FARTHEST = 1e4  # typical durations from time 0; past this, sums of the same durations differ by enough to matter
ENOUGH_CELLS = 1000  # no rounded network needs more to be worth making, however far its horizon
NEXT_JOB = np.dtype([("start", "i8"), ("cost", "f8"), ("direct", "?")], align=True)  # `start` is -1 if it cannot


@by_reference
class _Cells(NamedTuple):
    """The jobs and times from which a line's arcs are made. Jobs are numbered within the line, family by family."""

    line: int
    exact: bool
    unit: float
    jobs: Ints
    first_job: Ints  # by family
    families: Ints  # the rule's numbers; the last is the line's at first
    lengths: Ints
    releases: Ints  # if exact, the first cell in which a job cannot have waited for its release
    times: Floats  # by cell
    profits: Floats  # cells x jobs, by the start
    setups: Ints  # of the grid, unless exact
    costs: Floats


@by_reference
class _Interchange(NamedTuple):
    """The conditions under which two neighbours in a batch may be put the other way round."""

    allowed: Bools  # by the first one's start
    companies: Ints  # by job; all the same if the split of a total does not count
    free_setups: bool  # or else the company of a batch's first job pays
    tie: float
    tolerance: float


@by_reference
class _Arrays(NamedTuple):
    """A network while it is made. A state is a cell and a job, or a cell and a family."""

    numbers: Ints  # cells x states: -1 until it is reached, and later its node
    job: Ints
    cell: Ints
    profit: Floats
    first_arc: Ints
    head: Ints  # by arc: a state
    cost: Floats
    following: Array  # a NEXT_JOB for each job


def arcs_per_cell(shop: Shop, line: int) -> float:
    """Estimate the arcs that leave one cell of a line's network."""
    sizes = np.unique(shop.jobs["family"][shop.allowed[:, line]], return_counts=True)[1]
    return float(sizes.sum() * len(sizes) + (sizes**2).sum() / 2)


def exact_arcs(shop: Shop, line: int, horizon: float) -> float:
    """Estimate the arcs of a line's exact network; infinite if it has none."""
    unit = common_unit(shop, line)
    end = _open_horizon(shop, line, horizon)
    if unit is None or end > FARTHEST * typical_duration(shop):
        return math.inf
    longest = shop.durations[shop.allowed[:, line], shop.lines[line]["pace"]].max()
    return float(arcs_per_cell(shop, line) * (end + longest - shop.lines[line]["ready"]) / unit)


def fewest_arcs(shop: Shop, line: int, horizon: float, cells_per_job: int) -> float:
    """Estimate the arcs of the coarsest rounded network that is worth making."""
    cells = (_open_horizon(shop, line, horizon) - shop.lines[line]["ready"]) / typical_duration(shop)
    return float(2 * arcs_per_cell(shop, line) * min(1 + cells_per_job * cells, ENOUGH_CELLS))


def _open_horizon(shop: Shop, line: int, horizon: float) -> float:
    end = min(float(open_times(shop.season, line, horizon)), latest_start(shop, line))
    return max(end, float(shop.lines[line]["ready"]))


def expand(
    problem: Problem, line: int, horizon: float, most_arcs: float, cells_per_job: int, cuts: Array | None
) -> tuple[Network, Floats]:
    """Return a line's network, and the most that each job earns on the line if it starts past the horizon.

    The network is exact if `most_arcs` allows that. Otherwise a typical job has at most `cells_per_job` cells.
    """
    shop = problem.shop
    late = np.full(problem.job_count, -np.inf)
    network = None
    if exact_arcs(shop, line, horizon) <= most_arcs:
        cells, interchange = _exact_cells(problem, line, horizon)
        network = _network(shop, cells, interchange)
        end = shop.lines[line]["ready"] + len(cells.profits) * cells.unit
        last = optimistic_profits(shop, line, cells.jobs, np.array([end * (1 - SAME_CELL)]))[0]
    if network is None:
        cells, last = _rounded_cells(shop, line, horizon, most_arcs, cells_per_job)
        network = _network(shop, cells, _Interchange(np.zeros(len(cells.profits), bool), cells.jobs, False, 0.0, 0.0))
    assert network is not None
    if cuts is not None and len(cuts):
        own = np.full(problem.job_count + 1, -1)
        own[cells.jobs] = np.arange(len(cells.jobs))
        runs = network.job < problem.job_count
        charges = charges_by_end(cuts, cells.jobs, cells.first_job, cells.lengths, cells.times)
        network = network._replace(charges=charges[own[network.job], network.cell] * runs[:, None])
    if _open_horizon(shop, line, horizon) < latest_start(shop, line):
        late[cells.jobs] = last
    return network, late


def _exact_cells(problem: Problem, line: int, horizon: float) -> tuple[_Cells, _Interchange]:
    shop = problem.shop
    jobs = np.flatnonzero(problem.shop.allowed[:, line])
    unit = common_unit(shop, line) or 1.0
    ready = shop.lines[line]["ready"]
    terms = shop.jobs[jobs]
    durations = shop.durations[jobs, shop.lines[line]["pace"]]
    # In a tie, the tie rule of slots wants the shorter job first. Elsewhere, due times leave the fewest cycles.
    by_length = problem.shows_jobs and problem.frees_lines and shop.lines[line]["shared"]
    order = np.lexsort((durations, terms["due"], durations * by_length, terms["family"]))
    jobs = jobs[order]
    terms = terms[order]
    durations = durations[order]
    families, sizes = np.unique(terms["family"], return_counts=True)
    times = ready + unit * np.arange(int((_open_horizon(shop, line, horizon) - ready) / unit) + 2)
    profits = np.empty((len(times), len(jobs)))
    _fill_profits(shop, line, jobs, times, profits)
    releases = releases_on(shop, line)[jobs]
    longest = longest_setup(shop, line)
    held = releases + (0 if shop.season is None or shop.season.anticipatory else longest)
    unhindered = np.where(releases <= ready, 0, np.searchsorted(times, held + unit / 2))
    # A job that comes first after a reservation may not have fitted before it, though its neighbour would.
    ends = np.append(-np.inf, reservations_on(shop, line)["end"])
    allowed = times - ends[np.searchsorted(ends, times + unit / 2) - 1] > longest + unit / 2
    allowed &= not may_wait_for_room(shop, line)  # the other order may have to wait
    split_counts = problem.wants_tie_range or problem.prefers
    companies = terms["company"].astype(np.int64) if split_counts else np.zeros(len(jobs), np.int64)
    tie = problem.tolerance / (100 * float((sizes**2).sum()))  # all of a plan's interchanges lose next to nothing
    first_job = np.append(0, np.cumsum(sizes))
    lengths = np.rint(durations / unit).astype(np.int64)
    families = np.append(families, shop.lines[line]["family"]).astype(np.int64)
    none = np.zeros((0, 0))
    parts = lengths, unhindered, times, profits, none.astype(np.int64), none
    cells = _Cells(line, True, unit, jobs, first_job, families, *parts)
    free_setups = shop.season is None or not shop.season.timelines[line]["setup_cost"]
    return cells, _Interchange(allowed, companies, free_setups, tie, problem.tolerance)


def _rounded_cells(
    shop: Shop, line: int, horizon: float, most_arcs: float, cells_per_job: int
) -> tuple[_Cells, Floats]:
    span = _open_horizon(shop, line, horizon) - shop.lines[line]["ready"]
    most_cells = max(1, most_arcs / arcs_per_cell(shop, line) / 2)
    cell = max(typical_duration(shop) / cells_per_job, span / most_cells)
    grid = line_grid(Timing.of(shop, line, _open_horizon(shop, line, horizon) + cell), cell, with_short_jobs=True)
    families = np.append(shop.jobs["family"][grid.jobs[grid.first_job[:-1]]], 0).astype(np.int64)
    profits = optimistic_profits(shop, line, grid.jobs, grid.times)
    parts = grid.lengths, grid.releases, grid.times[:-1], profits[:-1], grid.setups, grid.costs
    return _Cells(line, False, cell, grid.jobs, grid.first_job, families, *parts), profits[-1]


def _network(shop: Shop, cells: _Cells, interchange: _Interchange) -> Network | None:
    """Make the network, or return None if the unit does not fit after all."""
    count = len(cells.profits)
    states = len(cells.jobs) + len(cells.families)
    numbers = np.full((count + cells.lengths.max(), states), -1, np.int32)
    sizes = np.diff(cells.first_job)
    room = count * int(len(cells.jobs) * len(cells.families) + (sizes**2).sum())  # what is not written takes no memory
    nodes = (np.empty(numbers.size + 1, kind) for kind in (np.uint32, np.int32, np.float64, np.uint32))
    made = _Arrays._make(
        [numbers, *nodes, np.empty(room, np.uint32), np.empty(room), np.empty(len(cells.jobs), NEXT_JOB)]
    )
    if not (top := _fill_network(shop, cells, interchange, made)):
        return None
    arcs = made.first_arc[top]
    head = numbers.reshape(-1).view(np.uint32)[made.head[:arcs]]
    kept = made.job[:top].copy(), made.cell[:top].copy(), made.profit[:top].copy()
    return Network(cells.line, cells.exact, *kept, made.first_arc[: top + 1].copy(), head, made.cost[:arcs], NO_CHARGES)


@kernel
def _fill_profits(shop: Shop, line: int, jobs: Ints, times: Floats, profits: Floats) -> None:
    """Fill `profits`, times x jobs."""
    for at, time in enumerate(times):
        for column, job in enumerate(jobs):
            profits[at, column] = profit_at(shop, job, line, time)


@step
def _time_jobs(shop: Shop, cells: _Cells, cell: int, family: int, following: Array) -> bool:
    """Fill `following` for a state. Returns whether every start lies on a cell."""
    ready = shop.lines[cells.line]["ready"]
    fits = True
    for other in range(len(cells.families) - 1):
        for job in range(cells.first_job[other], cells.first_job[other + 1]):
            if cells.exact:
                free = ready + cell * cells.unit
                time, _, _, cost, direct = time_job(shop, cells.jobs[job], cells.line, free, cells.families[family])
                offset = (time - ready) / cells.unit + 0.5
                start = int64(offset) if offset < len(cells.profits) else -1  # NaN, too, is not below it
                fits &= start < 0 or abs(ready + start * cells.unit - time) <= SAME_CELL * time
            else:
                start = max(arrival(cells.setups, cell, family, other), cells.releases[job])
                cost = cells.costs[family, other]
                direct = False
            runs = 0 <= start < len(cells.profits) and cells.profits[start, job] > -np.inf
            following[job]["start"] = start if runs else -1
            following[job]["cost"] = cost
            following[job]["direct"] = direct
    return fits


@step
def _better_reversed(cells: _Cells, interchange: _Interchange, first: int, start: int, second: int, then: int) -> bool:
    """Return whether two jobs of a family that start at these cells are better reversed, or as good and tidier."""
    later = then + cells.lengths[second] - cells.lengths[first]
    if later >= len(cells.profits) or start < max(cells.releases[first], cells.releases[second]):
        return False
    lost = cells.profits[start, first] - cells.profits[later, first]
    gain = cells.profits[start, second] - cells.profits[then, second] - lost
    same_split = interchange.companies[first] == interchange.companies[second]
    same_split |= interchange.free_setups and abs(lost) <= interchange.tie
    return bool(gain > interchange.tolerance or (gain >= -interchange.tie and second < first and same_split))


@step
def _add_node(made: _Arrays, top: int, arcs: int, cell: int, state: int, job: int, profit: float) -> int:
    made.numbers[cell, state] = top
    made.job[top] = job
    made.cell[top] = cell
    made.profit[top] = profit
    made.first_arc[top] = arcs
    return top + 1


@step
def _add_arc(made: _Arrays, arcs: int, cell: int, state: int, cost: float) -> int:
    made.numbers[cell, state] = 0
    made.head[arcs] = cell * made.numbers.shape[1] + state
    made.cost[arcs] = cost
    return arcs + 1


@kernel
def _fill_network(shop: Shop, cells: _Cells, interchange: _Interchange, made: _Arrays) -> int:
    """Fill `made`. Returns the number of nodes, or 0 if the unit does not fit."""
    top = 0
    arcs = 0
    count = len(cells.jobs)
    families = len(cells.families) - 1
    following = made.following
    for cell in range(len(made.numbers)):
        # Cell 0 has only the line's first state, whose family comes last.
        for family in range(families if cell == 0 else 0, families + 1 if cell == 0 else families):
            low = cells.first_job[family]
            high = cells.first_job[min(family + 1, families)]
            reached = cell == 0
            for job in range(low, high):
                reached |= made.numbers[cell, job] >= 0
            goes_on = reached and cell < len(cells.profits)
            if goes_on and not _time_jobs(shop, cells, cell, family, following):
                return 0
            changes = goes_on and high - low < count
            for job in range(low, high):
                if made.numbers[cell, job] < 0:
                    continue
                start = cell - cells.lengths[job]
                top = _add_node(made, top, arcs, cell, job, cells.jobs[job], cells.profits[start, job])
                for other in range(low, high if goes_on else low):
                    then = following[other]["start"]
                    if then < 0 or other == job:
                        continue
                    may_reverse = following[other]["direct"] and interchange.allowed[start]
                    if not (may_reverse and _better_reversed(cells, interchange, job, start, other, then)):
                        arcs = _add_arc(made, arcs, then + cells.lengths[other], other, following[other]["cost"])
                if changes:
                    arcs = _add_arc(made, arcs, cell, count + family, 0.0)
            if changes:
                top = _add_node(made, top, arcs, cell, count + family, len(shop.jobs), 0.0)
                for other in range(count):
                    then = following[other]["start"]
                    if then >= 0 and not low <= other < high:
                        arcs = _add_arc(made, arcs, then + cells.lengths[other], other, following[other]["cost"])
    made.first_arc[top] = arcs
    return top

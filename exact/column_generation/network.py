"""A line's schedules as paths through an acyclic network, and the removal of arcs by their reduced cost."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Bools, Floats, Ints, by_reference, kernel, uint32


@by_reference
class Network(NamedTuple):
    """A line's network, with its nodes in order of time.

    A path begins at node 0, may stop anywhere, and may repeat a job. A node ends a job, or else ends a batch and leads
    to the jobs of other families.
    """

    line: int
    exact: bool
    """Whether the times are the rule's. Otherwise they are rounded down, and the profits are optimistic."""
    job: Ints
    """The job that each node ends; the number of jobs where it ends none."""
    cell: Ints
    """Each node's time."""
    profit: Floats
    """What each node's job earns."""
    first_arc: Ints
    """Where each node's arcs begin, and then the number of arcs."""
    head: Ints
    """The node to which each arc leads."""
    cost: Floats
    """The cost of each arc's setup."""
    charges: Floats
    """What the bound's cuts charge each node's job, give a batch that it begins, and charge one that it ends.

    It is empty where there are no such cuts.
    """


NO_CHARGES = np.zeros((0, 3))


@by_reference
class Completions(NamedTuple):
    """The best reduced profit from each node on, whatever a path has run before."""

    after: Floats
    including: Floats
    """The best reduced profit from each node on, with that of the node's own job."""


def completions(network: Network, job_duals: Floats) -> Completions:
    """Return the completion bounds at the jobs' duals, which have a 0 at the end."""
    found = Completions(np.empty(len(network.job)), np.empty(len(network.job)))
    if len(network.charges):
        _fill_backward_with_cuts(network, job_duals, np.empty(len(network.job)), found)
    else:
        _fill_backward(network, job_duals, found)
    return found


def beginnings(network: Network, job_duals: Floats) -> Floats:
    """Return the best reduced profit up to each node, with that of the node's own job."""
    reached = np.full(len(network.job), -np.inf)
    _fill_forward(network, job_duals, reached)
    return reached


def profits_at(network: Network, jobs: Ints, cells: Ints) -> Floats:
    """Return the profits of the nodes that end these jobs in these cells. A near node stands in for a removed one."""
    keys = network.job.astype(np.int64) << 32 | network.cell
    order = np.argsort(keys)
    wanted = jobs.astype(np.int64) << 32 | cells
    after = np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)
    return np.asarray(network.profit[order[after - (keys[order[after]] >> 32 > jobs)]])


def without_poor_arcs(network: Network, reached: Floats, including: Floats, least: float) -> Network:
    """Keep only the arcs through which a path can earn `least`: reduced-cost fixing (Irnich and others, 2010)."""
    kept = np.empty(len(network.head), bool)
    _mark_arcs(network, reached, including, least, kept)
    return with_arcs(network, kept)


def without_nodes(network: Network, banned: Bools) -> Network:
    """Return the network without the banned nodes."""
    return with_arcs(network, ~banned[network.head]) if banned.any() else network


def with_arcs(network: Network, kept: Bools) -> Network:
    """Return the network with only the kept arcs, and without the nodes that no path then reaches."""
    used = np.zeros(len(network.job), bool)
    degrees = np.zeros(len(network.job), np.uint32)
    _mark_nodes(network, kept, used, degrees)
    numbers = np.cumsum(used, dtype=np.uint32) - np.uint32(1)
    first_arc = np.zeros(used.sum() + 1, np.uint32)
    np.cumsum(degrees[used], out=first_arc[1:])
    nodes = network.job[used], network.cell[used], network.profit[used]
    arcs = (numbers[network.head[kept]], network.cost[kept])
    charges = network.charges[used[: len(network.charges)]]
    return Network(network.line, network.exact, *nodes, first_arc, *arcs, charges)


@kernel
def _fill_backward(network: Network, job_duals: Floats, found: Completions) -> None:
    """Fill `found` with the completion bounds, from the last node back."""
    for node in range(len(network.job) - 1, -1, -1):
        best = 0.0
        for arc in range(network.first_arc[uint32(node)], network.first_arc[uint32(node + 1)]):
            best = max(best, found.including[network.head[arc]] - network.cost[arc])
        found.after[uint32(node)] = best
        found.including[uint32(node)] = best + network.profit[uint32(node)] - job_duals[network.job[uint32(node)]]


@kernel
def _fill_backward_with_cuts(network: Network, job_duals: Floats, charged: Floats, found: Completions) -> None:
    """Fill `found` for paths that run no job twice in a batch. No part of such a batch pays the cuts more than it gets.

    `charged` is filled with the same as `including`, for a path that pays them until its batch ends.
    """
    no_job = len(job_duals) - 1
    for number in range(len(network.job) - 1, -1, -1):
        node = uint32(number)
        job = network.job[node]
        ended = network.charges[node, 2]
        best = 0.0
        staying = -ended
        for arc in range(network.first_arc[node], network.first_arc[uint32(number + 1)]):
            head = network.head[arc]
            best = max(best, found.including[head] - network.cost[arc])
            if job < no_job:
                staying = max(staying, charged[head] - network.cost[arc] - ended * (network.job[head] == no_job))
        own = network.profit[node] - job_duals[job]
        charged[node] = own - network.charges[node, 0] + (staying if job < no_job else best)
        found.after[node] = best
        found.including[node] = min(own + best, charged[node] + network.charges[node, 1])


@kernel
def _fill_forward(network: Network, job_duals: Floats, reached: Floats) -> None:
    """Fill `reached`, by node, which begins as minus infinity."""
    reached[0] = 0.0
    for node in range(len(network.job)):
        reached[node] += network.profit[node] - job_duals[network.job[node]]
        own = reached[node]
        for arc in range(network.first_arc[node], network.first_arc[node + 1]):
            reached[network.head[arc]] = max(reached[network.head[arc]], own - network.cost[arc])


@kernel
def _mark_arcs(network: Network, reached: Floats, including: Floats, least: float, kept: Bools) -> None:
    """Fill `kept`, by arc."""
    for node in range(len(network.job)):
        needed = least - reached[node]
        for arc in range(network.first_arc[node], network.first_arc[node + 1]):
            kept[arc] = including[network.head[arc]] - network.cost[arc] >= needed


@kernel
def _mark_nodes(network: Network, kept: Bools, used: Bools, degrees: Ints) -> None:
    """Fill `used` and `degrees`, by node, and clear `kept` for the arcs of nodes that are not reached."""
    used[0] = True
    for node in range(len(network.job)):
        for arc in range(network.first_arc[node], network.first_arc[node + 1]):
            kept[arc] &= used[node]
            used[network.head[arc]] |= kept[arc]
            degrees[node] += kept[arc]

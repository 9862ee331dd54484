"""A line's schedules as paths through an acyclic network, and the removal of arcs by their reduced cost."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Bools, Floats, Ints, by_reference, kernel, uint32


@by_reference
class Network(NamedTuple):
    """Nodes are in order of time. A path begins at node 0, may stop anywhere, and may repeat a job.

    A node ends a job, or else ends a batch and leads to the jobs of other families.
    """

    line: int
    exact: bool
    """Its times are the rule's. Otherwise they are rounded down, and its profits are optimistic."""
    job: Ints
    """By node; the number of jobs where it ends none."""
    cell: Ints
    """By node: its time."""
    profit: Floats
    """By node."""
    first_arc: Ints
    """By node, and one more."""
    head: Ints
    """By arc."""
    cost: Floats
    """By arc: of its setup."""


@by_reference
class Completions(NamedTuple):
    """The best reduced profit from each node on, whatever a path has run before."""

    after: Floats
    including: Floats
    """With the node's own."""


def completions(network: Network, multipliers: Floats) -> Completions:
    """`multipliers` are by job, with a 0 at the end."""
    found = Completions(np.empty(len(network.job)), np.empty(len(network.job)))
    _fill_backward(network, multipliers, found)
    return found


def beginnings(network: Network, multipliers: Floats) -> Floats:
    """By node: the best reduced profit up to it, with its own."""
    reached = np.full(len(network.job), -np.inf)
    _fill_forward(network, multipliers, reached)
    return reached


def completions_from(network: Network, including: Floats, stopping: float = 0.0) -> Completions:
    """Given a bound on each node with its own. A path earns `stopping` for going no further."""
    after = np.full(len(including), stopping)
    _fill_after(network, including, after)
    return Completions(after, including)


def profits_at(network: Network, jobs: Ints, cells: Ints) -> Floats:
    """Of the nodes that end these jobs in these cells. A near one stands in for a node that has been removed."""
    keys = network.job.astype(np.int64) << 32 | network.cell
    order = np.argsort(keys)
    wanted = jobs.astype(np.int64) << 32 | cells
    after = np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)
    return np.asarray(network.profit[order[after - (keys[order[after]] >> 32 > jobs)]])


def backwards(network: Network) -> Network:
    """Node 0 leads to every other, and node k is the k-th from the end. Its profits are taken as they stand."""
    count, order = len(network.job), np.argsort(network.head, kind="stable")[::-1]
    tails = np.repeat(np.arange(count, 0, -1), np.diff(network.first_arc))[order]
    first_arc = np.cumsum([0, count, *np.bincount(network.head, minlength=count)[::-1]]).astype(np.uint32)
    nodes = np.append(0, np.arange(count)[::-1])
    parts = network.job[nodes], network.cell[nodes], network.profit[nodes]
    head, cost = np.append(np.arange(1, count + 1), tails), np.append(np.zeros(count), network.cost[order])
    return Network(network.line, True, *parts, first_arc, head.astype(np.uint32), cost)


def without_poor_arcs(network: Network, reached: Floats, including: Floats, least: float) -> Network:
    """Reduced-cost fixing (Irnich and others, 2010): only the arcs through which a path can earn `least` stay."""
    kept = np.empty(len(network.head), bool)
    _mark_arcs(network, reached, including, least, kept)
    return _with_arcs(network, kept)


def without_nodes(network: Network, banned: Bools) -> Network:
    return _with_arcs(network, ~banned[network.head]) if banned.any() else network


def _with_arcs(network: Network, kept: Bools) -> Network:
    """Nodes that no path reaches any more go too."""
    used, degrees = np.zeros(len(network.job), bool), np.zeros(len(network.job), np.uint32)
    _mark_nodes(network, kept, used, degrees)
    numbers, first_arc = np.cumsum(used, dtype=np.uint32) - np.uint32(1), np.zeros(used.sum() + 1, np.uint32)
    np.cumsum(degrees[used], out=first_arc[1:])
    nodes = network.job[used], network.cell[used], network.profit[used]
    return Network(network.line, network.exact, *nodes, first_arc, numbers[network.head[kept]], network.cost[kept])


@kernel
def _fill_backward(network: Network, multipliers: Floats, found: Completions) -> None:
    """Fill `found`."""
    for node in range(len(network.job) - 1, -1, -1):
        best = 0.0
        for arc in range(network.first_arc[uint32(node)], network.first_arc[uint32(node + 1)]):
            best = max(best, found.including[network.head[arc]] - network.cost[arc])
        found.after[uint32(node)] = best
        found.including[uint32(node)] = best + network.profit[uint32(node)] - multipliers[network.job[uint32(node)]]


@kernel
def _fill_after(network: Network, including: Floats, after: Floats) -> None:
    """Raise `after`, by node."""
    for node in range(len(network.job)):
        for arc in range(network.first_arc[node], network.first_arc[node + 1]):
            after[node] = max(after[node], including[network.head[arc]] - network.cost[arc])


@kernel
def _fill_forward(network: Network, multipliers: Floats, reached: Floats) -> None:
    """Fill `reached`, by node, which begins as minus infinity."""
    reached[0] = 0.0
    for node in range(len(network.job)):
        reached[node] += network.profit[node] - multipliers[network.job[node]]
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

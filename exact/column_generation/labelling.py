"""The pricing problem: the path of greatest reduced profit that respects the memory, by labelling.

Where the network's times are rounded, a label carries its true time and earns its true profit. The network then only
says which labels cannot lead anywhere.
"""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array, Bools, Floats, Ints, by_reference, int64, kernel, step, uint32
from coopsched.evaluation.rule.dominance import Dominance, begins_as_well
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.rule.step import run_in_time
from coopsched.exact.column_generation.columns import Columns
from coopsched.exact.column_generation.memory import dual_sum
from coopsched.exact.column_generation.network import Completions, Network
from coopsched.exact.dp.labels import grown

STEPS_PER_CALL = 3_000_000
MOST_STEPS = 1e8  # labelling then gives up, before its labels outgrow the memory
LABEL = np.dtype(
    [
        *((name, "f8") for name in ("reduced", "profit", "end")),
        *((name, "i4") for name in ("node", "family", "parent", "next")),  # the next of its node, by falling `reduced`
    ]
)
PROGRESS = np.dtype([(name, "i8") for name in ("node", "top", "spare", "dropped", "steps")])


@by_reference
class PricingProblem(NamedTuple):
    """One line's pricing problem at some duals: all that labelling reads."""

    network: Network
    completions: Completions
    job_duals: Floats
    """Each job's dual, and then a 0 for the nodes that end no job."""
    row_duals: Floats
    """The dual of each row of the memory; infinite for an ng-set."""
    members: Array
    keeps: Array
    ahead: Array
    dominance: Dominance


@by_reference
class PathLabels(NamedTuple):
    """Partial paths through a network. Label 0 is the empty line, and the last label is spare."""

    rows: Array
    """The LABELs. One that has been dropped has a `reduced` of minus infinity."""
    states: Array
    """What each label remembers, as the bits of some words."""
    first: Ints
    """Each node's best label, or -1."""


class Labelled(NamedTuple):
    """The outcome of labelling one network."""

    labels: PathLabels
    exhaustive: bool
    """Whether the labels hold a best path, if any path earns the least that was asked for."""
    steps: int


def label(shop: Shop, pricing: PricingProblem, least: float, per_node: int, budget: Budget) -> Labelled:
    """Find the labels that may lead to a reduced profit of `least`, but keep at most `per_node` at a node."""
    network = pricing.network
    progress = np.array([(0, 1, -1, 0, 0)], PROGRESS)
    rows = np.empty(4096, LABEL)
    states = np.zeros((4096, pricing.members.shape[1]), np.uint64)
    first = np.full(len(network.job), -1, np.int32)
    state = progress[0]
    rows[0] = (0, 0, shop.lines[network.line]["ready"], 0, shop.lines[network.line]["family"], -1, -1)
    first[0] = 0
    while True:
        full = _extend(shop, pricing, least, per_node, PathLabels(rows, states, first), progress)
        done = state["node"] == len(first)
        if done or state["steps"] > MOST_STEPS:
            rows["reduced"][state["top"]] = -np.inf
            labels = PathLabels(rows[: state["top"] + 1], states, first)
            return Labelled(labels, bool(done and not state["dropped"]), int(state["steps"]))
        budget.check()
        if full:
            rows, states = (grown(part, state["top"], 4 * len(part)) for part in (rows, states))


def best_columns(network: Network, group: int, rows: Array, least: float, most: int, job_count: int) -> Columns:
    """Return the best path for each last job, among those that earn `least`. These differ more than the best few."""
    good = np.flatnonzero(rows["reduced"] >= least)
    good = good[np.argsort(-rows["reduced"][good], kind="stable")]
    last, where = np.unique(network.job[rows["node"][good]], return_index=True)
    chosen = good[np.sort(where[last < job_count])[:most]]
    paths = paths_of(network, rows["node"], rows["parent"], chosen, job_count)
    return Columns(np.full(len(chosen), group), rows["profit"][chosen], *paths)


def paths_of(network: Network, nodes: Ints, parents: Ints, chosen: Ints, job_count: int) -> tuple[Ints, Ints]:
    """Return the jobs and cells of the chosen labels, as columns have them, from each label's node and parent."""
    width = max(1, _longest(network, nodes, parents, chosen, job_count))
    jobs = np.full((len(chosen), width), job_count, np.int32)
    cells = np.zeros((len(chosen), width), np.int32)
    _trace(network, nodes, parents, chosen, job_count, jobs, cells)
    return jobs, cells


@step
def _length(network: Network, nodes: Ints, parents: Ints, row: int, job_count: int) -> int:
    length = 0
    while row > 0:
        length += network.job[nodes[row]] < job_count
        row = parents[row]
    return length


@kernel
def _longest(network: Network, nodes: Ints, parents: Ints, chosen: Ints, job_count: int) -> int:
    """Return the most jobs that one of the chosen labels has run."""
    longest = 0
    for row in chosen:
        longest = max(longest, _length(network, nodes, parents, row, job_count))
    return longest


@kernel
def _trace(network: Network, nodes: Ints, parents: Ints, chosen: Ints, job_count: int, jobs: Ints, cells: Ints) -> None:
    """Write the paths of the chosen labels into `jobs` and `cells`."""
    for at, row in enumerate(chosen):
        place = _length(network, nodes, parents, row, job_count)
        while place:
            node = nodes[row]
            row = int64(parents[row])
            if network.job[node] < job_count:
                place -= 1
                jobs[at, place] = network.job[node]
                cells[at, place] = network.cell[node]


@step
def _lead(pricing: PricingProblem, labels: PathLabels, one: int, other: int) -> float:
    """Return the least by which `one` stays ahead whatever follows. It dominates unless that is negative."""
    this = labels.rows[uint32(one)]
    that = labels.rows[uint32(other)]
    if not (pricing.network.exact or begins_as_well(pricing.dominance, this["end"], 0, that["end"], 0)):
        return -1.0
    lead: float = this["reduced"] - that["reduced"]
    for word in range(labels.states.shape[1]):
        lead -= dual_sum(
            word, labels.states[uint32(one), word] & ~labels.states[uint32(other), word], pricing.row_duals
        )
        if lead < 0:
            break
    return lead


@step
def _insert(pricing: PricingProblem, labels: PathLabels, state: Array, new: int, per_node: int) -> None:
    """Put a label in its node's list unless one there dominates it, and drop those that it dominates."""
    rows = labels.rows
    node = labels.rows[new]["node"]
    before = -1
    old = int64(labels.first[node])
    count = 0
    while old >= 0 and rows[uint32(old)]["reduced"] >= rows[new]["reduced"]:
        count += 1
        if _lead(pricing, labels, old, new) >= 0:
            state["steps"] += count
            return _release(rows, state, new)
        before = old
        old = int64(rows[uint32(old)]["next"])
    if count >= per_node:
        state["dropped"] = 1
        return _release(rows, state, new)
    if before < 0:
        labels.first[node] = new
    else:
        rows[before]["next"] = new
    before = new
    count += 1
    while old >= 0:
        later = int64(rows[uint32(old)]["next"])
        dominated = _lead(pricing, labels, new, old) >= 0
        if dominated or count >= per_node:
            state["dropped"] |= not dominated
            _release(rows, state, old)
        else:
            rows[before]["next"] = old
            before = old
            count += 1
        old = later
    rows[before]["next"] = -1
    state["steps"] += count
    return None


@step
def _release(rows: Array, state: Array, row: int) -> None:
    rows[row]["reduced"] = -np.inf
    rows[row]["next"] = state["spare"]
    state["spare"] = row


@step
def _extended(
    shop: Shop, pricing: PricingProblem, labels: PathLabels, parent: int, arc: int, least: float, new: int
) -> bool:
    """Write a label's extension along an arc into a row, unless it cannot lead to `least`."""
    network = pricing.network
    old = labels.rows[uint32(parent)]
    states = labels.states
    head = pricing.network.head[arc]
    job = network.job[head]
    end = old["end"]
    family = int64(old["family"])
    profit = network.profit[head] - network.cost[arc]
    if not network.exact and job < len(shop.jobs):
        end, family, profit = run_in_time(shop, job, network.line, end, family)
    reduced = old["reduced"] + profit - pricing.job_duals[job]
    for word in range(states.shape[1]):
        reduced -= dual_sum(word, states[uint32(parent), word] & pricing.members[job, word], pricing.row_duals)
    if reduced + pricing.completions.after[head] < least:
        return False
    made = labels.rows[uint32(new)]
    made["reduced"] = reduced
    made["profit"] = old["profit"] + profit
    made["end"] = end
    made["node"] = head
    made["family"] = family
    made["parent"] = parent
    for word in range(states.shape[1]):
        kept = states[uint32(parent), word] & pricing.keeps[job, word]
        states[uint32(new), word] = (kept ^ pricing.members[job, word]) & pricing.ahead[head, word]
    return True


@kernel
def _extend(
    shop: Shop, pricing: PricingProblem, least: float, per_node: int, labels: PathLabels, progress: Array
) -> bool:
    """Extend the labels node by node for a while, and note how far in `progress`. Returns whether they need room."""
    network = pricing.network
    rows = labels.rows
    first = labels.first
    state = progress[0]
    stop = state["steps"] + STEPS_PER_CALL
    for node in range(state["node"], len(first)):
        if first[uint32(node)] < 0:
            continue
        state["node"] = node
        count = 0
        row = int64(first[node])
        while row >= 0:
            count += 1
            row = int64(rows[row]["next"])
        full = state["top"] + count * int64(network.first_arc[node + 1] - network.first_arc[node]) >= len(rows)
        if full or state["steps"] > stop:
            return bool(full)
        for arc in range(network.first_arc[node], network.first_arc[node + 1]):
            needed = least - pricing.completions.including[network.head[arc]] + network.cost[arc]
            row = int64(first[node])
            while row >= 0 and rows[uint32(row)]["reduced"] >= needed:
                new = state["spare"] if state["spare"] >= 0 else state["top"]
                state["steps"] += 2
                if _extended(shop, pricing, labels, row, arc, least, new):
                    if new == state["top"]:
                        state["top"] += 1
                    else:
                        state["spare"] = rows[new]["next"]
                    _insert(pricing, labels, state, new, per_node)
                row = int64(rows[uint32(row)]["next"])
    state["node"] = len(first)
    return False


def useful_arcs(shop: Shop, pricing: PricingProblem, labelled: Labelled, least: float) -> Bools:
    """Return whether a path through each arc may earn `least`, for which the labels must be exhaustive.

    Going back, each label learns the best path that begins with it. An extension that was dropped does no better than
    the label that dominated it, less that one's lead.
    """
    labels = labelled.labels
    useful = np.zeros(len(pricing.network.head), bool)
    _mark_useful(shop, pricing, labels, least, np.empty(len(labels.rows)), useful)
    return useful


@kernel
def _mark_useful(
    shop: Shop, pricing: PricingProblem, labels: PathLabels, least: float, best: Floats, useful: Bools
) -> None:
    """Fill `best`, by label, and `useful`. The last label is spare."""
    network = pricing.network
    rows = labels.rows
    first = labels.first
    new = len(labels.rows) - 1
    for node in range(len(first) - 1, -1, -1):
        row = int64(first[node])
        while row >= 0:
            best[row] = rows[row]["reduced"]
            for arc in range(network.first_arc[node], network.first_arc[node + 1]):
                head = network.head[arc]
                most = rows[row]["reduced"] + pricing.completions.including[head] - network.cost[arc]
                if most < least or not _extended(shop, pricing, labels, row, arc, least, new):
                    continue
                other = int64(first[head])
                while other >= 0 and most >= least and rows[uint32(other)]["reduced"] >= rows[new]["reduced"]:
                    lead = _lead(pricing, labels, other, new)
                    if lead >= 0 and best[other] - lead < most:
                        most = best[other] - lead
                    other = int64(rows[uint32(other)]["next"])
                best[row] = max(best[row], most)
                useful[arc] |= most >= least
            row = int64(rows[row]["next"])

"""Every schedule of a line that can be part of a plan worth at least a given profit: enumeration by reduced cost.

No line of such a plan falls short of its best path by more than the plan falls short of the bound, and the completion
bounds tell early which labels must. Baldacci, Christofides and Mingozzi (2008) enumerate routes in this way.
"""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Floats, Ints, by_reference, int64, kernel, step, uint64
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.rule.dominance import begins_as_well
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.rule.step import run_in_time
from coopsched.evaluation.rule.timeline import booking_ends
from coopsched.evaluation.ties import Ranking, job_score, outranks
from coopsched.exact.column_generation.labelling import PricingProblem, paths_of
from coopsched.exact.column_generation.memory import dual_sum
from coopsched.exact.column_generation.pricing import DualSolution, PricingSolver
from coopsched.exact.dp.labels import grown

STEPS_PER_CALL = 500_000
MOST_LABELS = 1 << 21
TOO_MANY = "too many schedules could be part of a best plan; use `verify` for a bound, or the method 'anneal'"
LABEL = np.dtype(
    [
        *(("reduced", "f8"), ("end", "f8"), ("key", "u8")),  # a hash of its jobs
        *((name, "i4") for name in ("node", "family", "parent", "next", "chain")),  # the next of its node, and bucket
    ],
    align=True,
)


class ListedSchedule(NamedTuple):
    """A sequence of jobs that one line may run in a best plan."""

    jobs: tuple[int, ...]
    until: float
    """The time at which the schedule's booking of the line ends."""
    scores: Floats
    """The ranking's scores, without those of the booking."""


@by_reference
class _ScheduleLabels(NamedTuple):
    """The labels of an enumeration.

    Label 0 is the empty line. A label that has been dropped has a `reduced` of minus infinity.
    """

    rows: Array
    states: Array  # labels x words of memory
    sets: Array  # labels x words of jobs
    scores: Floats
    first: Ints  # by node
    buckets: Ints  # by a hash of the node and the jobs


def list_schedules(
    pricer: PricingSolver, solution: DualSolution, group: int, line: int, ranking: Ranking, profit: float, most: int
) -> list[ListedSchedule]:
    """List each schedule of a line that a plan with this profit may hold, or one that ranks as high.

    The empty schedule is left out. Raise TooLargeError if there are more than `most`.
    """
    problem = pricer.problem
    least = solution.least(group, profit)
    pricing = pricer.pricing_problem(group, pricer.fixed_line(solution, group, profit), solution.memory, solution.duals)
    rows, _, sets, scores, *_ = _label(pricer, pricing, line, ranking, least, min(MOST_LABELS, 50 * most))
    kept = np.flatnonzero((rows["reduced"] >= least) & (pricing.network.job[rows["node"]] < problem.job_count))
    same_jobs = np.unique(sets[kept], axis=0, return_inverse=True)[1].reshape(-1)
    richest = np.full(len(kept), -np.inf)
    np.maximum.at(richest, same_jobs, scores[kept, 0])
    kept = kept[scores[kept, 0] >= richest[same_jobs] - problem.tolerance]
    if len(kept) > most:
        raise TooLargeError(TOO_MANY)
    paths = paths_of(pricing.network, rows["node"], rows["parent"], kept, problem.job_count)[0]
    untils = booking_ends(problem.shop, line, rows["end"][kept], kept > 0)
    return [
        ListedSchedule(tuple(path[path < problem.job_count].tolist()), until, own)
        for path, until, own in zip(paths, untils.tolist(), scores[kept], strict=True)
    ]


def _label(
    pricer: PricingSolver, pricing: PricingProblem, line: int, ranking: Ranking, least: float, most: int
) -> _ScheduleLabels:
    shop = pricer.problem.shop
    network = pricing.network
    count = pricer.problem.job_count
    keys = np.append(np.random.default_rng(0).integers(0, 1 << 63, count), 0).astype(np.uint64)
    widths = pricing.members.shape[1], count // 64 + 1
    parts: list[Array] = [np.zeros(1, LABEL), *(np.zeros((1, width), np.uint64) for width in widths)]
    parts.append(np.zeros((1, len(ranking.tolerances))))
    parts[0][0] = (0, shop.lines[line]["ready"], 0, 0, shop.lines[line]["family"], -1, -1, -1)
    first = np.full(len(network.job), -1, np.int32)
    node = 0
    top = 1
    full = True
    first[0] = 0
    while node < len(first):
        pricer.budget.check()
        if full:
            if len(parts[0]) >= most:
                raise TooLargeError(TOO_MANY)
            parts = [grown(part, top, max(4096, 4 * len(part))) for part in parts]
            labels = _ScheduleLabels._make([*parts, first, np.full(len(parts[0]), -1, np.int32)])
            _fill_buckets(labels, top)
        node, top, full = _extend(shop, pricing, line, ranking, least, keys, labels, node, top)
    return _ScheduleLabels._make([*(part[:top] for part in parts), first, labels.buckets])


@step
def _bucket(labels: _ScheduleLabels, row: int) -> int:
    mixed = (labels.rows[row]["key"] + uint64(labels.rows[row]["node"])) * uint64(0x9E3779B97F4A7C15)
    return int64(mixed >> uint64(32)) & (len(labels.buckets) - 1)


@step
def _enter(labels: _ScheduleLabels, row: int) -> None:
    bucket = _bucket(labels, row)
    labels.rows[row]["chain"] = labels.buckets[bucket]
    labels.buckets[bucket] = row


@kernel
def _fill_buckets(labels: _ScheduleLabels, top: int) -> None:
    """Enter the labels in `buckets`, which begin empty."""
    for row in range(top):
        _enter(labels, row)


@step
def _dominates(pricing: PricingProblem, ranking: Ranking, labels: _ScheduleLabels, one: int, other: int) -> bool:
    as_well = begins_as_well(pricing.dominance, labels.rows[one]["end"], 0, labels.rows[other]["end"], 0)
    return (pricing.network.exact or as_well) and outranks(ranking, labels.scores, one, other)


@step
def _survives(pricing: PricingProblem, ranking: Ranking, labels: _ScheduleLabels, new: int) -> bool:
    """Return whether no label of the same node and jobs dominates a new one, and drop those that it dominates."""
    rows = labels.rows
    old = int64(labels.buckets[_bucket(labels, new)])
    while old >= 0:
        alike = rows[old]["node"] == rows[new]["node"] and rows[old]["reduced"] > -np.inf
        for word in range(labels.sets.shape[1] if alike else 0):
            alike &= labels.sets[old, word] == labels.sets[new, word]
        if alike and _dominates(pricing, ranking, labels, old, new):
            return False
        if alike and _dominates(pricing, ranking, labels, new, old):
            rows[old]["reduced"] = -np.inf
        old = int64(rows[old]["chain"])
    return True


@kernel
def _extend(
    shop: Shop,
    pricing: PricingProblem,
    line: int,
    ranking: Ranking,
    least: float,
    keys: Array,
    labels: _ScheduleLabels,
    start: int,
    top: int,
) -> tuple[int, int, bool]:
    """Extend labels for a while, from node `start` on. Returns the next node, `top`, and if they need room."""
    network = pricing.network
    steps = 0
    rows = labels.rows
    states = labels.states
    sets = labels.sets
    scores = labels.scores
    first = labels.first
    for node in range(start, len(first)):
        while first[node] >= 0:
            parent = int64(first[node])
            low = int64(network.first_arc[node])
            high = int64(network.first_arc[node + 1])
            if top + high - low > len(rows) or steps > STEPS_PER_CALL:
                return node, top, top + high - low > len(rows)
            old = rows[parent]
            first[node] = old["next"]
            steps += high - low
            for arc in range(low, high):
                head = network.head[arc]
                job = int64(network.job[network.head[arc]])
                word = job // 64
                bit = uint64(job < len(shop.jobs)) << uint64(job % 64)
                most = old["reduced"] - network.cost[arc] + pricing.completions.including[head]
                if sets[parent, word] & bit or most < least:
                    continue
                end = old["end"]
                family = int64(old["family"])
                profit = 0.0
                if bit:
                    end, family, profit = run_in_time(shop, job, line, end, family)
                reduced = old["reduced"] + profit - pricing.job_duals[job]
                for at in range(states.shape[1]):
                    reduced -= dual_sum(at, states[parent, at] & pricing.members[job, at], pricing.row_duals)
                    states[top, at] = (states[parent, at] & pricing.keeps[job, at]) ^ pricing.members[job, at]
                if reduced + pricing.completions.after[head] < least:
                    continue
                new = rows[top]
                new["reduced"] = reduced
                new["end"] = end
                new["key"] = old["key"] ^ keys[job]
                new["node"] = head
                new["family"] = family
                new["parent"] = parent
                for at in range(sets.shape[1]):
                    sets[top, at] = sets[parent, at]
                sets[top, word] |= bit
                for at in range(scores.shape[1]):
                    gain = job_score(shop, ranking, job, line, end, profit, at) if bit else 0.0
                    scores[top, at] = scores[parent, at] + gain
                if _survives(pricing, ranking, labels, top):
                    _enter(labels, top)
                    new["next"] = first[head]
                    first[head] = top
                    top += 1
    return len(first), top, False

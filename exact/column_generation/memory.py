"""What a path remembers of the jobs that it has run: ng-sets, and subset-row cuts with limited memory.

Both are one kind of thing. A path that runs a second member before it has forgotten the first pays: for a cut its dual
(Jepsen and others, 2008; Pecin and others, 2017), and for a single job without end (Baldacci, Mingozzi and Roberti,
2011). No plan runs a job twice, and no plan has two lines that each run two of three jobs.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coopsched.evaluation.compiled import Array, Bools, Floats, Ints, kernel, step, trailing_zeros, uint32, uint64
from coopsched.exact.column_generation.columns import Columns
from coopsched.exact.column_generation.network import Network


@dataclass(frozen=True, eq=False)
class Memory:
    """The ng-sets and the cuts of a node.

    Its arrays have a row for each ng-set and then for each cut, and a column for each job and one for no job.
    """

    members: Bools
    keeps: Bools
    """The jobs that a path may run without forgetting a member of the row."""
    ng_sets: int = 0

    @classmethod
    def empty(cls, jobs: int) -> "Memory":
        """Return a memory without ng-sets or cuts."""
        return cls(np.zeros((0, jobs + 1), bool), np.zeros((0, jobs + 1), bool))

    @classmethod
    def within_batches(cls, jobs: Ints, families: Ints) -> "Memory":
        """Return ng-sets under which no path repeats one of these jobs before it has run another family."""
        keeps = np.column_stack([families[jobs, None] == families, np.ones(len(jobs), bool)])
        return cls(jobs[:, None] == np.arange(len(families) + 1), keeps, len(jobs))

    @property
    def cuts(self) -> int:
        """The number of cuts."""
        return len(self.members) - self.ng_sets

    @cached_property
    def bits(self) -> tuple[Array, Array]:
        """The arrays `members` and `keeps`, with each job's rows packed into words."""
        return packed(self.members), packed(self.keeps)

    def with_cuts(self, kept: Bools, added: "Memory") -> "Memory":
        """Return the memory with some of its cuts kept, and others added."""
        rows = np.append(np.ones(self.ng_sets, bool), kept)
        members = np.vstack([self.members[rows], added.members])
        keeps = np.vstack([self.keeps[rows], added.keeps])
        return Memory(members, keeps, self.ng_sets)

    def without_cycles(self, paths: Ints) -> "Memory":
        """Return the memory with ng-sets that rule out the shortest cycle of each repeated job in these paths."""
        count = self.members.shape[1]
        keeps = np.zeros((count, count), bool)
        keeps[self.members[: self.ng_sets].argmax(axis=1)] = self.keeps[: self.ng_sets]
        for path in paths:
            seen: dict[int, int] = {}
            cycles: dict[int, Ints] = {}
            for at, job in enumerate(path[path < count - 1].tolist()):
                if job in seen and (job not in cycles or at - seen[job] < len(cycles[job])):
                    cycles[job] = path[seen[job] : at]
                seen[job] = at
            for job, cycle in cycles.items():
                keeps[job, cycle] = keeps[job, -1] = True
        jobs = np.flatnonzero(keeps[:, -1])
        cuts = slice(self.ng_sets, None)
        members = np.vstack([np.eye(count, dtype=bool)[jobs], self.members[cuts]])
        return Memory(members, np.vstack([keeps[jobs], self.keeps[cuts]]), len(jobs))

    def payments(self, paths: Ints) -> Ints:
        """Return how often each path pays for each row."""
        counts = np.zeros((len(paths), len(self.members)), np.uint8)
        _count_payments(paths, *self.bits, counts)
        return counts

    def paid(self, paths: Ints, row_duals: Floats) -> Floats:
        """Return what each path pays in all at these duals."""
        sums = np.zeros(len(paths))
        _sum_payments(paths, *self.bits, row_duals, sums)
        return sums

    def ahead(self, network: Network) -> Array:
        """Return the rows for which a path can still pay after each node, as bits. It may forget the rest."""
        live = np.zeros((len(network.job), self.bits[0].shape[1]), np.uint64)
        if live.size:
            _fill_ahead(network, *self.bits, live, np.empty_like(live))
        return live


def packed(rows: Bools) -> Array:
    """Return each column's entries as the bits of words."""
    padded = np.zeros((rows.shape[1], -(-len(rows) // 64) * 64), bool)
    padded[:, : len(rows)] = rows.T
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view("<u8").astype(np.uint64)


@step
def dual_sum(word: int, bits: int, row_duals: Floats) -> float:
    """Return the sum of the duals of the rows whose bits are set in one word."""
    total = 0.0
    while bits:
        total += row_duals[uint32(64 * word + uint32(trailing_zeros(bits)))]
        bits &= bits - uint64(1)
    return total


@kernel
def _count_payments(paths: Ints, members: Array, keeps: Array, counts: Ints) -> None:
    """Add to `counts`, paths x rows."""
    for row in range(len(paths)):
        for word in range(members.shape[1]):
            state = uint64(0)
            for job in paths[row]:
                paid = state & members[job, word]
                state = (state & keeps[job, word]) ^ members[job, word]
                while paid:
                    counts[row, 64 * word + uint32(trailing_zeros(paid))] += 1
                    paid &= paid - uint64(1)


@kernel
def _sum_payments(paths: Ints, members: Array, keeps: Array, row_duals: Floats, sums: Floats) -> None:
    """Add to `sums`, by path."""
    for row in range(len(paths)):
        for word in range(members.shape[1]):
            state = uint64(0)
            for job in paths[row]:
                sums[row] += dual_sum(word, state & members[job, word], row_duals)
                state = (state & keeps[job, word]) ^ members[job, word]


@kernel
def _fill_ahead(network: Network, members: Array, keeps: Array, live: Array, including: Array) -> None:
    """Fill `live`, nodes x words, and `including`, which counts the node's own job too."""
    for node in range(len(network.job) - 1, -1, -1):
        for word in range(live.shape[1]):
            bits = uint64(0)
            job = network.job[node]
            for arc in range(network.first_arc[node], network.first_arc[node + 1]):
                bits |= including[network.head[arc], word]
            live[node, word] = bits
            including[node, word] = (bits & keeps[job, word]) | members[job, word]


def violated_cuts(columns: Columns, amounts: Floats, count: int, least: float, per_job: int) -> Memory:
    """Return the subset-row cuts over three jobs that a mix breaks most, and by more than `least`.

    No job is in more than `per_job` of them. Each remembers just enough to count in the mix's paths.
    """
    runs = columns.visits(count) > 0
    weighted = runs * amounts[:, None]
    pairs = weighted.T @ runs
    found = []
    for job in range(count - 2):
        rows = runs[:, job]
        later = slice(job + 1, None)
        triples = weighted[rows, later].T @ runs[rows, later]
        excess = np.triu(pairs[job, later, None] + pairs[job, later] + pairs[later, later] - 2 * triples - 1, 1)
        places = np.flatnonzero(excess > least)
        for place in places[np.argsort(-excess.flat[places], kind="stable")[:30]].tolist():
            found.append((-excess.flat[place], job, *(job + 1 + at for at in divmod(place, len(excess)))))
    chosen = list[list[int]]()
    used = np.zeros(count, int)
    for _, *jobs in sorted(found):
        if max(used[job] for job in jobs) < per_job:
            chosen.append(jobs)
            used[jobs] += 1
    members, keeps = np.zeros((2, len(chosen), count + 1), bool)
    for own, kept, jobs in zip(members, keeps, chosen, strict=True):
        own[jobs] = kept[jobs] = kept[-1] = True
        met = own[columns.jobs].cumsum(axis=1)
        kept[columns.jobs[(met == 1) & (met[:, -1:] > 1)]] = True
    return Memory(members, keeps)

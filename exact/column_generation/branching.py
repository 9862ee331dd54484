"""Dividing a node's plans in two: by whether a job runs on a group of lines, or ends there by a time."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Bools, Floats, Ints
from coopsched.exact.column_generation.columns import Columns
from coopsched.exact.column_generation.master import Master, Mix
from coopsched.exact.column_generation.network import Network, profits_at, without_nodes

ANY_TIME = 2**31 - 1
FRACTIONAL = 1e-4
TIME_WORTH = 0.01  # of the gap, for a move across the horizon: it tells apart times at which a job earns the same


class Decision(NamedTuple):
    """A branching decision: whether it `holds` that the job ends on the group's lines in this cell or before."""

    job: int
    group: int
    cell: int
    holds: bool = True

    def opposite(self) -> "Decision":
        """Return the decision for the other branch."""
        return self._replace(holds=not self.holds)

    def _bans(self, jobs: Ints, groups: Ints | int, cells: Ints) -> Bools:
        banned: Bools = (jobs == self.job) & (((groups == self.group) & (cells <= self.cell)) != self.holds)
        return banned

    def banned_columns(self, columns: Columns) -> Bools:
        """Return whether each column breaks the decision."""
        return np.asarray(self._bans(columns.jobs, columns.group[:, None], columns.cells).any(axis=1))


def restricted(networks: list[Network], decisions: tuple[Decision, ...]) -> list[Network]:
    """Return the networks without the nodes that break the decisions."""
    if not decisions:
        return networks
    return [
        without_nodes(network, np.any([one._bans(network.job, group, network.cell) for one in decisions], axis=0))
        for group, network in enumerate(networks)
    ]


def choose_decision(
    master: Master, mix: Mix, networks: list[Network], gap: float, tries: int, budget: Budget
) -> Decision | None:
    """Choose among `tries` decisions by strong branching on the master's present columns.

    Return None if the mix gives every job one place and time.
    """
    used = mix.amounts > FRACTIONAL
    best = -1.0
    chosen = None
    candidates = _candidates(master.columns.take(used), mix.amounts[used], networks, master.count, gap, tries)
    for decision in candidates:
        score = 1.0
        for side in (decision, decision.opposite()):
            value = master.value_without(side.banned_columns(master.columns), budget)
            score *= np.clip(mix.value - value, 1e-4 * gap, 2 * gap)
        if score > best:
            best = score
            chosen = decision
    return chosen


def _candidates(
    columns: Columns, amounts: Floats, networks: list[Network], count: int, gap: float, most: int
) -> list[Decision]:
    """Return decisions, half by line and half by time, that move the most of a job and change its profit most."""
    by_line = []
    by_time = []
    rows, places = np.nonzero(columns.jobs < count)
    jobs = columns.jobs[rows, places]
    groups = columns.group[rows]
    cells = columns.cells[rows, places]
    order = np.lexsort((cells, groups, jobs))
    profits = np.empty(len(jobs))
    for group, network in enumerate(networks):
        profits[groups == group] = profits_at(network, jobs[groups == group], cells[groups == group])
    for own in np.split(order, 1 + np.flatnonzero((np.diff(jobs[order]) != 0) | (np.diff(groups[order]) != 0))):
        if not len(own):
            break
        job = int(jobs[own[0]])
        group = int(groups[own[0]])
        times = cells[own]
        shares = amounts[rows[own]].cumsum()
        if FRACTIONAL < shares[-1] < 1 - FRACTIONAL:
            by_line.append((min(shares[-1], 1 - shares[-1]), Decision(job, group, ANY_TIME)))
        worth = profits[own] - TIME_WORTH * gap * times / columns.cells.max()
        earned = (amounts[rows[own]] * worth).cumsum()
        late = shares[-1] - shares[:-1]
        moves = np.abs(earned[:-1] * late - (earned[-1] - earned[:-1]) * shares[:-1]) * (np.diff(times) > 0)
        if len(moves) and moves[at := moves.argmax()] > 0:
            by_time.append((moves[at] / shares[-1], Decision(job, group, int(times[at : at + 2].sum() // 2))))
    by_line = sorted(by_line, reverse=True)[: most // 2]
    by_time.sort(reverse=True)
    return [one for _, one in by_line + by_time[: most - len(by_line)]]

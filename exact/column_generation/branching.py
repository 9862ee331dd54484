"""Dividing a node's plans in two: by whether a job runs on a group of lines, or ends there by a time."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Bools, Floats, Ints
from coopsched.exact.column_generation.columns import Columns
from coopsched.exact.column_generation.master import Master, Mix
from coopsched.exact.column_generation.network import Network, profits_at, without_nodes
from coopsched.exact.column_generation.parameters import PRICE

ANY_TIME = 2**31 - 1
FRACTIONAL = 1e-4


class Decision(NamedTuple):
    """Whether it `holds` that the job ends on the group's lines in this cell or before."""

    job: int
    group: int
    cell: int
    holds: bool = True

    def opposite(self) -> "Decision":
        return self._replace(holds=not self.holds)

    def _bans(self, jobs: Ints, groups: Ints | int, cells: Ints) -> Bools:
        banned: Bools = (jobs == self.job) & (((groups == self.group) & (cells <= self.cell)) != self.holds)
        return banned

    def banned_columns(self, columns: Columns) -> Bools:
        return np.asarray(self._bans(columns.jobs, columns.group[:, None], columns.cells).any(axis=1))


def restricted(networks: list[Network], decisions: tuple[Decision, ...]) -> list[Network]:
    if not decisions:
        return networks
    return [
        without_nodes(network, np.any([one._bans(network.job, group, network.cell) for one in decisions], axis=0))
        for group, network in enumerate(networks)
    ]


def choose_decision(master: Master, mix: Mix, networks: list[Network], gap: float, budget: Budget) -> Decision | None:
    """By strong branching on the master's present columns. None if every job has one place and time."""
    used = mix.amounts > FRACTIONAL
    best, chosen = -1.0, None
    for decision in _candidates(master.columns.take(used), mix.amounts[used], networks, master.count, gap):
        sides = (
            master.value_without(one.banned_columns(master.columns), budget) for one in (decision, decision.opposite())
        )
        score = float(np.prod([np.clip(mix.value - value, 1e-4 * gap, 2 * gap) for value in sides]))
        if score > best:
            best, chosen = score, decision
    return chosen


def _candidates(columns: Columns, amounts: Floats, networks: list[Network], count: int, gap: float) -> list[Decision]:
    """Half by line and half by time. Those come first that move the most of a job, and change its profit most."""
    by_line, by_time = [], []
    rows, places = np.nonzero(columns.jobs < count)
    jobs, groups, cells = columns.jobs[rows, places], columns.group[rows], columns.cells[rows, places]
    order, profits = np.lexsort((cells, groups, jobs)), np.empty(len(jobs))
    for group, network in enumerate(networks):
        profits[groups == group] = profits_at(network, jobs[groups == group], cells[groups == group])
    for own in np.split(order, 1 + np.flatnonzero((np.diff(jobs[order]) != 0) | (np.diff(groups[order]) != 0))):
        if not len(own):
            break
        job, group, times, shares = int(jobs[own[0]]), int(groups[own[0]]), cells[own], amounts[rows[own]].cumsum()
        if FRACTIONAL < shares[-1] < 1 - FRACTIONAL:
            by_line.append((min(shares[-1], 1 - shares[-1]), Decision(job, group, ANY_TIME)))
        worth = profits[own] - PRICE.time_worth * gap * times / columns.cells.max()
        earned, late = (amounts[rows[own]] * worth).cumsum(), shares[-1] - shares[:-1]
        moves = np.abs(earned[:-1] * late - (earned[-1] - earned[:-1]) * shares[:-1]) * (np.diff(times) > 0)
        if len(moves) and moves[at := moves.argmax()] > 0:
            by_time.append((moves[at] / shares[-1], Decision(job, group, int(times[at : at + 2].sum() // 2))))
    by_line = sorted(by_line, reverse=True)[: PRICE.candidates // 2]
    by_time.sort(reverse=True)
    by_time = [one for one in by_time if one[0] >= PRICE.least_move * by_time[0][0]]
    return [one for _, one in by_line + by_time[: PRICE.candidates - len(by_line)]]

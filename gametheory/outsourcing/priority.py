"""A subcontractor that takes the sent jobs by a priority rule: a coordination mechanism (Bukchin and Hanany, 2007)."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Bools, Floats, Ints
from coopsched.evaluation.rule.calendar import ENDING, clock_times
from coopsched.evaluation.rule.optimism import optimistic_anywhere
from coopsched.evaluation.work import WORK
from coopsched.gametheory.outsourcing import list_scheduling
from coopsched.gametheory.outsourcing.strategies import Player, Sends, Sent, cell_count
from coopsched.gametheory.outsourcing.tables import on_shared_lines
from coopsched.gametheory.regimes.situation import Situation

CELLS_PER_CALL = 1 << 16
WORK_PER_CALL = 5e6
SENT_PART = 1 / 4  # of the jobs that are passed, about so many are sent and take work
MOST_TICKS = 256
MOST_OPTIMISTIC_PROFITS = 30_000_000


class PriorityRule:
    """The `Subcontractor` that takes jobs by priority. `order` lists every sendable job, the most urgent first."""

    def __init__(self, situation: Situation, players: list[Player], order: list[int]) -> None:
        self.situation = situation
        self.players = players
        self.problem = on_shared_lines(situation, order)
        self.place = {job: at for at, job in enumerate(order)}
        self.schedule = list_scheduling.ListSchedule(
            np.zeros(len(order), bool),
            np.zeros(self.problem.real_lines.sum(), list_scheduling.STATE),
            np.zeros(len(order), list_scheduling.STATE),
            self.problem.time_tolerance,
        )
        self._work_per_job = len(self.schedule.states) * WORK.list_step
        self._work_per_job *= 1 if self.problem.shop.season is None else WORK.season_list_step
        self._sends: Sends = (frozenset(),) * len(players)
        self._sent = np.zeros(len(order), bool)  # as in `_sends`
        self._deviations: dict[int, list_scheduling.Deviations] = {}

    def _places(self, jobs: Sent | Sequence[int]) -> list[int]:
        return [self.place[job] for job in jobs]

    def _set_sent_jobs(self, sends: Sends) -> None:
        if sends is not self._sends:
            for old, new in zip(self._sends, sends, strict=True):
                if old is not new:
                    self._sent[self._places(old ^ new)] ^= True
            self._sends = sends
        self.schedule.sent[:] = self._sent

    def _price(self, varied: Ints, cells: Bools) -> Floats:
        profits = np.zeros((len(cells), len(self.players)))
        each = np.zeros(len(self.place))
        list_scheduling.price_cells(self.problem.shop, self.schedule, varied, cells, each, profits)
        return profits.take(self.situation.order, axis=1)

    def profits(self, profiles: Sequence[Sends], budget: Budget | None = None) -> Floats:
        """What each player earns on the shared lines, with a row for each profile."""
        if budget:
            budget.spend(WORK.call + len(profiles) * self._work_per_job * len(self.place) * SENT_PART)
        self._set_sent_jobs(first := profiles[0])
        changes = [
            [self.place[job] for old, new in zip(first, sends, strict=True) if old is not new for job in old ^ new]
            for sends in profiles[1:]
        ]
        varied = np.array(sorted(set[int]().union(*changes)), np.int64)
        cells = np.tile(self._sent[varied], (len(profiles), 1))
        for cell, changed in zip(cells[1:], changes, strict=True):
            cell[np.searchsorted(varied, changed)] ^= True
        return self._price(varied, cells)

    def least_work(self, sends: Sends) -> float:
        """The least work of one best response of each player."""
        return WORK.list_bound * sum(2.0 ** min(len(player.optional), 100) for player in self.players)

    def table_work(self) -> float:
        """The work of pricing every cell."""
        forced = sum(len(player.forced) for player in self.players)
        return cell_count(self.players) * (WORK.list_cell + self._work_per_job * (2 + forced))

    def table(self, masks: list[Ints], budget: Budget) -> Floats:
        """What each player earns on the shared lines in every cell, with an axis for each player's masks."""
        varied = np.sort(np.array([self.place[job] for player in self.players for job in player.optional], np.int64))
        shifts = np.arange(len(varied))[::-1]
        profits = np.empty((1 << len(varied), len(self.players)))
        self._set_sent_jobs(tuple(player.forced for player in self.players))
        rows = max(1, min(CELLS_PER_CALL, int(WORK_PER_CALL * len(profits) / self.table_work())))
        for first in range(0, len(profits), rows):
            budget.check()
            numbers = np.arange(first, min(first + rows, len(profits)))
            profits[numbers] = self._price(varied, ((numbers[:, None] >> shifts) & 1) > 0)
        budget.count(self.table_work())
        # A row's number has a bit for each job that is sent, the most urgent highest. Each mask adds its jobs' bits.
        bits = dict(zip(self.problem.job_ids[varied].tolist(), (1 << shifts).tolist(), strict=True))
        offsets = []
        for player, own_masks in zip(self.players, masks, strict=True):
            offsets.append(player.sums(dict.fromkeys(player.forced, 0) | bits)[own_masks])
        return np.asarray(profits[sum(np.ix_(*offsets))])

    def placed(self, sends: Sends) -> dict[int, list[int]]:
        """The sent jobs that run on each line of the whole instance."""
        self.profits([sends])
        jobs = np.flatnonzero(self._sent)
        plan = self.problem.decode(*np.zeros((2, 0), int))
        for job, line in zip(jobs.tolist(), self.schedule.before["line"][jobs].tolist(), strict=True):
            plan[line].append(job)
        starts = self.problem.times(plan)[1]
        return self.problem.widen([[job for job in jobs if not math.isnan(starts[job])] for jobs in plan])

    @cached_property
    def _optimistic(self) -> tuple[Floats, float]:
        """The most that each job earns from each tick on, until all sent jobs would be done; and a tick's length."""
        problem = self.problem
        states = self.schedule.states
        self.profits([tuple(frozenset(player.sendable) for player in self.players)])
        end = clock_times(problem.shop.season, np.arange(len(states)), states["free"], ENDING).min()
        count = int(np.clip(MOST_OPTIMISTIC_PROFITS / len(set(problem.identical)) / problem.job_count, 1, MOST_TICKS))
        tick = float(end / count) or 1.0
        return optimistic_anywhere(problem.shop, np.arange(count) * tick * (1 - 1e-9)), tick

    def ceilings(self, player: int, budget: Budget) -> Floats:
        """The most that each of a player's masks can earn on the shared lines."""
        jobs = self.players[player].sendable
        return self.players[player].sums(dict(zip(jobs, self._optimistic[0][0, self._places(jobs)], strict=True)))

    def deviations(self, player: int, sends: Sends, leads: Floats, rising: bool, budget: Budget) -> Floats:
        """What each of a player's masks earns against the others' sent jobs, as `Subcontractor` describes."""
        deviations = self._deviations.get(player) or self._list_deviations(player)
        away = np.empty(len(leads))
        self._set_sent_jobs(sends)
        passed = list_scheduling.price_deviations(self.problem.shop, self.schedule, deviations, leads, rising, away)
        budget.spend(WORK.call + WORK.list_bound * len(leads) + passed * self._work_per_job * SENT_PART)
        return away

    def _list_deviations(self, at: int) -> list_scheduling.Deviations:
        player = self.players[at]
        (optimistic, tick) = self._optimistic
        bits = {job: 1 << bit for bit, job in enumerate(player.optional)}
        jobs = sorted(player.sendable, key=self.place.__getitem__)
        own = np.array([(self.place[job], bits.get(job, 0), 0.0) for job in jobs], list_scheduling.OWN_JOB)
        masks = np.zeros(1, np.int32)
        for bit in own["bit"][own["bit"] > 0][::-1].tolist():
            masks = np.concatenate([masks, masks | bit])
        own_optimistic = np.ascontiguousarray(optimistic[:, own["job"]])
        self._deviations[at] = list_scheduling.Deviations(
            own, masks, own_optimistic, tick, np.zeros(len(own), np.int64)
        )
        return self._deviations[at]

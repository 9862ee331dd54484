"""A subcontractor that plans the sent jobs for their greatest total, exactly.

Cells share their subset tables. Where those would take longer, each cell is proven by itself.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats, Ints
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.rule.optimism import without_help
from coopsched.evaluation.work import WORK
from coopsched.gametheory.outsourcing import tables
from coopsched.gametheory.outsourcing.strategies import Player, Sends, Sent
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.turns import OpenLines, SolveCache, Subproblem

ENTRIES_PER_CELL = 1 << 14  # a table that is emptier than this is slower than two smaller ones
MOST_REMEMBERED = 1 << 25  # deviations
MOST_BITS = 40  # of a set; no table has as many jobs
FEW_JOBS = 14  # a table of no more is quicker than one proof
PRICED = 0.2  # of the deviations, at the least, have a ceiling that might gain


class OptimalRule:
    """The `Subcontractor` of the joint game under the rule `optimal`. `proofs` solves single cells."""

    def __init__(self, situation: Situation, players: list[Player], proofs: SolveCache) -> None:
        self.situation = situation
        self.players = players
        self.proofs = proofs
        self.tie_rules = situation.rotations() if situation.even else [situation.prefers]
        self._cells: dict[Sent, Floats] = {}
        self._ceilings: dict[int, Floats] = {}
        self._deviations: dict[tuple[int, Sent], Floats] = {}  # by mask, NaN if not priced

    def least_work(self, sends: Sends) -> float:
        """The least work of one best response of each player."""
        sent = tables.on_shared_lines(self.situation, sorted(frozenset[int]().union(*sends)))
        choosers = sum(bool(player.optional) for player in self.players)
        by_tables = 2 * max(1, choosers) * tables.expected_work(sent, every_set=True)
        cells = 1 + PRICED * sum(2.0 ** min(len(player.optional), 100) - 1 for player in self.players)
        return len(self.tie_rules) * min(by_tables, cells * _proof_work(sent.job_count))

    def _by_proofs(self, jobs: list[int], sets: Ints, budget: Budget) -> bool:
        """Whether to prove each set by itself. Never where an answer must repeat, as a proof follows the clock."""
        if len(jobs) <= FEW_JOBS or not budget.may_follow_the_clock:
            return False
        problem = tables.on_shared_lines(self.situation, jobs)
        return bool(tables.size_limit(problem)) or len(sets) * _proof_work(len(jobs)) < tables.expected_work_for(
            problem, sets
        )

    def _proven(self, sent: Sent, budget: Budget) -> Floats:
        """What each player earns in the proven best plan of some sent jobs."""
        if sent not in self._cells:
            wanted = (Subproblem(sent, OpenLines.SHARED, prefers=rule) for rule in self.tie_rules)
            profits = np.mean([tables.proven_turn(self.proofs, one, budget).profits for one in wanted], axis=0)
            self._cells[sent] = profits.take(self.situation.order)
        return self._cells[sent]

    def _solve(self, jobs: list[int], sets: Ints, budget: Budget) -> Floats:
        """What each player earns in the best plan of each set, from one table."""
        problem = tables.on_shared_lines(self.situation, jobs)
        profits = np.zeros((len(sets), len(self.players)))
        if limit := tables.size_limit(problem):
            raise TooLargeError(limit)
        for prefers in self.tie_rules:
            budget.admit(tables.expected_work_for(problem, sets))
            for company, own in tables.joint_profits(replace(problem, prefers=prefers), sets, budget).items():
                profits[:, company] += own / len(self.tie_rules)
        return profits.take(self.situation.order, axis=1)

    def profits(self, profiles: Sequence[Sends], budget: Budget) -> Floats:
        """What each player earns on the shared lines, with a row for each profile."""
        cells = [frozenset[int]().union(*sends) for sends in profiles]
        self._fill([sent for sent in dict.fromkeys(cells) if sent not in self._cells], budget)
        return np.array([self._cells[sent] for sent in cells])

    def _fill(self, cells: list[Sent], budget: Budget) -> None:
        """Price some cells from as few tables as pays. Neighbours in the list have most jobs in common."""
        jobs = sorted(frozenset[int]().union(*cells))
        roomy = len(jobs) > tables.MOST_LINE_JOBS or 1 << len(jobs) > sum(
            ENTRIES_PER_CELL + (1 << len(s)) for s in cells
        )
        if len(cells) > 1 and (roomy or tables.size_limit(tables.on_shared_lines(self.situation, jobs))):
            self._fill(cells[: len(cells) // 2], budget)
            self._fill(cells[len(cells) // 2 :], budget)
        elif cells:
            bits = {job: 1 << min(at, MOST_BITS) for at, job in enumerate(jobs)}
            sets = np.array([sum(bits[job] for job in sent) for sent in cells])
            if self._by_proofs(jobs, sets, budget):
                self._cells.update({sent: self._proven(sent, budget) for sent in cells})
            else:
                self._cells.update(zip(cells, self._solve(jobs, sets, budget), strict=True))

    def ceilings(self, player: int, budget: Budget) -> Floats:
        """The most that each of a player's masks can earn on the shared lines."""
        self._ceilings[player] = self._by_itself(player, budget)
        return self._ceilings[player]

    def _by_itself(self, player: int, budget: Budget) -> Floats:
        """What each of a player's masks would earn with the shared lines to itself."""
        own = self.players[player]
        everyone = [job for one in self.players for job in one.sendable]
        problem = tables.on_shared_lines(self.situation, own.sendable)
        whole = self.situation.problem.cut(
            np.array(everyone), np.isin(self.situation.problem.line_ids, problem.line_ids)
        )
        if (shop := without_help(problem.shop, whole.shop)) is None:
            return tables.optimistic_sums(problem, own)
        if limit := tables.size_limit(problem):
            raise TooLargeError(limit)
        budget.admit(tables.expected_work(problem, every_set=True))
        return tables.best_totals(replace(problem, shop=shop), budget)[tables.sets_of(problem, own)]

    def deviations(self, player: int, sends: Sends, leads: Floats, rising: bool, budget: Budget) -> Floats:
        """What each of a player's masks earns against the others' sent jobs, as `Subcontractor` describes."""
        own = self.players[player]
        others = frozenset[int]().union(*sends) - sends[player]
        if len(self._deviations) * len(leads) > MOST_REMEMBERED:
            self._deviations.clear()
        away = self._deviations.setdefault((player, others), np.full(len(leads), np.nan))
        masks = np.flatnonzero((leads > -np.inf) & np.isnan(away))
        if len(masks):
            used = own.sent(int(np.bitwise_or.reduce(masks)))
            bits = {job: 1 << at for at, job in enumerate(sorted(used))}
            theirs = (1 << min(len(others), MOST_BITS - len(used))) - 1
            jobs = [*bits, *sorted(others)]
            sets = own.sums(dict.fromkeys(own.optional, 0) | bits)[masks] | theirs << len(used)
            if self._by_proofs(jobs, sets, budget):
                self._prove_deviations(player, others, leads, rising, away, budget)
            else:
                away[masks] = self._solve(jobs, sets, budget)[:, player]
        return np.where(np.isnan(away), -np.inf, away)

    def _prove_deviations(
        self, player: int, others: Sent, leads: Floats, rising: bool, away: Floats, budget: Budget
    ) -> None:
        """Fill `away`, the most promising first, for as long as one may be the best."""
        hopes = leads + self._ceilings[player]
        floor = 0.0
        for mask in np.argsort(-hopes, kind="stable").tolist():
            if not hopes[mask] >= floor:
                break
            away[mask] = self._proven(others | self.players[player].sent(mask), budget)[player]
            floor = max(floor, leads[mask] + away[mask] - self.situation.problem.tolerance) if rising else floor


def _proof_work(jobs: int) -> float:
    return WORK.cell_proof + WORK.proof * jobs**2

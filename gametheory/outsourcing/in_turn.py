"""Shared lines that the companies book in turn, exactly: a company's part depends only on the earlier ones' booking."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.rule.reservations import with_charges
from coopsched.gametheory.outsourcing import tables
from coopsched.gametheory.outsourcing.strategies import Player, Sends
from coopsched.gametheory.regimes.booking import NO_BOOKING, Booking
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.turns import OpenLines, SolveCache, Subproblem, Turn


class SequentialBooking:
    """The `Subcontractor` of the sequential game. `proofs` solves single turns."""

    def __init__(self, situation: Situation, players: list[Player], proofs: SolveCache) -> None:
        self.situation = situation
        self.players = players
        self.proofs = proofs
        self.away = [tables.on_shared_lines(situation, player.sendable) for player in players]
        self._latest: dict[int, tuple[Booking, Floats]] = {}

    def least_work(self, sends: Sends) -> float:
        """The least work of one best response of each player."""
        return sum(tables.expected_work(problem, every_set=True) for problem in self.away)

    def _turns(self, sends: Sends, budget: Budget) -> list[Turn]:
        turns: list[Turn] = []
        for sent in sends:
            subproblem = Subproblem(sent, OpenLines.SHARED, turns[-1].booking if turns else NO_BOOKING)
            turns.append(tables.proven_turn(self.proofs, subproblem, budget))
        return turns

    def profits(self, profiles: Sequence[Sends], budget: Budget) -> Floats:
        """What each player earns on the shared lines, with a row for each profile."""
        return np.array([[turn.profits.sum() for turn in self._turns(sends, budget)] for sends in profiles])

    def ceilings(self, player: int, budget: Budget) -> Floats:
        """The most that each of a player's masks can earn on the shared lines."""
        away = self.away[player]
        charged = replace(away, shop=with_charges(away.shop, np.flatnonzero(away.real_lines)))
        return tables.optimistic_sums(charged, self.players[player])

    def deviations(self, player: int, sends: Sends, leads: Floats, rising: bool, budget: Budget) -> Floats:
        """What each of a player's masks earns after the earlier players' bookings."""
        booking = self._turns(sends[:player], budget)[-1].booking if player else NO_BOOKING
        if player not in self._latest or self._latest[player][0] != booking:
            problem = booking.applied_to(self.away[player])
            if limit := tables.size_limit(problem):
                raise TooLargeError(limit)
            budget.admit(tables.expected_work(problem, every_set=True))
            sets = tables.sets_of(problem, self.players[player])
            self._latest[player] = booking, tables.best_totals(problem, budget)[sets]
        return self._latest[player][1]

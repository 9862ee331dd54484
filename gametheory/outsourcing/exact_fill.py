"""Exact payoff tables. One table over job sets serves all the cells."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array, Floats, Ints
from coopsched.evaluation.work import WORK
from coopsched.gametheory.equilibria.normal_form import MOST_CELLS, MOST_PLAYERS
from coopsched.gametheory.outsourcing import tables
from coopsched.gametheory.outsourcing.game import OutsourcingGame
from coopsched.gametheory.outsourcing.strategies import cell_count
from coopsched.gametheory.outsourcing.tables import expected_work, size_limit
from coopsched.gametheory.regimes.booking import NO_BOOKING, Booking


class ExactFill:
    """Fills a table by solving each company's kept jobs, and the sent ones, for every subset at once."""

    def __init__(self, game: OutsourcingGame) -> None:
        self.game = game
        self.players = game.players
        self.at_home = [tables.at_home(game.situation, player) for player in self.players]
        sendable = [player.sendable for player in self.players]
        groups = [[job for jobs in sendable for job in jobs]] if game.regime.plans_as_one else sendable
        self.away = [] if game.rule else [tables.on_shared_lines(game.situation, jobs) for jobs in groups]

    def limit(self) -> str | None:
        """The limit that the game is past, if any."""
        if cell_count(self.players) * len(self.players) > 4 * MOST_CELLS or cell_count(self.players) > MOST_CELLS:
            choices = sum(len(player.optional) for player in self.players)
            return f"it has 2^{choices} cells, and the limit is {MOST_CELLS:,}, or fewer past four companies"
        if len(self.players) > MOST_PLAYERS:
            return f"it has {len(self.players)} players, and the limit is {MOST_PLAYERS}"
        return next(filter(None, map(size_limit, [*self.at_home, *self.away])), None)

    def expected_work(self) -> float:
        """The work of filling the table under one tie rule; infinite past a limit."""
        if self.limit():
            return math.inf
        work = sum(expected_work(problem, every_set=True) for problem in self.at_home)
        work += self.game.rule.table_work() if self.game.rule else 0
        for turn, problem in enumerate(self.away):
            bookings = cell_count(self.players[:turn])
            each = WORK.subset_tables + expected_work(problem, every_set=True)
            if problem.shows_jobs and self.game.regime.books_in_turn:  # hardly any two strategies book alike
                each *= WORK.season_extension * WORK.disorderly_growth**problem.job_count if turn * problem.slots else 1
                each += WORK.slot_booking * cell_count([self.players[turn]]) * (turn + 1 < len(self.away))
            else:
                bookings = min(bookings, WORK.distinct_bookings)
            work += bookings * each
        return work

    @cached_property
    def _masks(self) -> list[Ints]:
        pairs = zip(self.players, self.game.strategies, strict=True)
        return [np.array([player.mask(sent) for sent in strategies]) for player, strategies in pairs]

    def payoffs(self, prefers: tuple[int, ...], budget: Budget) -> Floats:
        """The payoffs of all cells, where tied joint plans favour the companies in this order."""
        if self.game.rule:
            payoffs = self.game.rule.table(self._masks, budget)
        else:
            payoffs = self._joint(prefers, budget) if self.game.regime.plans_as_one else self._sequential(budget)
        for at, player in enumerate(self.players):
            payoffs[..., at] += self._along(at, tables.kept_profits(self.game.situation, player, budget))
        return payoffs

    def _along(self, player: int, by_mask: Array) -> Array:
        return by_mask[self._masks[player]].reshape([-1 if at == player else 1 for at in range(len(self.players))])

    def _joint(self, prefers: tuple[int, ...], budget: Budget) -> Floats:
        problem = replace(self.away[0], prefers=prefers)
        sets = np.asarray(sum(self._along(at, tables.sets_of(problem, one)) for at, one in enumerate(self.players)))
        payoffs = np.zeros((*sets.shape, len(self.players)))
        for company, own in tables.joint_profits(problem, sets.ravel(), budget).items():
            payoffs[..., self.game.situation.order.index(company)] = own.reshape(sets.shape)
        return payoffs

    def _sequential(self, budget: Budget) -> Floats:
        """The payoffs on the shared lines in turn, where a company depends on earlier ones only by their booking."""
        shape = self.game.shape
        payoffs = np.zeros((*shape, len(shape)))
        bookings = [NO_BOOKING]
        booking_of = np.zeros((), int)
        for at, problem in enumerate(self.away):
            sets = tables.sets_of(problem, self.players[at])[self._masks[at]]
            last = at == len(shape) - 1
            earned = np.zeros((len(bookings), len(sets)))
            places = np.zeros((len(bookings), len(sets)), int)
            later: dict[Booking, int] = {}
            for row, booking in enumerate(bookings):
                budget.check()
                faced = replace(booking.applied_to(problem), frees_lines=not last)
                scores, plan_for = tables.ranked(faced, sets, budget)
                earned[row] = scores[:, 0]
                if problem.shows_jobs and not last:
                    places[row] = [later.setdefault(booking.after(faced, plan_for(jobs)), len(later)) for jobs in sets]
                elif not last:  # the tie rule's last scores are the ends of the bookings
                    ends, ends_of = np.unique(-scores[:, :1:-1], axis=0, return_inverse=True)
                    left = booking.until(problem.line_ids[problem.real_lines], ends)
                    places[row] = np.array([later.setdefault(one, len(later)) for one in left])[ends_of.ravel()]
            payoffs[..., at] = earned[booking_of].reshape(shape[: at + 1] + (1,) * (len(shape) - at - 1))
            if not last:
                bookings = list(later)
                booking_of = places[booking_of]
        return payoffs

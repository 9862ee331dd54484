"""Cells filled on demand by any method. Cells share their solves."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.solver import ListSolver
from coopsched.evaluation.ties import best_of
from coopsched.gametheory.outsourcing.game import OutsourcingGame
from coopsched.gametheory.outsourcing.strategies import Sends
from coopsched.gametheory.regimes.booking import NO_BOOKING
from coopsched.gametheory.regimes.turns import (
    OpenLines,
    SolveCache,
    Subproblem,
    Turn,
    plan_of_turns,
    solved_turn,
    whole_plan,
)

HARDER = 4  # each level of search may make this many times the moves of the one before


class Cells:
    """The cells of a game that have been solved. `near` is a plan of the whole instance for searches to start from."""

    def __init__(self, game: OutsourcingGame, pooled: ListSolver, near: Plan | None = None) -> None:
        self.game = game
        self.situation = game.situation
        self.pooled = pooled
        self.cache = SolveCache(game.situation.problem, pooled)
        self.near = near
        self._levels: dict[Subproblem, int] = {}

    @property
    def proven(self) -> bool:
        """Whether every solve so far has a proof."""
        return all(turn.solution.proven for turn in self.cache.known.values())

    def without_workers(self) -> "Cells":
        """These cells with a solver that still serves after the command has ended."""
        cells = Cells(self.game, self.pooled.without_workers(), self.near)
        cells.cache.known = self.cache.known
        return cells

    def payoffs(self, profiles: Sequence[Sends], budget: Budget) -> Floats:
        """The payoffs, with a row for each cell and a column for each player."""
        game = self.game
        profits = np.array([[turn.profits for turn in turns] for turns in self._turns(profiles, budget)])
        if game.ties_matter:
            profits[len(game.players) :] /= len(game.tie_rules)
        payoffs: Floats = profits.sum(axis=0)[:, self.situation.order]
        if game.is_charged:
            payoffs -= [[one.charge(sent) for one, sent in zip(game.players, sends, strict=True)] for sends in profiles]
        return payoffs + game.rule.profits(profiles) if game.rule else payoffs

    def plan(self, sends: Sends, budget: Budget) -> Plan:
        """The plan behind a cell, under the first tie rule."""
        game = self.game
        parts = [turns[0].placed for turns in self._turns([sends], budget)]
        parts = parts[: len(sends) + 1] if game.ties_matter else parts
        return whole_plan(self.situation.problem, [*parts, game.rule.placed(sends)] if game.rule else parts)

    def _turns(self, profiles: Sequence[Sends], budget: Budget) -> list[list[Turn]]:
        """Each part of each cell, solved: every player's kept jobs, then the sent ones by tie rule or by turn."""
        game = self.game
        count = len(profiles)
        wanted = []
        for at, player in enumerate(game.players):
            jobs = self.situation.jobs_of([player.company])
            fixed = (player.company,)
            kept = {
                sent: Subproblem(jobs - sent, OpenLines.OWN, fixed=fixed) for sent in {sends[at] for sends in profiles}
            }
            wanted += [kept[sends[at]] for sends in profiles]
        if game.ties_matter:
            sent = [frozenset[int]().union(*sends) for sends in profiles]
            wanted += [Subproblem(jobs, OpenLines.SHARED, prefers=rule) for rule in game.tie_rules for jobs in sent]
        own = budget.portion(1 / (1 + count / len(set(wanted)))) if game.regime.books_in_turn else budget
        turns = self.cache.turns(wanted, own, self._start)
        parts = [turns[first : first + count] for first in range(0, len(turns), count)]
        return [*parts, *self._in_turn(profiles, budget)] if game.regime.books_in_turn else parts

    def _in_turn(self, profiles: Sequence[Sends], budget: Budget) -> Iterator[list[Turn]]:
        players = range(len(self.game.players))
        bookings = [NO_BOOKING] * len(profiles)
        counts = [len({sends[: at + 1] for sends in profiles}) for at in players]
        for at in players:
            wanted = [
                Subproblem(sends[at], OpenLines.SHARED, one) for sends, one in zip(profiles, bookings, strict=True)
            ]
            turns = self.cache.turns(wanted, budget.portion(counts[at] / sum(counts[at:])), self._start)
            bookings = [turn.booking for turn in turns]
            yield turns

    def _start(self, _: Subproblem, problem: Problem) -> Plan | None:
        return self.near and problem.narrow(self.near)

    def search_again(self, profiles: Sequence[Sends], level: int, budget: Budget) -> bool:
        """Search cells from another seed and with more moves, once at each level. Returns whether a plan got better."""
        turns = {turn.subproblem: turn for turns in self._turns(profiles, budget) for turn in turns}
        todo = [turn for key, turn in turns.items() if not turn.solution.proven and self._levels.get(key, 0) < level]
        if not todo or budget.stopped_by():
            return False
        harder = self.pooled.again(level, HARDER**level)
        problems = [turn.subproblem.of(self.situation.problem) for turn in todo]
        solutions = harder(problems, budget, [turn.solution.plan for turn in todo])
        improved = False
        for turn, problem, solution in zip(todo, problems, solutions, strict=True):
            self._levels[turn.subproblem] = level
            old = turn.solution.plan
            if solution.proven or best_of(problem, [old, solution.plan]) is not old:
                self.cache.known[turn.subproblem] = solved_turn(turn.subproblem, problem, solution)
                improved = True
        return improved

    def exchange_plans(self, profiles: Sequence[Sends], budget: Budget) -> None:
        """Offer each cell the plans of the cells that have more jobs, which may be better than its own."""
        for part in self._turns(profiles, budget):
            turns = list({turn.subproblem: turn for turn in part}.values())
            for turn in (turn for turn in turns if not turn.solution.proven):
                if larger := [other for other in turns if other.subproblem.jobs > turn.subproblem.jobs]:
                    problem = turn.subproblem.of(self.situation.problem)
                    old = turn.solution.plan
                    offers = (problem.narrow(plan_of_turns(self.situation.problem, [other])) for other in larger)
                    if (plan := best_of(problem, [old, *offers])) is not old:
                        solution = replace(turn.solution, plan=plan, profit=problem.profit(plan) + problem.fixed_profit)
                        self.cache.known[turn.subproblem] = solved_turn(turn.subproblem, problem, solution)

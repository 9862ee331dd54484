"""Cells filled on demand by any method. Cells share their solves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.limits import Limits
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.result import Result
from coopsched.evaluation.solver import ListSolver
from coopsched.evaluation.ties import best_of
from coopsched.gametheory.equilibria.normal_form import NormalForm
from coopsched.gametheory.equilibria.responses import index_of
from coopsched.gametheory.outsourcing.model import Model
from coopsched.gametheory.outsourcing.strategies import Sends
from coopsched.gametheory.regimes.booking import NO_BOOKING
from coopsched.gametheory.regimes.results import priced_result
from coopsched.gametheory.regimes.turns import (
    Lines,
    SolveCache,
    Subproblem,
    Turn,
    plan_of_turns,
    solved_turn,
    whole_plan,
)

HARDER = 4  # each level of search may make this many times the moves of the one before
SEARCH_SECONDS, PROOF_SECONDS = 1.0, 300.0  # for one cell


class Cells:
    """`near` is a plan of the whole instance for searches to start from, if there is one."""

    def __init__(self, model: Model, pooled: ListSolver) -> None:
        self.model, self.situation, self.pooled = model, model.situation, pooled
        self.cache = SolveCache(model.situation.problem, pooled)
        self.near: Plan | None = None
        self._levels: dict[Subproblem, int] = {}

    @property
    def proven(self) -> bool:
        return all(turn.solution.proven for turn in self.cache.known.values())

    def without_workers(self) -> "Cells":
        """For use after the command has ended."""
        cells = Cells(self.model, self.pooled.without_workers())
        cells.cache.known, cells.near = self.cache.known, self.near
        return cells

    def payoffs(self, profiles: Sequence[Sends], budget: Budget) -> Floats:
        """Profiles x players."""
        model = self.model
        profits = np.array([[turn.profits for turn in turns] for turns in self._turns(profiles, budget)])
        if model.ties_matter:
            profits[len(model.players) :] /= len(model.tie_rules)
        payoffs: Floats = profits.sum(axis=0)[:, self.situation.order]
        if model.is_charged:
            payoffs -= [
                [one.charge(sent) for one, sent in zip(model.players, sends, strict=True)] for sends in profiles
            ]
        return payoffs + model.rule.profits(profiles) if model.rule else payoffs

    def plan(self, sends: Sends, budget: Budget) -> Plan:
        """Under the first tie rule."""
        model, parts = self.model, [turns[0].placed for turns in self._turns([sends], budget)]
        parts = parts[: len(sends) + 1] if model.ties_matter else parts
        return whole_plan(self.situation.problem, [*parts, model.rule.placed(sends)] if model.rule else parts)

    def _turns(self, profiles: Sequence[Sends], budget: Budget) -> list[list[Turn]]:
        """Parts x profiles: each player's kept jobs, then the sent ones under each tie rule or in each turn."""
        model, count = self.model, len(profiles)
        wanted = []
        for at, player in enumerate(model.players):
            jobs, fixed = self.situation.jobs_of([player.company]), (player.company,)
            kept = {sent: Subproblem(jobs - sent, Lines.OWN, fixed=fixed) for sent in {sends[at] for sends in profiles}}
            wanted += [kept[sends[at]] for sends in profiles]
        if model.ties_matter:
            sent = [frozenset[int]().union(*sends) for sends in profiles]
            wanted += [Subproblem(jobs, Lines.SHARED, prefers=rule) for rule in model.tie_rules for jobs in sent]
        own = budget.portion(1 / (1 + count / len(set(wanted)))) if model.regime.books_in_turn else budget
        turns = self.cache.turns(wanted, own, self._start)
        parts = [turns[first : first + count] for first in range(0, len(turns), count)]
        return [*parts, *self._in_turn(profiles, budget)] if model.regime.books_in_turn else parts

    def _in_turn(self, profiles: Sequence[Sends], budget: Budget) -> Iterator[list[Turn]]:
        players, bookings = range(len(self.model.players)), [NO_BOOKING] * len(profiles)
        counts = [len({sends[: at + 1] for sends in profiles}) for at in players]
        for at in players:
            wanted = [Subproblem(sends[at], Lines.SHARED, one) for sends, one in zip(profiles, bookings, strict=True)]
            turns = self.cache.turns(wanted, budget.portion(counts[at] / sum(counts[at:])), self._start)
            bookings = [turn.booking for turn in turns]
            yield turns

    def _start(self, _: Subproblem, problem: Problem) -> Plan | None:
        return self.near and problem.narrow(self.near)

    def search_again(self, profiles: Sequence[Sends], level: int, budget: Budget) -> bool:
        """From another seed and with more moves, unless that has been done. True if some plan got better."""
        turns = {turn.subproblem: turn for turns in self._turns(profiles, budget) for turn in turns}
        todo = [turn for key, turn in turns.items() if not turn.solution.proven and self._levels.get(key, 0) < level]
        if not todo or budget.stopped_by():
            return False
        harder = self.pooled.again(level, HARDER**level)
        problems = [turn.subproblem.of(self.situation.problem) for turn in todo]
        solutions, improved = harder(problems, budget, [turn.solution.plan for turn in todo]), False
        for turn, problem, solution in zip(todo, problems, solutions, strict=True):
            self._levels[turn.subproblem], old = level, turn.solution.plan
            if solution.proven or best_of(problem, [old, solution.plan]) is not old:
                self.cache.known[turn.subproblem], improved = solved_turn(turn.subproblem, problem, solution), True
        return improved

    def exchange_plans(self, profiles: Sequence[Sends], budget: Budget) -> None:
        """A cell's plan, less some jobs, may be better for a neighbouring cell than that one's own."""
        for part in self._turns(profiles, budget):
            turns = list({turn.subproblem: turn for turn in part}.values())
            for turn in (turn for turn in turns if not turn.solution.proven):
                if larger := [other for other in turns if other.subproblem.jobs > turn.subproblem.jobs]:
                    problem, old = turn.subproblem.of(self.situation.problem), turn.solution.plan
                    offers = (problem.narrow(plan_of_turns(self.situation.problem, [other])) for other in larger)
                    if (plan := best_of(problem, [old, *offers])) is not old:
                        solution = replace(turn.solution, plan=plan, profit=problem.profit(plan) + problem.fixed_profit)
                        self.cache.known[turn.subproblem] = solved_turn(turn.subproblem, problem, solution)


@dataclass(frozen=True)
class Lookup:
    """What lies behind a game's cells, for a user who asks later.

    With `exact`, cells are proven wherever that is within reach. `known` holds plans that `cells` lacks.
    """

    cells: Cells
    exact: bool
    table: NormalForm | None = None
    known: dict[Sends, Plan] = field(default_factory=dict)

    def _sends(self, profile: Sequence[object]) -> Sends:
        if table := self.table:
            profile = [table.strategies[at][index_of(table, at, given)] for at, given in enumerate(profile)]
        return self.cells.model.sends_named(profile)

    def _budget(self) -> Budget:
        return Budget(Limits(PROOF_SECONDS if self.exact else SEARCH_SECONDS))

    def plan_of(self, sends: Sends) -> Plan:
        return self.known.get(sends) or self.cells.plan(sends, self._budget())

    def result(self, profile: Sequence[object]) -> Result:
        model = self.cells.model
        return replace(priced_result(model.situation, model.regime, self.plan_of(self._sends(profile))), method="game")

    def payoffs(self, profile: Sequence[object]) -> Sequence[float]:
        if (sends := self._sends(profile)) in self.known:
            return [profit or 0.0 for profit in self.result(profile).profits.values()]
        return list(self.cells.payoffs([sends], self._budget())[0])

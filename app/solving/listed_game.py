"""A game whose whole table is filled: exactly, or cell by cell with a method."""

from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.work import WORK
from coopsched.gametheory.equilibria.analysis import analyse, equilibrium_of, play_of, with_prices
from coopsched.gametheory.equilibria.answer import Game
from coopsched.gametheory.equilibria.nash import NashEquilibria, find_equilibria, supports
from coopsched.gametheory.equilibria.normal_form import MOST_PLAYERS, Mix, NormalForm, Profile, deviations
from coopsched.gametheory.equilibria.plays import Temptation
from coopsched.gametheory.equilibria.pure import pure_equilibria
from coopsched.gametheory.equilibria.responses import TableResponder, best_response, index_of
from coopsched.gametheory.outsourcing.cells import Cells, Lookup
from coopsched.gametheory.outsourcing.exact import ExactFill
from coopsched.gametheory.outsourcing.model import Model
from coopsched.gametheory.outsourcing.searched_oracle import DECIDING
from coopsched.gametheory.outsourcing.strategies import Sends, cell_count, job_names, table_of
from coopsched.gametheory.regimes.results import in_order_of_time
from coopsched.gametheory.regimes.solving import solve_turns
from coopsched.gametheory.regimes.turns import plan_of_turns
from coopsched.solving.joint_plan import JointPlan
from coopsched.solving.methods import Solvers, find_solver
from coopsched.solving.shares import SHARES

MOST_HEURISTIC_CELLS = 1 << 14
REFILLS = 3
MOST_REFILLED_PLAYS = 20


class Wish(NamedTuple):
    """What a user asks of the search for equilibria."""

    extremes: bool = False
    start: Plan | None = None
    """Of the joint plan's search, and of the play."""


class Listed:
    def __init__(self, model: Model, solvers: Solvers, wish: Wish, budget: Budget) -> None:
        self.model, self.solvers, self.situation, self.wish, self.budget = model, solvers, model.situation, wish, budget
        self.fill = ExactFill(model)
        self._tables: dict[tuple[int, ...] | None, NormalForm] = {}  # exact ones by tie rule; None is `even`

    @property
    def _extremes_seed(self) -> int | None:
        return self.solvers.seed if self.wish.extremes else None

    @property
    def known_table(self) -> NormalForm | None:
        """The exact one, if it has been filled."""
        return self._tables.get(None if len(self.model.tie_rules) > 1 else self.situation.prefers)

    def exact_work(self) -> float:
        return len(self.model.tie_rules) * self.fill.expected_work()

    def exact_table(self, budget: Budget) -> NormalForm:
        return self._table_under(None if len(self.model.tie_rules) > 1 else self.situation.prefers, budget)

    def _table_under(self, ties: tuple[int, ...] | None, budget: Budget) -> NormalForm:
        budget.progress.begin("filling the table")
        if ties not in self._tables:
            if ties is None:
                rotations = self.situation.rotations()
                payoffs = sum(self._table_under(one, budget).payoffs for one in rotations) / len(rotations)
            else:
                payoffs = self.fill.payoffs(ties, budget)
            self._tables[ties] = table_of(self.situation, self.model.players, self.fill.strategies, np.asarray(payoffs))
        return self._tables[ties]

    def exactly(self, table: NormalForm) -> tuple[Game, JointPlan]:
        lookup = exact_lookup(self.model, self.solvers.seed, table)
        joint = self._joint(table, lookup)
        self.budget.progress.begin("finding equilibria")
        found = find_equilibria(table, self.budget.portion(SHARES.equilibria), self._extremes_seed)
        game = replace(self._analysed(table, found, self.budget.portion(1), exact=True), fill="exact")
        with suppress(StoppedError, TooLargeError):
            game = replace(game, tie_sensitive=self.model.ties_matter and self._tie_sensitive(table, found))
        return self._tempted(replace(game, _plan=lookup.result), table, joint), joint

    def _tie_sensitive(self, table: NormalForm, found: NashEquilibria) -> bool | None:
        """Lists that may lack mixed equilibria can prove a difference by their pure ones, but never its absence."""
        known, rotations = True, self.situation.rotations()
        for at, ties in enumerate([*rotations, None] if len(rotations) > 1 else []):
            other = self._table_under(ties, self.budget)
            if np.abs(other.payoffs - table.payoffs).max() <= table.tolerance:
                continue
            theirs = find_equilibria(other, self.budget.portion(1 / (len(rotations) + 1 - at)))
            both = found.complete and theirs.complete
            if any(both or max(map(len, support)) == 1 for support in supports(found) ^ supports(theirs)):
                return True
            known = known and both
        return False if known else None

    def _sends(self, profile: Profile) -> Sends:
        return tuple(some[at] for some, at in zip(self.fill.strategies, profile, strict=True))

    def _profile(self, table: NormalForm, sends: Sends) -> Profile:
        return tuple(index_of(table, at, job_names(self.situation, sent)) for at, sent in enumerate(sends))

    def _joint(self, table: NormalForm, lookup: Lookup) -> JointPlan:
        """From the best cell. Under the rule `optimal`, no joint plan earns more than its cell."""
        first = self._tables.get(self.situation.prefers, table)
        cells, values, charges = np.arange(first.welfare.size), first.welfare.ravel(), first.charges
        for company in self.situation.prefers:
            cells = cells[values >= values.max() - table.tolerance]
            places, player = np.unravel_index(cells, table.shape), self.situation.order.index(company)
            values = first.payoffs[(*places, player)] + charges[player][places[player]]
        plan = lookup.plan_of(self._sends(tuple(map(int, np.unravel_index(cells[0], table.shape)))))
        if self.model.ties_matter and lookup.exact and lookup.cells.proven:
            return JointPlan(self.situation, plan, "dp", proven=True)
        plan = in_order_of_time(self.situation, plan) if self.model.regime.books_in_turn else plan
        start = self.situation.richest(filter(None, [plan, self.wish.start]))
        solved = JointPlan.solved(self.situation, self.solvers.seed, self.budget.portion(SHARES.game_joint), start)
        return solved.or_better(plan)

    def _tempted(self, game: Game, table: NormalForm, joint: JointPlan, certified: bool = True) -> Game:
        game = replace(game, _table=table, _respond=TableResponder(table, certified))
        if not self.model.regime.plans_as_one:
            return game
        mix = table.pure(self._profile(table, self.model.sends_in(joint.plan)))
        best = {name: best_response(table, mix, at, certified) for at, name in enumerate(table.players)}
        temptations = {name: Temptation(one.strategy, one.gain, certified) for name, one in best.items()}
        return replace(game, temptations=temptations)

    def _analysed(self, table: NormalForm, found: NashEquilibria, budget: Budget, exact: bool) -> Game:
        game = analyse(table, found, self.budget)
        if self.model.regime.plans_as_one or self.model.is_charged:
            return game
        # The table does not hold the ends of the bookings, which settle a company's ties.
        search, seed = self.solvers.search, self.solvers.seed
        try:
            turns = solve_turns(
                self.situation, self.model.regime, find_solver("dp") if exact else search, budget, seed, None
            )
        except TooLargeError:
            turns = solve_turns(self.situation, self.model.regime, search, budget, seed, None)
        if exact and not all(turn.solution.proven for turn in turns):
            return replace(
                game, stackelberg=None, warnings=("Stackelberg play is left out: it was not proven in time.",)
            )
        sends = self.model.sends_in(plan_of_turns(self.situation.problem, turns))
        return replace(game, stackelberg=play_of(table, self._profile(table, sends)))

    def fits_by_cells(self, budget: Budget) -> bool:
        players, count = self.model.players, cell_count(self.model.players)
        work = count * len(self.model.tie_rules) * WORK.shortest_solve(self.situation.problem.job_count / 4)
        return count <= MOST_HEURISTIC_CELLS and work <= budget.work_in_time and len(players) <= MOST_PLAYERS

    def by_cells(self, budget: Budget) -> tuple[Game, JointPlan]:
        cells = Cells(self.model, self.solvers.for_cells())
        table, found = self._searched_table(cells, budget)
        if self.wish.extremes:
            found = find_equilibria(table, budget.portion(SHARES.searched_equilibria), self._extremes_seed)
        lookup = Lookup(cells.without_workers(), False, table)
        game = self._analysed(table, found, budget.portion(SHARES.searched_equilibria), cells.proven)
        game, joint = replace(game, fill="heuristic", _plan=lookup.result), self._joint(table, lookup)
        if cells.proven:
            return self._tempted(game, table, joint), joint
        game = replace(game, exact=False, complete=False)
        if self.exact_work() < min(self.budget.limits.work, budget.work_in_time):
            with suppress(StoppedError, TooLargeError):
                exact = self.exact_table(budget)
                joint = self._joint(exact, exact_lookup(self.model, self.solvers.seed, exact))
                return self._tempted(_certified(game, found, exact, budget), exact, joint), joint
        count = self.model.strategy_count - len(self.model.players)
        plays = tuple(
            replace(one, certified=False, approximate=True, deviations_tried=every, deviations=every)
            for one in game.equilibria
            for every in [count + sum(len(part) > 1 for part in one.mix.values())]
        )
        estimated = (
            f"Every cell is the best plan that a search found, so payoffs and regrets are estimates. {count:,} of "
            f"{count:,} deviations were tried, and those that decide were searched again."
        )
        game = replace(game, equilibria=plays, pure_equilibria=None, estimated=estimated)
        return self._tempted(
            with_prices(game, float(table.welfare.max()), table.tolerance), table, joint, certified=False
        ), joint

    def _searched_table(self, cells: Cells, budget: Budget) -> tuple[NormalForm, NashEquilibria]:
        """The cells that decide its equilibria are searched again, until that changes none of them."""
        budget.progress.begin("filling the table")
        strategies, level = self.fill.strategies, 0
        while True:
            payoffs = cells.payoffs(
                list(product(*strategies)), budget.portion(SHARES.deciding_cells if level else SHARES.searched_table)
            )
            table = table_of(self.situation, self.model.players, strategies, payoffs.reshape(*map(len, strategies), -1))
            found, level = find_equilibria(table, budget.portion(SHARES.searched_equilibria)), level + 1
            deciding = {cell for mix in found.mixes[:MOST_REFILLED_PLAYS] for cell in _deciding_cells(table, mix)}
            profiles = [self._sends(cell) for cell in sorted(deciding)]
            if (
                level > REFILLS
                or not profiles
                or not cells.search_again(profiles, level, budget.portion(SHARES.deciding_cells))
            ):
                return table, found


def _deciding_cells(table: NormalForm, mix: Mix) -> set[Profile]:
    """Those that are played, and those of each player's best deviations."""
    played, cells = [np.flatnonzero(part).tolist() for part in mix], set[Profile]()
    for player, own in enumerate(played):
        best = np.argsort(-deviations(table.payoffs, mix, player), kind="stable")[: len(own) + DECIDING].tolist()
        cells.update(product(*played[:player], {*own, *best}, *played[player + 1 :]))
    return cells


def _certified(game: Game, found: NashEquilibria, exact: NormalForm, budget: Budget) -> Game:
    """An estimated table's equilibria, with their payoffs and regrets in the exact one."""
    plays = [equilibrium_of(exact, mix) for mix in found.mixes]
    if all(one.approximate for one in plays):
        plays += [equilibrium_of(exact, mix) for mix in find_equilibria(exact, budget).mixes[:1]]
    plays.sort(key=lambda one: (one.regret, not one.pure, -sum(one.payoffs.values())))
    estimated = (
        "Every cell of the table is the best plan that a search found. The plays that are listed were held against "
        "the exact table, so their payoffs and regrets are exact."
    )
    pure = len(pure_equilibria(exact.payoffs))
    game = replace(game, equilibria=tuple(plays), pure_equilibria=pure, estimated=estimated)
    return with_prices(game, float(exact.welfare.max()), exact.tolerance)


def exact_lookup(model: Model, seed: int, table: NormalForm | None = None) -> Lookup:
    """It proves a cell when somebody asks for it."""
    return Lookup(Cells(model, Solvers("auto", seed).for_cells()), True, table)

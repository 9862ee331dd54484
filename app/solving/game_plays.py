"""The first two steps of a game: the oracle that its size allows, and the plays that this oracle leads to."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.work import WORK, work_in
from coopsched.gametheory.equilibria.analysis import GameFields, table_fields
from coopsched.gametheory.equilibria.nash import EquilibriumFinder, NashEquilibria, ranked
from coopsched.gametheory.equilibria.normal_form import NormalForm
from coopsched.gametheory.equilibria.oracle import AssessedPlay, Mixture, Oracle, cell_named, deviation_count, labels_of
from coopsched.gametheory.equilibria.plays import Play, play_of
from coopsched.gametheory.equilibria.pure import pure_equilibria
from coopsched.gametheory.equilibria.search import EquilibriumSearch, SearchParameters
from coopsched.gametheory.equilibria.table_oracle import TableOracle
from coopsched.gametheory.outsourcing.cells import Cells
from coopsched.gametheory.outsourcing.game import OutsourcingGame
from coopsched.gametheory.outsourcing.searched_oracle import SearchedOracle
from coopsched.gametheory.outsourcing.strategies import Sends
from coopsched.gametheory.regimes.solving import solve_turns
from coopsched.gametheory.regimes.turns import plan_of_turns
from coopsched.solving.game_lookup import GameLookup, exact_oracle, proving_lookup
from coopsched.solving.game_table import ExactTables, fits_cell_by_cell, searched_table
from coopsched.solving.joint_plan import JointPlan
from coopsched.solving.methods import Solvers, find_solver
from coopsched.solving.sequential import book_once
from coopsched.solving.shares import equal_part

Fill = Literal["auto", "exact", "heuristic", "search"]
Seek = Literal["first", "extremes"]


@dataclass(frozen=True)
class GameParameters:
    """The tuned settings of a game. Each share is of the budget that is left when its step begins."""

    main: float = 0.8
    """The share of a step that only quick ones follow."""
    side: float = 0.3
    """The share of a step that serves a later one, such as the joint plan before the search for an equilibrium."""
    minor: float = 0.1
    """The share of a step that needs little, such as the range of the loss."""
    search: SearchParameters = SearchParameters()  # noqa: RUF009


class GameRequest(NamedTuple):
    """The options of `game` that say what to work out, and from which plan to begin."""

    fill: Fill = "auto"
    seek: Seek = "first"
    check: bool = False
    start: Plan | None = None


class PlayFinder:
    """Finds one game's plays, and keeps the oracle and the `fields` of the answer that this yields.

    `solvers` fill the cells that are not exact.
    """

    def __init__(
        self, game: OutsourcingGame, solvers: Solvers, request: GameRequest, parameters: GameParameters | None = None
    ) -> None:
        self.game = game
        self.situation = game.situation
        self.solvers = solvers
        self.request = request
        self.shares = parameters or GameParameters()
        self.finder = EquilibriumFinder(solvers.seed, request.seek == "extremes", self.shares.search)
        self.exact_tables = ExactTables(game)
        self.lookup = proving_lookup(game, solvers.seed)
        self.oracle: Oracle | None = None  # it has priced the plays, unless booking in turn gave them
        self.first_joint: JointPlan | None = None  # a search begins from what it sends
        self.assessed: list[AssessedPlay] = []
        self.fields = GameFields(fill="search")
        self.warnings = list(self.situation.warnings)

    def exact_table(self, budget: Budget) -> NormalForm | None:
        """The exact table, if it is asked for or expected to fit, and gets done."""
        fill = self.request.fill
        if fill == "exact":
            if limit := self.exact_tables.fill.limit():
                raise TooLargeError(f"too large for the fill 'exact': {limit}; use the fill 'auto' or 'heuristic'")
            with suppress(StoppedError):
                return self.exact_tables.table(budget.portion(1))
            self.warnings.append("The exact fill was cut short, so these are estimates.")
        elif fill == "auto" and self.exact_tables.expected_work() < (1 - self.shares.side) * budget.work_in_time:
            with suppress(StoppedError, TooLargeError):
                return self.exact_tables.table(budget.portion(self.shares.main))
        return None

    def equilibria(self, exact: NormalForm | None, budget: Budget) -> NashEquilibria:
        """The plays of the exact table if there is one, and else those of the best oracle that fits the budget."""
        if exact is not None:
            self.fields["fill"] = "exact"
            return self._listed(exact, True, budget)
        if self.request.fill != "search" and fits_cell_by_cell(self.game, budget):
            cells = Cells(self.game, self.solvers.for_cells())
            table = searched_table(cells, budget, self.shares.side)
            self.lookup = GameLookup(cells.without_workers(), proves=False)
            self.fields["fill"] = "heuristic"
            return self._listed(table, cells.proven, budget)
        return self._booked_in_turn(budget) if self.game.is_decided_in_turn else self._searched(budget)

    def _listed(self, table: NormalForm, is_exact: bool, budget: Budget) -> NashEquilibria:
        """The equilibria of a table. Those of an estimated one are held against the exact one, if that fits."""
        budget.progress.begin("finding equilibria")
        found = self.finder.in_table(table, budget.portion(1 - self.shares.side if is_exact else self.shares.side))
        self.fields.update(table_fields(table))
        self.fields["exact"] = is_exact
        if self.game.is_decided_in_turn:
            self.fields["stackelberg"] = self._stackelberg(table, is_exact, equal_part(budget, 2))
        if not is_exact and self.exact_tables.expected_work() < min(budget.limits.work, budget.work_in_time):
            with suppress(StoppedError, TooLargeError):
                self.exact_tables.table(budget)
        exact = table if is_exact else self.exact_tables.known
        self.oracle = self.fields["_oracle"] = TableOracle(exact or table, certified=exact is not None)
        if is_exact:
            return found
        plays = [self.oracle.assess(play.mixture) for play in found.plays]
        if exact is None:
            count = sum(table.shape) - len(table.shape)
            self.fields["estimated"] = (
                f"Every cell is the best plan that a search found, so payoffs and regrets are estimates. {count:,} of "
                f"{count:,} deviations were tried, and those that decide were searched again."
            )
            return NashEquilibria(plays)
        if all(play.regret for play in plays):
            plays += EquilibriumFinder().in_table(exact, budget).plays[:1]
        self.fields["estimated"] = (
            "Every cell of the table is the best plan that a search found. The plays that are listed were held against "
            "the exact table, so their payoffs and regrets are exact."
        )
        return NashEquilibria(ranked(exact, plays), pure_count=len(pure_equilibria(exact.payoffs)))

    def _stackelberg(self, table: NormalForm, is_exact: bool, budget: Budget) -> Play | None:
        """The cell of the sequential regime's plan. The table lacks the ends of the bookings, which settle ties."""
        regime = self.game.regime
        turns = None
        if is_exact:
            with suppress(TooLargeError):
                turns = solve_turns(self.situation, regime, find_solver("dp"), budget, self.solvers.seed, None)
        turns = turns or solve_turns(self.situation, regime, self.solvers.search, budget, self.solvers.seed, None)
        if is_exact and not all(turn.solution.proven for turn in turns):
            self.warnings.append("Stackelberg play is left out: it was not proven in time.")
            return None
        sends = self.game.sends_in(plan_of_turns(self.situation.problem, turns))
        return play_of(table, cell_named(table, labels_of(self.game, sends)))

    def _booked_in_turn(self, budget: Budget) -> NashEquilibria:
        """The sequential regime's plan. No payoff depends on a later choice, so it is an equilibrium if proven."""
        game = self.game
        turns = book_once(self.situation, self.solvers, budget.portion(1 - self.shares.side))
        plan = plan_of_turns(self.situation.problem, turns)
        sends = game.sends_in(plan)
        proven = [turn.solution.proven for turn in turns]
        payoffs = [turn.solution.profit for turn in turns]
        tried = (
            None
            if all(proven)
            else sum(count - 1 for count, is_proven in zip(game.shape, proven, strict=True) if is_proven)
        )
        play = AssessedPlay(Mixture.pure(sends), np.array(payoffs), {}, tried)
        self.lookup = GameLookup(Cells(game, self.solvers.for_cells().without_workers()), all(proven), {sends: plan})
        strategies = dict(zip(game.names, labels_of(game, sends), strict=True))
        self.fields["stackelberg"] = Play(strategies, dict(zip(game.names, payoffs, strict=True)))
        if not all(proven):
            self._is_estimated(
                "Payoffs and the regret are estimates. Each company's choice is the best that a search over its plans "
                f"found after the earlier bookings. Only {self._tried_words(play)} were tried exactly."
            )
        return NashEquilibria([play])

    def _searched(self, budget: Budget) -> NashEquilibria:
        """The plays that best responses lead to, from what is sent in the given start or else in the joint plan."""
        # Under a priority rule the search can certify its play, and mostly ends early.
        share = self.shares.side if self.game.rule is None else self.shares.minor
        self.first_joint = JointPlan.solved(
            self.situation, self.solvers.seed, budget.portion(share), self.request.start
        )
        sends = self.game.sends_in(self.request.start or self.first_joint.plan)
        budget.progress.begin("best responses")
        self.oracle, first = self._exact_responses(sends, budget) or self._searched_responses(sends, budget)
        start = first.mixture
        if self.oracle.certified and self.solvers.method != "auto":
            start = self._start_by_method(first, budget.portion(self.shares.minor))
        found = self.finder.by_search(self.oracle, first, start, self.shares.main)
        self.assessed += found.plays
        if self.oracle.certified:
            return found
        [play] = found.plays
        if not play.tried and self.oracle.choosers:
            self._is_estimated("The budget ran out before any deviation was tried.")
            return NashEquilibria([])
        self._is_estimated(
            "Exact best responses are beyond the limits, so cells were searched. Payoffs are estimates, and so is the "
            f"regret, which errs both ways. {self._tried_words(play)} were tried: those that change the fewest jobs, "
            "and earlier choices."
        )
        return found

    def _exact_responses(self, sends: Sends, budget: Budget) -> tuple[Oracle, AssessedPlay] | None:
        """An exact oracle and its first play, if that can be certified in good time."""
        with suppress(StoppedError, TooLargeError):
            oracle = exact_oracle(self.game, sends, self.solvers.seed, budget.portion(1 - self.shares.side))
            self.assessed.append(oracle.assess(Mixture.pure(sends)))
            oracle.budget = budget
            return oracle, self.assessed[-1]
        return None

    def _searched_responses(self, sends: Sends, budget: Budget) -> tuple[Oracle, AssessedPlay]:
        """An oracle that searches its cells, and its first play."""
        game = self.game
        further_ties = (len(game.tie_rules) - 1) * WORK.shortest_solve(sum(map(len, sends)))
        if further_ties > self.shares.minor * work_in(budget.limits.seconds):
            game = game.under_first_tie_rule()
            self.warnings.append("The time did not allow ties to be averaged over the rotations.")
        cells = self._cells_near_joint(game)
        self.lookup = GameLookup(cells.without_workers(), proves=False)
        oracle = SearchedOracle(cells, sends, budget)
        first = oracle.estimate(Mixture.pure(sends))
        if oracle.budget.work_left and not oracle.budget.stopped_by():  # every company has tried some deviations
            self.assessed.append(first)
        if not first.regret:
            with suppress(StoppedError):
                first = oracle.assess(first.mixture)
        return oracle, first

    def _cells_near_joint(self, game: OutsourcingGame) -> Cells:
        return Cells(game, self.solvers.for_cells(), self.first_joint.plan if self.first_joint else None)

    def _start_by_method(self, first: AssessedPlay, budget: Budget) -> Mixture:
        """Where one round of best responses leads among the cells that the user's method fills."""
        oracle = SearchedOracle(self._cells_near_joint(self.game), first.mixture.likeliest, budget, rounds=1)
        search = EquilibriumSearch(oracle, first, self.solvers.seed, self.shares.search)
        with suppress(StoppedError):
            search.respond_in_turn()
        self._is_estimated(
            "Cells that the method filled only chose where the search began. The play's payoffs and regret are exact: "
            "all deviations were priced exactly, or ruled out by a bound."
        )
        return search.current

    def _is_estimated(self, words: str) -> None:
        self.fields["exact"] = False
        self.fields["estimated"] = words

    def _tried_words(self, play: AssessedPlay) -> str:
        counts = (play.tried or 0, deviation_count(self.game, play.mixture))
        tried, every = (f"{count:,}" if count < 10**15 else f"about 2^{math.log2(count):.0f}" for count in counts)
        return f"{tried} of {every} deviations"

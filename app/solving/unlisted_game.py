"""A game that is too large to list: one play or the extremes, certified where exact best responses are within reach."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError
from coopsched.evaluation.work import WORK, work_in
from coopsched.gametheory.equilibria.analysis import with_prices
from coopsched.gametheory.equilibria.answer import Game
from coopsched.gametheory.equilibria.plays import Play
from coopsched.gametheory.outsourcing.cells import Cells, Lookup
from coopsched.gametheory.outsourcing.extremes import ExtremesSearch
from coopsched.gametheory.outsourcing.mixture import Assessed, Mixture
from coopsched.gametheory.outsourcing.model import Model
from coopsched.gametheory.outsourcing.search import EquilibriumSearch
from coopsched.gametheory.outsourcing.searched_oracle import SearchedOracle
from coopsched.gametheory.outsourcing.strategies import Sends, cell_count
from coopsched.gametheory.regimes.results import in_order_of_time
from coopsched.gametheory.regimes.turns import plan_of_turns
from coopsched.solving.joint_plan import JointPlan
from coopsched.solving.listed_game import Wish, exact_lookup
from coopsched.solving.methods import Solvers
from coopsched.solving.responses import OracleResponder, exact_oracle
from coopsched.solving.sequential import book_once
from coopsched.solving.shares import SHARES


class Unlisted:
    def __init__(self, model: Model, solvers: Solvers, wish: Wish) -> None:
        self.model, self.solvers, self.situation, self.seed = model, solvers, model.situation, solvers.seed
        self.wish = wish

    def in_turn(self, budget: Budget) -> tuple[Game, JointPlan]:
        """No company's payoff depends on a later one's choice, so the regime's best plan is an equilibrium."""
        model = self.model
        booked = book_once(self.situation, self.solvers, budget.portion(SHARES.game_turns))
        plan, proven = plan_of_turns(self.situation.problem, booked), all(turn.solution.proven for turn in booked)
        sends, payoffs = model.sends_in(plan), np.array([turn.solution.profit for turn in booked])
        lookup = Lookup(Cells(model, self.solvers.for_cells().without_workers()), proven, known={sends: plan})
        turns = zip(model.players, booked, strict=True)
        settled = sum((1 << len(player.optional)) - 1 for player, turn in turns if turn.solution.proven)
        game = self._game([Assessed(Mixture.pure(sends), payoffs, {}, settled)], proven, lookup)
        if not proven:
            estimated = (
                "Payoffs and the regret are estimates. Each company's choice is the best that a search over its plans "
                f"found after the earlier bookings. Only {self._of_all(settled, game)} were tried exactly."
            )
            game = replace(game, estimated=estimated)
        [one] = game.equilibria
        chosen = Play({name: chances[0].strategy for name, chances in one.mix.items()}, one.payoffs)
        timed = in_order_of_time(self.situation, plan)
        start = self.situation.richest(filter(None, [timed, self.wish.start]))
        joint = JointPlan.solved(self.situation, self.seed, budget.portion(SHARES.before_answer), start)
        return replace(game, stackelberg=chosen), joint.or_better(timed)

    def by_best_responses(self, budget: Budget) -> tuple[Game, JointPlan]:
        """From the sends of the start, or else of the joint plan."""
        budget = budget.portion(SHARES.before_answer)
        share = SHARES.game_joint if self.model.rule is None else SHARES.game_joint_by_rule
        joint = JointPlan.solved(self.situation, self.seed, budget.portion(share), self.wish.start)
        start, model = self.model.sends_in(self.wish.start or joint.plan), self.model
        least = (len(model.tie_rules) - 1) * WORK.shortest_solve(sum(map(len, start)))
        model = model.under_first_tie_rule() if least > SHARES.rotations * work_in(budget.limits.seconds) else model
        cells = Cells(model, self.solvers.for_cells())
        cells.near = joint.plan
        budget.progress.begin("best responses")
        exact = self._exact_search(start, budget)
        if exact is None:
            oracle = SearchedOracle(cells, start, budget)
            search = EquilibriumSearch(oracle, oracle.estimate(Mixture.pure(start)), self.seed)
            plays = [search.best] if oracle.budget.work_left and not oracle.budget.stopped_by() else []
        else:
            search, plays = exact, [exact.best]
            if self.solvers.method != "auto":
                search.current = self._searched_start(cells, search.best, budget.portion(SHARES.method_start))
        found, began = list[Assessed](), budget.recorder.work
        with suppress(StoppedError, TooLargeError):
            if exact is None and not search.best.regret:
                search = EquilibriumSearch(oracle, oracle.assess(search.best.mixture), self.seed)
            search.run()
            if exact and self.wish.extremes:
                found = self._extremes(search, budget.recorder.work - began, budget)
            if not joint.settled:  # what the search leaves goes to the joint plan
                better = JointPlan.solved(self.situation, self.seed + 1, budget.portion(SHARES.joint_again), joint.plan)
                plays, joint = [search.oracle.assess(Mixture.pure(self.model.sends_in(better.plan)))], better
            elif self.wish.start:
                plays = [search.oracle.assess(Mixture.pure(self.model.sends_in(joint.plan)))]
        if exact:
            lookup = exact_lookup(self.model, self.seed)
            game = self._certified(found or [search.best], lookup)
        else:
            lookup = Lookup(cells.without_workers(), False)
            game = self._estimated(search.best, lookup)
            if model is not self.model:
                game = replace(game, warnings=("The time did not allow ties to be averaged over the rotations.",))
        game, joint = self._against_joint(game, joint, [*plays, *found[:1], search.best], lookup)
        return with_prices(game, joint.total, self.situation.problem.tolerance) if self.wish.extremes else game, joint

    def _extremes(self, first: EquilibriumSearch, work: float, budget: Budget) -> list[Assessed]:
        """The pure ones first, and of each kind the greatest welfare first."""
        budget.progress.begin("further equilibria")
        search, first.oracle.budget = (
            ExtremesSearch(first.oracle, first.best, self.seed),
            budget.portion(SHARES.extremes),
        )
        with suppress(StoppedError):
            search.run(work)
        first.oracle.budget = budget
        return sorted((play for _, play in search.finds.plays[::-1]), key=lambda play: len(play.mixture.cells) > 1)

    def _exact_search(self, start: Sends, budget: Budget) -> EquilibriumSearch | None:
        """None unless the first play can be certified in good time."""
        with suppress(StoppedError, TooLargeError):
            oracle = exact_oracle(self.model, start, self.seed, budget.portion(SHARES.first_certificate))
            search = EquilibriumSearch(oracle, oracle.assess(Mixture.pure(start)), self.seed)
            oracle.budget = budget
            return search
        return None

    def _searched_start(self, cells: Cells, start: Assessed, budget: Budget) -> Mixture:
        """One round of best responses among the cells that the user's method fills."""
        search = EquilibriumSearch(SearchedOracle(cells, start.mixture.likeliest, budget, rounds=1), start, self.seed)
        with suppress(StoppedError):
            search.respond_in_turn()
        return search.current

    def _certified(self, plays: list[Assessed], lookup: Lookup) -> Game:
        game = self._game(plays, True, lookup)
        if self.solvers.method == "auto":
            return game
        estimated = (
            "Cells that the method filled only chose where the search began. The play's payoffs and regret are exact: "
            "all deviations were priced exactly, or ruled out by a bound."
        )
        return replace(game, exact=False, estimated=estimated)

    def _estimated(self, play: Assessed, lookup: Lookup) -> Game:
        game = self._game([play], False, lookup)
        if not play.tried and cell_count(self.model.players) > 1:
            return replace(game, equilibria=(), estimated="The budget ran out before any deviation was tried.")
        estimated = (
            "Exact best responses are beyond the limits, so cells were searched. Payoffs are estimates, and so is the "
            f"regret, which errs both ways. {self._of_all(play.tried or 0, game)} were tried: those that change the "
            "fewest jobs, and earlier choices."
        )
        return replace(game, estimated=estimated)

    def _of_all(self, count: int, game: Game) -> str:
        """A player who does not mix cannot deviate to its own strategy."""
        every = self.model.strategy_count - sum(len(part) == 1 for part in game.equilibria[0].mix.values())
        counts = (f"{one:,}" if one < 10**15 else f"about 2^{math.log2(one):.0f}" for one in (count, every))
        return " of ".join(counts) + " deviations"

    def _game(self, plays: list[Assessed], certified: bool, lookup: Lookup) -> Game:
        return Game(
            players=self.situation.names,
            fill="search",
            exact=certified,
            equilibria=tuple(self.model.equilibrium(play, certified) for play in plays),
            tie_sensitive=None if self.model.ties_matter else False,
            _cell=lookup.payoffs,
            _plan=lookup.result,
            _respond=OracleResponder(self.model, Cells(self.model, self.solvers.for_cells().without_workers())),
        )

    def _against_joint(
        self, game: Game, joint: JointPlan, plays: list[Assessed], lookup: Lookup
    ) -> tuple[Game, JointPlan]:
        """A cell may be a better joint plan than the search found."""
        for play in plays:
            if joint.loss(self.model.welfare(play)) < 0:
                for sends in play.mixture.cells:
                    plan = lookup.plan_of(sends)
                    joint = joint.or_better(
                        in_order_of_time(self.situation, plan) if self.model.regime.books_in_turn else plan
                    )
        at_joint = [play for play in plays if play.mixture.cells == [self.model.sends_in(joint.plan)]]
        temptations = (
            self.model.temptations(at_joint[-1], lookup.exact) if at_joint and self.model.regime.plans_as_one else None
        )
        return replace(game, best_total=joint.total, temptations=temptations), joint

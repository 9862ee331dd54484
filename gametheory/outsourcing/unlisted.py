"""A game that is too large to list: one play, certified where exact best responses are within reach."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.cost_model import COSTS
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError
from coopsched.gametheory.equilibria.answer import Game, Play
from coopsched.gametheory.outsourcing.cells import Cells
from coopsched.gametheory.outsourcing.certified_search import CertifiedSearch
from coopsched.gametheory.outsourcing.estimated_search import ROUNDS, respond_in_turn, stablest_play
from coopsched.gametheory.outsourcing.exact_oracle import ExactOracle, setup_seconds
from coopsched.gametheory.outsourcing.joint import JointPlan
from coopsched.gametheory.outsourcing.lookup import Lookup
from coopsched.gametheory.outsourcing.means import Means
from coopsched.gametheory.outsourcing.mixture import Assessed, Mixture
from coopsched.gametheory.outsourcing.model import Model
from coopsched.gametheory.outsourcing.optimal import OptimalRule
from coopsched.gametheory.outsourcing.searched_oracle import SearchedOracle
from coopsched.gametheory.outsourcing.strategies import Sends, cell_count
from coopsched.gametheory.regimes.sequential import book_in_turn
from coopsched.gametheory.regimes.turns import plan_of_turns

FIRST_CERTIFICATE = 0.7  # of the budget
METHOD_FRACTION = 0.15  # of the budget, for a user's method to find where a certified search starts
ROTATIONS_FRACTION = 0.2  # of the budget: the most that one cell may need under all rotations of the tie rule
RESERVE = 0.03  # of the budget, for the answer


class Unlisted:
    def __init__(self, model: Model, means: Means) -> None:
        self.model, self.means, self.case = model, means, model.case

    def in_turn(self, budget: Budget) -> tuple[Game, JointPlan]:
        """No company's payoff depends on a later one's choice, so the regime's best plan is an equilibrium."""
        model, means, solvers = self.model, self.means, self.means.solvers
        if means.method:
            solvers = solvers._replace(search=means.method, proof_seconds=lambda *_: math.inf)
        booked = book_in_turn(self.case, solvers, budget.portion(0.8), whole=True)
        plan = plan_of_turns(self.case.problem, booked.turns)
        sends, payoffs = model.sends_in(plan), np.array([turn.solution.profit for turn in booked.turns])
        lookup = Lookup(means.cells(model).without_workers(), booked.proven, known={sends: plan})
        game = self._game(Assessed(Mixture.pure(sends), payoffs, {}), booked.proven, lookup)
        if not booked.proven:
            turns = zip(model.players, booked.turns, strict=True)
            settled = sum((1 << len(player.optional)) - 1 for player, turn in turns if turn.solution.proven)
            estimated = (
                "Payoffs and the regret are estimates. Each company's choice is the best that a search over its plans "
                f"found after the earlier bookings. Only {self._of_all(settled, game)} were tried exactly."
            )
            game = replace(game, estimated=estimated)
        [one] = game.equilibria
        chosen = Play({name: chances[0].strategy for name, chances in one.mix.items()}, one.payoffs)
        joint = JointPlan.solved(self.case, means.auto, budget.portion(1 - RESERVE), booked.plan, fraction=0.5)
        return replace(game, stackelberg=chosen), joint.or_better(booked.plan)

    def by_best_responses(self, budget: Budget) -> tuple[Game, JointPlan]:
        """From the joint plan's sends."""
        budget = budget.portion(1 - RESERVE)
        joint = JointPlan.solved(self.case, self.means.auto, budget)
        start, model = self.model.sends_in(joint.plan), self.model
        least = (len(model.tie_rules) - 1) * COSTS.shortest_solve(sum(map(len, start)))
        model = model.under_first_tie_rule() if least > ROTATIONS_FRACTION * budget.limits.seconds else model
        cells = self.means.cells(model)
        cells.near = joint.plan
        budget.progress.begin("best responses")
        if search := self._certified_search(start, budget):
            at_joint, lookup = search.best, Lookup(Cells(self.model, self.means.auto), True)
            game = self._certified(search, cells, lookup, budget)
            priced = [at_joint, search.best]
        else:
            oracle = SearchedOracle(cells, start, budget, ROUNDS)
            at_joint, tried = oracle.assess(Mixture.pure(start))
            looked = not oracle.budget.stopped_by()
            play, tried = stablest_play(oracle, at_joint, tried)
            lookup = Lookup(cells.without_workers(), False)
            game = self._estimated(play, tried, oracle, lookup)
            if model is not self.model:
                game = replace(game, warnings=("The time did not allow ties to be averaged over the rotations.",))
            priced = [at_joint, play] if looked else []
        return self._against_joint(game, joint, priced, lookup)

    def _certified_search(self, start: Sends, budget: Budget) -> CertifiedSearch | None:
        """None unless the first play can be certified in good time."""
        model, effort = self.model, self.means.effort(budget)
        subcontractor, allowed = model.rule or OptimalRule(self.case, model.players), effort.seconds_left
        seconds = setup_seconds(self.case, model.players) + subcontractor.least_seconds(start)
        if seconds > FIRST_CERTIFICATE * allowed:
            return None
        effort.budget = budget.portion(FIRST_CERTIFICATE)
        with suppress(StoppedError, TooLargeError):
            oracle = ExactOracle(self.case, model.players, subcontractor, effort)
            search = CertifiedSearch(oracle, oracle.assess(Mixture.pure(start)), self.means.solvers.seed)
            effort.budget = budget
            return search
        return None

    def _certified(self, search: CertifiedSearch, cells: Cells, lookup: Lookup, budget: Budget) -> Game:
        if self.means.method:
            start = search.current.likeliest
            oracle = SearchedOracle(cells, start, budget.portion(METHOD_FRACTION), rounds=1)
            search.current = Mixture.pure(respond_in_turn(oracle, start))
        with suppress(StoppedError, TooLargeError):
            search.run()
        game = self._game(search.best, True, lookup)
        if not self.means.method:
            return game
        estimated = (
            "Cells that the method filled only chose where the search began. The play's payoffs and regret are exact: "
            "all deviations were priced exactly, or ruled out by a bound."
        )
        return replace(game, exact=False, estimated=estimated)

    def _estimated(self, play: Assessed, tried: int, oracle: SearchedOracle, lookup: Lookup) -> Game:
        game = self._game(play, False, lookup)
        if not tried and cell_count(self.model.players) > 1:
            return replace(game, equilibria=(), estimated="The budget ran out before any deviation was tried.")
        estimated = (
            "Exact best responses are beyond the limits, so cells were searched. Payoffs are estimates, and so is the "
            f"regret, which errs both ways. {self._of_all(tried, game)} were tried: those that change the "
            "fewest jobs, and earlier choices."
        )
        return replace(game, estimated=estimated)

    def _of_all(self, count: int, game: Game) -> str:
        """A player who does not mix cannot deviate to its own strategy."""
        every = self.model.strategy_count - sum(len(part) == 1 for part in game.equilibria[0].mix.values())
        counts = (f"{one:,}" if one < 10**15 else f"about 2^{math.log2(one):.0f}" for one in (count, every))
        return " of ".join(counts) + " deviations"

    def _game(self, play: Assessed, certified: bool, lookup: Lookup) -> Game:
        return Game(
            players=self.case.names,
            fill="search",
            exact=certified,
            equilibria=(self.model.equilibrium(play, certified),),
            tie_sensitive=None if self.model.ties_matter else False,
            _cell=lookup.payoffs,
            _plan=lookup.result,
        )

    def _against_joint(
        self, game: Game, joint: JointPlan, plays: list[Assessed], lookup: Lookup
    ) -> tuple[Game, JointPlan]:
        """A cell may be a better joint plan than the search found."""
        for play in plays:
            if joint.loss(float(play.payoffs.sum())) < 0:
                for sends in play.mixture.cells:
                    joint = joint.or_better(lookup.plan_of(sends))
        at_joint = [play for play in plays if play.mixture.cells == [self.model.sends_in(joint.plan)]]
        temptations = self.model.temptations(at_joint[-1], lookup.exact) if at_joint else None
        return replace(game, best_total=joint.total, temptations=temptations), joint

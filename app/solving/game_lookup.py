"""What lies behind the cells of an instance's game, solved when somebody asks for it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import Limits, StoppedError
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.result import Result
from coopsched.gametheory.equilibria.answer import best_response_of
from coopsched.gametheory.equilibria.oracle import Mixture, cell_named
from coopsched.gametheory.equilibria.plays import BestResponse
from coopsched.gametheory.outsourcing.cells import Cells
from coopsched.gametheory.outsourcing.exact_oracle import ExactOracle, setup_work
from coopsched.gametheory.outsourcing.game import OutsourcingGame
from coopsched.gametheory.outsourcing.in_turn import SequentialBooking
from coopsched.gametheory.outsourcing.optimal import OptimalRule
from coopsched.gametheory.outsourcing.searched_oracle import SearchedOracle
from coopsched.gametheory.outsourcing.strategies import Sends
from coopsched.gametheory.regimes.results import priced_result
from coopsched.gametheory.regimes.turns import SolveCache, one_by_one
from coopsched.solving.methods import Solvers
from coopsched.solving.sequential import PROVER

PROOF_SECONDS = 300.0  # for one cell
RESPONSE_SECONDS = 60.0  # for one company's exact best response
SEARCH_SECONDS = 1.0  # for one cell
MOST_MIXED_CELLS = 100_000


def exact_oracle(game: OutsourcingGame, sends: Sends, seed: int, budget: Budget) -> ExactOracle:
    """An oracle of exact best responses. It raises unless all those to these sends are expected to fit the budget."""
    situation = game.situation
    proofs = SolveCache(situation.problem, one_by_one(PROVER, seed))
    exact_rule = SequentialBooking if game.regime.books_in_turn else OptimalRule
    subcontractor = game.rule or exact_rule(situation, game.players, proofs)
    if setup_work(game) + subcontractor.least_work(sends) > budget.affordable:
        raise TooLargeError("exact best responses do not fit the limits")
    return ExactOracle(game, subcontractor, budget)


class GameLookup:
    """Answers questions on single cells. With `proves`, a cell gets the time for a proof, and else for a search."""

    def __init__(self, cells: Cells, proves: bool, known: dict[Sends, Plan] | None = None) -> None:
        self.game = cells.game
        self.cells = cells
        self.proves = proves
        self.known = known or {}
        self._exact: ExactOracle | None = None

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_exact": None}

    def _budget(self) -> Budget:
        return Budget(Limits(PROOF_SECONDS if self.proves else SEARCH_SECONDS))

    def plan(self, sends: Sends) -> Plan:
        """The plan behind a cell."""
        return self.known.get(sends) or self.cells.plan(sends, self._budget())

    def result(self, strategies: Sequence[object]) -> Result:
        """The priced plan behind the cell in which the companies send the jobs of these names."""
        plan = self.plan(cell_named(self.game, strategies))
        return replace(priced_result(self.game.situation, self.game.regime, plan), method="game")

    def payoffs(self, sends: Sends) -> Sequence[float]:
        """Each company's payoff in a cell."""
        if sends in self.known:
            profits = priced_result(self.game.situation, self.game.regime, self.known[sends]).profits
            return [profit or 0.0 for profit in profits.values()]
        return list(self.cells.payoffs([sends], self._budget())[0])

    def best_responses(self, players: Sequence[int], mixture: Mixture) -> list[BestResponse]:
        """Some companies' best responses: exact wherever that is within reach, and else searched."""
        if math.prod(map(len, mixture.parts)) > MOST_MIXED_CELLS:
            raise TooLargeError(f"profile: its mixes may end in more cells than the limit of {MOST_MIXED_CELLS:,}")
        with suppress(StoppedError, TooLargeError):
            budget = Budget(Limits(RESPONSE_SECONDS * len(players)))
            self._exact = self._exact or exact_oracle(self.game, mixture.likeliest, self.cells.pooled.seed, budget)
            self._exact.budget = budget
            return [best_response_of(self._exact, player, mixture) for player in players]
        # Each response takes one round's share of its budget, which leaves room to price what it finds.
        rounds = 4
        budget = Budget(Limits(2 * rounds * SEARCH_SECONDS * len(self.game.players) * len(mixture.cells)))
        oracle = SearchedOracle(self.cells.without_workers(), mixture.likeliest, budget, rounds)
        oracle.budget = Budget()
        return [best_response_of(oracle, player, mixture) for player in players]


def proving_lookup(game: OutsourcingGame, seed: int) -> GameLookup:
    """A lookup that proves each cell by the default method when somebody asks for it."""
    return GameLookup(Cells(game, Solvers("auto", seed).for_cells()), proves=True)

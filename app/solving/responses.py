"""Best responses in a game that is not listed: for the search, and for a user who asks later."""

from collections.abc import Sequence
from contextlib import suppress

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import Limits, StoppedError
from coopsched.gametheory.equilibria.responses import BestResponse, Chances
from coopsched.gametheory.outsourcing.cells import Cells
from coopsched.gametheory.outsourcing.exact_oracle import ExactOracle, setup_work
from coopsched.gametheory.outsourcing.in_turn import InTurn
from coopsched.gametheory.outsourcing.mixture import Mixture, Oracle
from coopsched.gametheory.outsourcing.model import Model
from coopsched.gametheory.outsourcing.optimal import OptimalRule
from coopsched.gametheory.outsourcing.searched_oracle import SearchedOracle
from coopsched.gametheory.outsourcing.strategies import Sends
from coopsched.gametheory.regimes.turns import SolveCache, one_by_one
from coopsched.solving.sequential import PROVER

EXACT_SECONDS, SEARCHED_SECONDS = 60.0, 2.0  # for one company's response


def exact_oracle(model: Model, sends: Sends, seed: int, budget: Budget) -> ExactOracle:
    """Raises unless all best responses to these sends are expected to fit the budget."""
    situation, proofs = model.situation, SolveCache(model.situation.problem, one_by_one(PROVER, seed))
    rule = model.rule or (InTurn if model.regime.books_in_turn else OptimalRule)(situation, model.players, proofs)
    if setup_work(situation, model.players) + rule.least_work(sends) > budget.affordable:
        raise TooLargeError("exact best responses do not fit the limits")
    return ExactOracle(situation, model.players, rule, budget)


class OracleResponder:
    """A `Responder` that is exact wherever that is within reach, and else searches the `cells`."""

    def __init__(self, model: Model, cells: Cells) -> None:
        self.model, self.cells = model, cells
        self._exact: ExactOracle | None = None

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_exact": None}

    def __call__(self, players: Sequence[int], profile: Sequence[Chances]) -> list[BestResponse]:
        model, mixture = self.model, self.model.mixture_named(profile)
        with suppress(StoppedError, TooLargeError):
            budget = Budget(Limits(EXACT_SECONDS * len(players)))
            self._exact = self._exact or exact_oracle(model, mixture.likeliest, self.cells.pooled.seed, budget)
            self._exact.budget = budget
            return [self._response(self._exact, player, mixture, True) for player in players]
        # Each response takes one round's share of its budget, which leaves room to price what it finds.
        budget = Budget(Limits(4 * SEARCHED_SECONDS * len(model.players) * len(mixture.cells)))
        oracle = SearchedOracle(self.cells, mixture.likeliest, budget, rounds=4)
        oracle.budget = Budget()
        return [self._response(oracle, player, mixture, False) for player in players]

    def _response(self, oracle: Oracle, player: int, mixture: Mixture, certified: bool) -> BestResponse:
        found = oracle.best_response(player, mixture)
        own = float(mixture.expected(oracle.payoffs(mixture.cells))[player])
        return self.model.response(player, mixture, own, found, certified)

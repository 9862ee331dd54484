"""What lies behind a game's cells, for a user who asks later."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import Limits
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.result import Result
from coopsched.gametheory.equilibria.analysis import index_of
from coopsched.gametheory.equilibria.normal_form import NormalForm
from coopsched.gametheory.outsourcing.cells import Cells
from coopsched.gametheory.outsourcing.strategies import Sends
from coopsched.gametheory.regimes.results import priced_result

SEARCH_SECONDS, PROOF_SECONDS = 1.0, 300.0  # for one cell


@dataclass(frozen=True)
class Lookup:
    """With `exact`, cells are proven wherever that is within reach. `known` holds plans that `cells` lacks."""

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
        return replace(priced_result(model.case, model.regime, self.plan_of(self._sends(profile))), method="game")

    def payoffs(self, profile: Sequence[object]) -> Sequence[float]:
        if (sends := self._sends(profile)) in self.known:
            return [profit or 0.0 for profit in self.result(profile).profits.values()]
        return list(self.cells.payoffs([sends], self._budget())[0])

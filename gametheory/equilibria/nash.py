"""As many of a game's Nash equilibria as can be had, and whether they are all."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError
from coopsched.gametheory.equilibria.bimatrix import MOST_EQUILIBRIA, extreme_equilibria
from coopsched.gametheory.equilibria.dominance import undominated
from coopsched.gametheory.equilibria.extremes import MOST_KEPT, ExtremesSearch
from coopsched.gametheory.equilibria.normal_form import NormalForm, restricted
from coopsched.gametheory.equilibria.oracle import AssessedPlay, Mixture, Oracle, StrategySpace
from coopsched.gametheory.equilibria.pure import best_responses, pure_equilibria
from coopsched.gametheory.equilibria.restricted_game import RestrictedGame
from coopsched.gametheory.equilibria.search import EquilibriumSearch, SearchParameters
from coopsched.gametheory.equilibria.table_oracle import TableOracle

UNTIMED_WORK = 1e10  # where no time limit is set: listing every equilibrium can take for ever


class NashEquilibria(NamedTuple):
    """The plays that were found. Each is an equilibrium unless it has a regret."""

    plays: list[AssessedPlay]
    complete: bool = False
    """Whether they are proven to be all the extreme equilibria."""
    pure_count: int | None = None
    """How many pure equilibria there are, listed or not, if that is known."""


@dataclass(frozen=True)
class EquilibriumFinder:
    """Finds equilibria in a table, or through any other oracle. No method raises when the budget ends."""

    seed: int = 0
    seeks_extremes: bool = False
    parameters: SearchParameters = SearchParameters()  # noqa: RUF009

    def in_table(self, table: NormalForm, budget: Budget) -> NashEquilibria:
        """All pure equilibria, all mixed ones of two players, and else at least one equilibrium."""
        budget = budget.portion(1).with_limits(work=math.inf if budget.is_timed else UNTIMED_WORK)
        cells = pure_equilibria(table.payoffs)
        cells = cells[np.argsort(-table.welfare[tuple(cells.T)], kind="stable")].tolist()
        pure_count = len(cells)
        del cells[min(MOST_EQUILIBRIA, 20_000_000 // sum(table.shape)) - 1 : -1]  # the worst stays
        pure = [AssessedPlay(Mixture.pure(cell), table.payoffs[*cell], {}) for cell in cells]
        mixed: list[AssessedPlay] = []
        complete = False
        if not pure:
            with suppress(StoppedError):
                # Of two players, all equilibria are sought next.
                mixed = [self._one_mixed(table, budget.portion(1 / 2 if len(table.shape) == 2 else 1))]
        with suppress(StoppedError):
            if (every := _all_mixed(table, budget)) is not None:
                mixed = [play for play in every if not play.regret]
                complete = len(pure) == pure_count and len(mixed) == len(every)
        if self.seeks_extremes and not complete:
            known = pure[:MOST_KEPT] + pure[MOST_KEPT:][-MOST_KEPT:] + mixed
            search = ExtremesSearch(TableOracle(table, budget=budget), known, self.seed, self.parameters)
            mixed = [play for play in search.run(work=0) if not play.mixture.is_pure]
        return NashEquilibria(pure + ranked(table, mixed), complete, pure_count)

    def _one_mixed(self, table: NormalForm, budget: Budget) -> AssessedPlay:
        """One equilibrium of a table, grown from where best responses go round in a cycle."""
        oracle = TableOracle(table, budget=budget)
        rng = np.random.default_rng(0)
        moves, cycle_from = best_responses(table.payoffs)
        cycle = [cell for _, cell in moves[cycle_from:]] or [(0,) * len(table.shape)]
        met = [sorted(set(choices)) for choices in zip(*cycle, strict=True)]
        game = RestrictedGame(oracle, Mixture([dict.fromkeys(own, 1 / len(own)) for own in met]), rng)
        while (found := game.equilibrium()) is None:
            game.solve()  # from other starts
        return found

    def by_search(
        self, oracle: Oracle, first: AssessedPlay, start: Mixture, share_of_extremes: float
    ) -> NashEquilibria:
        """One equilibrium or the extremes; or else the play with the least regret, which may be the `first`."""
        budget = oracle.budget
        began = budget.recorder.work
        search = EquilibriumSearch(oracle, first, self.seed, self.parameters)
        search.current = start
        with suppress(StoppedError, TooLargeError):
            search.run()
        if search.best.regret or not (self.seeks_extremes and oracle.certified):
            return NashEquilibria([search.best])
        budget.progress.begin("further equilibria")
        work = max(self.parameters.start_work * len(oracle.choosers), 2 * (budget.recorder.work - began))
        oracle.budget = budget.portion(share_of_extremes)
        plays = ExtremesSearch(oracle, [search.best], self.seed, self.parameters).run(work)
        oracle.budget = budget
        return NashEquilibria(ranked(oracle.space, plays))


def _all_mixed(table: NormalForm, budget: Budget) -> list[AssessedPlay] | None:
    """The extreme equilibria that are not pure. None if more than two players keep a choice after dominance."""
    kept = undominated(table.scaled, table.tolerance, budget)
    choosers = [player for player, own in enumerate(kept) if len(own) > 1]
    if len(choosers) != 2:
        return None if len(choosers) > 2 else []
    pair = restricted(table.scaled, kept).reshape(*(len(kept[player]) for player in choosers), -1)[..., choosers]
    mixtures = []
    for mix in extreme_equilibria(pair, table.tolerance, budget):
        parts = [{int(own[0]): 1.0} for own in kept]
        for player, chances in zip(choosers, mix, strict=True):
            parts[player] = {int(kept[player][at]): float(chances[at]) for at in np.flatnonzero(chances)}
        mixtures.append(Mixture(parts))
    oracle = TableOracle(table)
    return [oracle.assess(mixture) for mixture in mixtures if not mixture.is_pure]


def ranked(space: StrategySpace, plays: list[AssessedPlay]) -> list[AssessedPlay]:
    """Plays by their regret, then the pure ones first, then the greatest welfare first."""
    return sorted(plays, key=lambda play: (play.regret, not play.mixture.is_pure, -play.welfare(space)))

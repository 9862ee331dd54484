"""From the plays that were found to the answer for a game, with each loss taken against one best total."""

from typing import Any, Literal, NamedTuple, TypedDict

from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.result import Result
from coopsched.evaluation.rule.precision import without_rounding
from coopsched.gametheory.equilibria import pure
from coopsched.gametheory.equilibria.answer import Game
from coopsched.gametheory.equilibria.nash import NashEquilibria
from coopsched.gametheory.equilibria.normal_form import NormalForm
from coopsched.gametheory.equilibria.oracle import AssessedPlay, Strategy, StrategySpace, deviation_count
from coopsched.gametheory.equilibria.plays import Equilibrium, Play, PlayedStrategy, Response, Responses, play_of
from coopsched.gametheory.equilibria.table_oracle import TableOracle


class BestTotal(NamedTuple):
    """The welfare against which losses are taken: that of the joint plan, or without one that of the best cell."""

    total: float
    tolerance: float

    def loss(self, welfare: float) -> float:
        """How much less some welfare is, or 0 if that is only rounding."""
        return without_rounding(self.total - welfare, self.tolerance)

    def ratio(self, welfare: float) -> float | None:
        """The best total over some welfare, at least 1. Two negative totals are costs, and go the other way round."""
        if not self.loss(welfare):
            return 1.0
        if self.total * welfare <= 0 or abs(welfare) <= self.tolerance:
            return None
        return max(1.0, self.total / welfare if self.total > 0 else welfare / self.total)


class GameFields(TypedDict, total=False):
    """The fields of a `Game` that the search for its plays yields on the way. `Game` describes each."""

    fill: Literal["exact", "heuristic", "search"]
    toll: float | dict[str, float] | None
    exact: bool
    estimated: str
    stackelberg: Play | None
    best_responses: Responses
    strategies: dict[str, tuple[Strategy, ...]]
    payoffs: Floats
    _oracle: TableOracle


def game_of_table(table: NormalForm, found: NashEquilibria, **fields: Any) -> Game:
    """The answer for a table that a user gives."""
    best = BestTotal(float(table.welfare.max()), len(table.players) * table.tolerance)
    return game_of(table, found, best, _oracle=TableOracle(table), **table_fields(table), **fields)


def game_of(
    space: StrategySpace, found: NashEquilibria, best: BestTotal, joint: Result | None = None, **fields: Any
) -> Game:
    """The answer for any game. Plays have losses if there is a joint plan. `fields` do not follow from the plays."""
    against = None if joint is None else best
    plays = tuple(equilibrium_of(space, play, against) for play in found.plays)
    if totals := [play.welfare for play in plays if not play.approximate]:
        fields |= {"anarchy_loss": best.loss(min(totals)), "price_of_anarchy": best.ratio(min(totals))}
        fields |= {"stability_loss": best.loss(max(totals)), "price_of_stability": best.ratio(max(totals))}
    return Game(
        players=space.names,
        equilibria=plays,
        complete=found.complete,
        pure_equilibria=found.pure_count,
        joint=joint,
        best_total=best.total,
        _space=space,
        **fields,
    )


def equilibrium_of(space: StrategySpace, play: AssessedPlay, best: BestTotal | None) -> Equilibrium:
    """A play as users see it."""
    certified = play.tried is None
    count = deviation_count(space, play.mixture)
    mix = {
        name: tuple(PlayedStrategy(space.label(player, choice), chance) for choice, chance in part.items())
        for player, (name, part) in enumerate(zip(space.names, play.mixture.parts, strict=True))
    }
    return Equilibrium(
        pure=play.mixture.is_pure,
        mix=mix,
        payoffs=dict(zip(space.names, play.payoffs.tolist(), strict=True)),
        regret=play.regret,
        approximate=play.regret > 0 or not certified,
        certified=certified,
        welfare=play.welfare(space),
        charges=play.charges(space),
        loss=None if best is None else best.loss(play.welfare(space)),
        deviations_tried=play.tried,
        deviations=None if certified or count > 1e300 else count,
    )


def table_fields(table: NormalForm) -> GameFields:
    """The fields of an answer that only a listed game has."""
    moves, cycle_from = pure.best_responses(table.payoffs)
    path = [
        Response(table.players[player], table.label(player, cell[player]), play_of(table, cell).payoffs)
        for player, cell in moves
    ]
    return {
        "strategies": dict(zip(table.players, table.strategies, strict=True)),
        "payoffs": table.payoffs,
        "stackelberg": play_of(table, pure.stackelberg(table.payoffs)),
        "best_responses": Responses(tuple(path), cycle_from),
    }

"""The answer for a game."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.errors import InputError, unknown
from coopsched.evaluation.result import UNSTORED, Answer, RegimeName, Result
from coopsched.gametheory.equilibria.correlated import Correlated, correlated
from coopsched.gametheory.equilibria.normal_form import NormalForm
from coopsched.gametheory.equilibria.oracle import Cell, Mixture, Oracle, Strategy, StrategySpace, cell_named, labels_of
from coopsched.gametheory.equilibria.plays import Anarchy, BestResponse, Equilibrium, Play, Responses, Temptation
from coopsched.gametheory.equilibria.profiles import MixedProfile, PureProfile, in_order, mixture_named
from coopsched.gametheory.equilibria.table_oracle import TableOracle


class Lookup(Protocol):
    """What an instance's game can work out about its cells after the command has ended."""

    def result(self, strategies: Sequence[object]) -> Result:
        """The priced plan behind the cell with these strategies."""

    def payoffs(self, sends: Cell) -> Sequence[float]:
        """Each player's payoff in a cell of a game that is not listed."""

    def best_responses(self, players: Sequence[int], mixture: Mixture) -> list[BestResponse]:
        """Some players' best responses in a game that is not listed."""


def best_response_of(oracle: Oracle, player: int, mixture: Mixture) -> BestResponse:
    """A player's best response as users see it."""
    choice, gain = oracle.best_response(player, mixture) or (mixture.likeliest[player], 0.0)
    payoff = float(oracle.expected(mixture)[player]) + gain
    return BestResponse(oracle.space.label(player, choice), payoff, gain, oracle.certified)


@dataclass(frozen=True, kw_only=True, repr=False)
class Game(Answer):
    """A game's Nash equilibria, and what they cost.

    Attributes
    ----------
    name
        The name of the instance or the file.
    regime
        How the sent jobs are planned. None for a game without an instance.
    rule
        The name of the subcontractor's rule. None but in the joint game.
    toll
        The toll as it was given.
    players
        The players' names, in booking order.
    fill
        How the cells were found: given, all exactly, all by a method, or some on demand.
    exact
        Every cell that was used is proven.
    complete
        `equilibria` is proven to hold every extreme equilibrium.
    equilibria
        The pure ones first, and of each kind the greatest welfare first. Plays that are `approximate` come last.
    pure_equilibria
        How many pure equilibria there are, listed or not. None if that is not known.
    joint
        The best known joint plan, against which each `loss` is taken. None for a game without an instance.
    temptations
        Each company's best response to the joint plan. None in other games, or if there was no time.
    stackelberg
        Play in booking order, by backward induction.
    best_responses
        Where best responses lead, in a listed game.
    best_total
        The total of `joint`, or in a game without an instance that of its best cell.
    anarchy
        What the worst of all equilibria loses, as a range. None for a game without an instance.
    price_of_anarchy
        `best_total` over the welfare of the worst equilibrium found, so too low if a worse one is missing. Two negative
        totals are costs, and go the other way round. None if no equilibrium was found, or the signs differ.
    anarchy_loss
        How much less than `best_total` the worst equilibrium found earns.
    price_of_stability
        `best_total` over the welfare of the best equilibrium found.
    stability_loss
        How much less than `best_total` the best equilibrium found earns.
    tie_sensitive
        Whether the equilibria's supports change with the tie rule. None if that is not known.
    estimated
        In words, what is not proven.
    warnings
        What may be a slip in the instance, or may distort the answer.
    seed
        The seed as it was given.
    evaluations
        Chromosomes priced and annealing moves tried.
    seconds
        The time taken, without loading and compiling.
    strategies
        Each player's strategies. None if the game is too large to list. It is not in `to_dict()`.
    payoffs
        An array with an axis for each player's strategy and a last one for the player, if the game is listed.
    """

    _in_repr = ("regime", "players", "equilibria", "exact", "complete")

    name: str | None = None
    regime: RegimeName | None = None
    rule: str | None = None
    toll: float | dict[str, float] | None = None
    players: tuple[str, ...]
    fill: Literal["given", "exact", "heuristic", "search"] = "given"
    exact: bool = True
    complete: bool = False
    equilibria: tuple[Equilibrium, ...]
    pure_equilibria: int | None = None
    joint: Result | None = field(default=None, repr=False)
    temptations: dict[str, Temptation] | None = None
    stackelberg: Play | None = None
    best_responses: Responses | None = None
    best_total: float | None = None
    anarchy: Anarchy | None = None
    price_of_anarchy: float | None = None
    anarchy_loss: float | None = None
    price_of_stability: float | None = None
    stability_loss: float | None = None
    tie_sensitive: bool | None = None
    estimated: str | None = None
    warnings: tuple[str, ...] = ()
    seed: int | None = None
    evaluations: int = 0
    seconds: float = 0.0
    strategies: dict[str, tuple[Strategy, ...]] | None = field(default=None, metadata=UNSTORED, repr=False)
    payoffs: Floats | None = field(default=None, metadata=UNSTORED, repr=False, compare=False)
    _space: StrategySpace = field(metadata=UNSTORED, repr=False, compare=False)
    _oracle: TableOracle | None = field(default=None, metadata=UNSTORED, repr=False, compare=False)
    _lookup: Lookup | None = field(default=None, metadata=UNSTORED, repr=False, compare=False)

    def payoff(self, profile: PureProfile) -> dict[str, float]:
        """Each player's payoff in one cell. In a game that is not listed, the cell is solved now.

        Parameters
        ----------
        profile
            A strategy for each player, by name or in order. A strategy is a collection of job names or a label, or else
            an index.

        Returns
        -------
        dict
            The payoffs by the players' names.
        """
        cell = self._cell(profile)
        payoffs = self._instance_lookup().payoffs(cell) if self.payoffs is None else self.payoffs[cell]
        return dict(zip(self.players, map(float, payoffs), strict=True))

    def plan(self, profile: PureProfile) -> Result:
        """The result behind a cell of an instance's game. With ties `even`, that under the first rotation.

        Parameters
        ----------
        profile
            As in `payoff`.

        Returns
        -------
        Result
            Its `profits` are the cell's payoffs before any charges.
        """
        return self._instance_lookup().result(labels_of(self._space, self._cell(profile)))

    def best_response(self, player: str, profile: MixedProfile) -> BestResponse:
        """What a player does best to choose. In a game that is not listed, the cells are solved now.

        Parameters
        ----------
        player
            Its name.
        profile
            As in `payoff`, or an `Equilibrium`. In place of a strategy there may be a mix: as `Equilibrium.mix` has it,
            as a dict of probabilities by strategy, or in a listed game as a vector of them.

        Returns
        -------
        BestResponse
            Its `strategy`, `payoff`, `gain`, and whether they are `certified`.
        """
        if player not in self.players:
            raise InputError(unknown("player", player, self.players))
        return self._best_responses([self.players.index(player)], profile)[0]

    def regret(self, profile: MixedProfile) -> dict[str, BestResponse]:
        """Every player's best response.

        Parameters
        ----------
        profile
            As in `best_response`.

        Returns
        -------
        dict
            The responses by the players' names. Each `gain` is that player's regret.
        """
        return dict(zip(self.players, self._best_responses(range(len(self.players)), profile), strict=True))

    def correlated(self, coarse: bool = False, worst: bool = False) -> Correlated:
        """The correlated equilibrium of a listed game with the greatest welfare. It is exact if the game's table is.

        Parameters
        ----------
        coarse
            A player may only decline to listen, and then plays one strategy. No-regret learning ends in these.
        worst
            The least welfare instead.

        Returns
        -------
        Correlated
            Its `cells`, `payoffs`, `welfare` and `loss`.
        """
        return correlated(self._table("correlated"), coarse, worst, self.best_total or 0.0, Budget())

    def probabilities(self, profile: MixedProfile) -> dict[str, Floats]:
        """A profile of a listed game as vectors.

        Parameters
        ----------
        profile
            As in `best_response`.

        Returns
        -------
        dict
            For each player's name, a probability for each of its `strategies`.
        """
        table = self._table("probabilities")
        return dict(zip(self.players, table.vectors(mixture_named(table, profile)), strict=True))

    def expectation(self, profile: MixedProfile, function: Callable[[dict[str, Any]], Any]) -> Any:
        """The mean of a function over the cells in which a profile may end.

        Parameters
        ----------
        profile
            As in `best_response`.
        function
            It gets a cell as `payoff` and `plan` take it, and returns a number or an array.

        Returns
        -------
        float or array
            Each cell weighted by its probability.
        """
        mixture = mixture_named(self._space, profile)
        cells = (dict(zip(self.players, labels_of(self._space, cell), strict=True)) for cell in mixture.cells)
        return sum(chance * function(cell) for chance, cell in zip(mixture.chances, cells, strict=True))

    def _cell(self, profile: PureProfile) -> Cell:
        return cell_named(self._space, in_order(self.players, profile))

    def _best_responses(self, players: Sequence[int], profile: MixedProfile) -> list[BestResponse]:
        mixture = mixture_named(self._space, profile)
        if self._oracle is None:
            return self._instance_lookup().best_responses(players, mixture)
        return [best_response_of(self._oracle, player, mixture) for player in players]

    def _table(self, method: str) -> NormalForm:
        if self._oracle is None:
            raise InputError(f"{method}: this needs a listed game, but the fill was 'search'; try the fill 'exact'")
        return self._oracle.table

    def _instance_lookup(self) -> Lookup:
        if self._lookup is None:
            raise InputError("plan: this game has no instance, so no plan lies behind its cells")
        return self._lookup

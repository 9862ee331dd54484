"""The answer for a game."""

import math
from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import dataclass, field
from itertools import product
from typing import Any, Literal

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.errors import InputError, quote, unknown
from coopsched.evaluation.result import UNSTORED, Answer, RegimeName, Result
from coopsched.gametheory.equilibria.correlated import Correlated, correlated
from coopsched.gametheory.equilibria.normal_form import NormalForm, Strategy
from coopsched.gametheory.equilibria.plays import Anarchy, Equilibrium, MixedProfile, Play, Responses, Temptation
from coopsched.gametheory.equilibria.responses import BestResponse, Chances, Responder, chances_of, index_of, mix_of


@dataclass(frozen=True, kw_only=True, repr=False)
class Game(Answer):
    """A game's Nash equilibria, and what they cost.

    Attributes
    ----------
    name
        The instance's or the file's.
    regime
        How the sent jobs are planned. None for a game without an instance.
    rule
        The subcontractor's, by name. None but in the joint game.
    toll
        As it was given.
    players
        In booking order.
    fill
        How the cells were found: given, all exactly, all by a method, or some on demand.
    exact
        Every cell that was used is proven.
    complete
        `equilibria` is proven to hold every extreme equilibrium.
    equilibria
        The pure ones first, and of each kind the greatest welfare first. Plays that are `approximate` come last.
    pure_equilibria
        How many there are, listed or not. None if that is not known.
    joint
        The best known joint plan, against which each `loss` is taken. None for a game without an instance.
    temptations
        By company, in the joint game. None if there was no time to find them.
    stackelberg
        Play in booking order, by backward induction.
    best_responses
        Where best responses lead, in a listed game.
    best_total
        The greatest known welfare.
    anarchy
        What the worst of all equilibria loses, as a range. None for a game without an instance.
    price_of_anarchy
        `best_total` over the welfare of the worst equilibrium found, so too low if a worse one is missing. None if that
        is not positive, or if only one equilibrium was sought in a game that is not listed.
    anarchy_loss
        Their difference.
    price_of_stability
        The same ratio for the best equilibrium found.
    stability_loss
        Their difference.
    tie_sensitive
        Whether the equilibria's supports change with the tie rule. None if that is not known.
    estimated
        In words, what is not proven.
    warnings
        What may be a slip in the instance, or may distort the answer.
    seed
        As it was given.
    evaluations
        Chromosomes priced and annealing moves tried.
    seconds
        The time taken, without loading and compiling.
    strategies
        By player. None if the game is too large to list. It is not in `to_dict()`.
    payoffs
        An array with an axis for each player's strategy and a last one for the player. Likewise.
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
    _cell: Callable[[Sequence[object]], Sequence[float]] = field(metadata=UNSTORED, repr=False, compare=False)
    _plan: Callable[[Sequence[object]], Result] | None = field(
        default=None, metadata=UNSTORED, repr=False, compare=False
    )
    _table: NormalForm | None = field(default=None, metadata=UNSTORED, repr=False, compare=False)
    _respond: Responder = field(metadata=UNSTORED, repr=False, compare=False)

    def payoff(self, profile: Mapping[str, object] | Sequence[object]) -> dict[str, float]:
        """Each player's payoff in one cell. In a game that is not listed, the cell is solved now.

        Parameters
        ----------
        profile
            A strategy for each player, by name or in order. A strategy is a collection of job names or a label, or else
            an index.

        Returns
        -------
        dict
            By player.
        """
        return dict(zip(self.players, map(float, self._cell(self._in_order(profile))), strict=True))

    def plan(self, profile: Mapping[str, object] | Sequence[object]) -> Result:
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
        if self._plan is None:
            raise InputError("plan: this game has no instance, so no plan lies behind its cells")
        return self._plan(self._in_order(profile))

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
        return self._respond([self.players.index(player)], self._chances(profile))[0]

    def regret(self, profile: MixedProfile) -> dict[str, BestResponse]:
        """Every player's best response.

        Parameters
        ----------
        profile
            As in `best_response`.

        Returns
        -------
        dict
            By player. Each `gain` is that player's regret.
        """
        return dict(zip(self.players, self._respond(range(len(self.players)), self._chances(profile)), strict=True))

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
        best = self.joint.profit if self.joint else self.best_total
        return correlated(self._listed("correlated"), coarse, worst, best or 0.0, Budget())

    def probabilities(self, profile: MixedProfile) -> dict[str, Floats]:
        """A profile of a listed game as vectors.

        Parameters
        ----------
        profile
            As in `best_response`.

        Returns
        -------
        dict
            By player: a probability for each of its `strategies`.
        """
        return dict(zip(self.players, mix_of(self._listed("probabilities"), self._chances(profile)), strict=True))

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
        chances, table = self._chances(profile), self._table
        if table is not None:
            chances = [
                [(table.strategies[at][index_of(table, at, given)], chance) for given, chance in own]
                for at, own in enumerate(chances)
            ]
        cells = (zip(*cell, strict=True) for cell in product(*chances))
        return sum(math.prod(odds) * function(dict(zip(self.players, cell, strict=True))) for cell, odds in cells)

    def _listed(self, what: str) -> NormalForm:
        if self._table is None:
            raise InputError(f"{what}: this needs a listed game, but the fill was 'search'; try the fill 'exact'")
        return self._table

    def _chances(self, profile: MixedProfile) -> list[Chances]:
        given = self._in_order(profile.mix if isinstance(profile, Equilibrium) else profile)
        return [chances_of(name, own) for name, own in zip(self.players, given, strict=True)]

    def _in_order(self, profile: Mapping[str, object] | Sequence[object]) -> Sequence[object]:
        if isinstance(profile, Mapping) and set(profile) == set(self.players):
            profile = [profile[player] for player in self.players]
        if isinstance(profile, Mapping) or not isinstance(profile, Sized) or len(profile) != len(self.players):
            raise InputError(f"profile: needs one strategy for each of {', '.join(map(quote, self.players))}")
        return profile

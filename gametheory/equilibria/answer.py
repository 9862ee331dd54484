"""The answer for a game."""

from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import dataclass, field
from typing import Literal

from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.result import UNSTORED, Answer, RegimeName, Result
from coopsched.gametheory.equilibria.normal_form import Strategy


@dataclass(frozen=True)
class PlayedStrategy:
    """A part of a player's mix.

    Attributes
    ----------
    strategy
        The names of the jobs that it sends out, or a label.
    probability
        Above 0.
    """

    strategy: Strategy
    probability: float


@dataclass(frozen=True, kw_only=True)
class Equilibrium:
    """A Nash equilibrium, unless `approximate` says otherwise.

    Attributes
    ----------
    pure
        Every player has one strategy.
    mix
        Each player's strategies.
    payoffs
        Expected, by player.
    regret
        The most that any player gains by deviating. Unless it is `certified`, it is an estimate.
    approximate
        It is not known to be an equilibrium: its regret is above 0, or is not certified.
    true_regret
        The regret in the exact table, if it was checked.
    certified
        `regret` is exact: every deviation of every player was priced exactly, or ruled out by a bound.
    loss
        The best known joint total, less this play's total. None for a game without an instance.
    """

    pure: bool
    mix: dict[str, tuple[PlayedStrategy, ...]]
    payoffs: dict[str, float]
    regret: float
    approximate: bool = False
    true_regret: float | None = None
    certified: bool = False
    loss: float | None = None


@dataclass(frozen=True)
class Temptation:
    """A company's best response where the others send what they do in the joint plan.

    Attributes
    ----------
    strategy
        The jobs that it would send.
    gain
        Over sending as in the joint plan, under the subcontractor's rule. 0 if it is not tempted.
    certified
        The gain is exact, and no other deviation gains more.
    """

    strategy: Strategy
    gain: float
    certified: bool


@dataclass(frozen=True)
class Play:
    """One strategy for each player.

    Attributes
    ----------
    strategies
        By player.
    payoffs
        By player.
    """

    strategies: dict[str, Strategy]
    payoffs: dict[str, float]


@dataclass(frozen=True)
class Response:
    """One player's change to its best response.

    Attributes
    ----------
    player
        Who changes.
    strategy
        To what.
    payoffs
        After that, by player.
    """

    player: str
    strategy: Strategy
    payoffs: dict[str, float]


@dataclass(frozen=True)
class Responses:
    """Best-response dynamics, from each player's first strategy.

    Attributes
    ----------
    path
        The changes, in turn.
    cycle_from
        Where the path begins to repeat. None if it ends at an equilibrium.
    """

    path: tuple[Response, ...]
    cycle_from: int | None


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
    players
        In booking order.
    fill
        How the cells were found: given, all exactly, all by a method, or some on demand.
    exact
        Every cell that was used is proven.
    complete
        `equilibria` is proven to hold every extreme equilibrium.
    equilibria
        The pure ones first, and of each kind the best total first. Plays that are `approximate` come last.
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
        The greatest known sum of the payoffs.
    price_of_anarchy
        `best_total` over the worst listed equilibrium's total. None if that is not positive, or the game is not listed.
    anarchy_loss
        Their difference.
    price_of_stability
        The same ratio for the best listed equilibrium.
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
            Its `profits` are the cell's payoffs.
        """
        if self._plan is None:
            raise InputError("plan: this game has no instance, so no plan lies behind its cells")
        return self._plan(self._in_order(profile))

    def _in_order(self, profile: Mapping[str, object] | Sequence[object]) -> Sequence[object]:
        if isinstance(profile, Mapping) and set(profile) == set(self.players):
            profile = [profile[player] for player in self.players]
        if isinstance(profile, Mapping) or not isinstance(profile, Sized) or len(profile) != len(self.players):
            raise InputError(f"profile: needs one strategy for each of {', '.join(map(quote, self.players))}")
        return profile

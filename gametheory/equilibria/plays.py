"""The records of plays in the answer for a game."""

from dataclasses import dataclass

from coopsched.gametheory.equilibria.normal_form import NormalForm
from coopsched.gametheory.equilibria.oracle import Cell, Strategy, labels_of


@dataclass(frozen=True)
class PlayedStrategy:
    """A part of a player's mix.

    Attributes
    ----------
    strategy
        The names of the jobs that it sends out, or a label.
    probability
        How often it is played, which is above 0.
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
        Each player's expected payoff, after any charges.
    welfare
        The sum of the payoffs before the charges.
    charges
        The expected sum of the tolls.
    regret
        The most that any player gains by deviating. Unless it is `certified`, it is an estimate.
    approximate
        It is not known to be an equilibrium: its regret is above 0, or is not certified.
    true_regret
        The regret in the exact table, if it was checked.
    certified
        `regret` is exact: every deviation of every player was priced exactly, or ruled out by a bound.
    loss
        The best known joint total, less the welfare. None for a game without an instance.
    deviations_tried
        How many deviations of all players were tried. None if the play is certified.
    deviations
        How many deviations there are. None if the play is certified, or they are more than 1e300.
    """

    pure: bool
    mix: dict[str, tuple[PlayedStrategy, ...]]
    payoffs: dict[str, float]
    regret: float
    approximate: bool = False
    true_regret: float | None = None
    certified: bool = False
    loss: float | None = None
    welfare: float = 0.0
    charges: float = 0.0
    deviations_tried: int | None = None
    deviations: int | None = None


@dataclass(frozen=True)
class BestResponse:
    """What a player does best to choose, where the others keep to a profile.

    Attributes
    ----------
    strategy
        The jobs that it would send, or a label. If nothing gains, its likeliest strategy in the profile.
    payoff
        What it then expects to earn, after any charges.
    gain
        How much more that is than the profile gives it.
    certified
        The figures are exact, and no other strategy earns more.
    """

    strategy: Strategy
    payoff: float
    gain: float
    certified: bool


@dataclass(frozen=True)
class Temptation:
    """A company's best response where the others send what they do in the joint plan.

    Attributes
    ----------
    strategy
        The jobs that it would send.
    gain
        How much more it earns than by sending as in the joint plan. 0 if it is not tempted.
    certified
        The gain is exact, and no other deviation gains more.
    """

    strategy: Strategy
    gain: float
    certified: bool


@dataclass(frozen=True)
class Anarchy:
    """The range in which the loss at the worst equilibrium lies, whether that was found or not.

    Attributes
    ----------
    loss_low
        The best known joint total, less the welfare of the worst certified equilibrium found. None if none was.
    loss_high
        A bound on the joint total, less a floor under every equilibrium's welfare. None if there is no floor.
    ratio_low
        The game's `price_of_anarchy`, which is `loss_low` as a ratio of the totals.
    ratio_high
        The most that the true price of anarchy can be, which is `loss_high` as a ratio of the totals.
    unique
        The game is proven to have only one equilibrium.
    """

    loss_low: float | None
    loss_high: float | None
    ratio_low: float | None
    ratio_high: float | None
    unique: bool = False


@dataclass(frozen=True)
class Play:
    """One strategy for each player.

    Attributes
    ----------
    strategies
        Each player's strategy.
    payoffs
        Each player's payoff.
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
        The strategy that it changes to.
    payoffs
        Each player's payoff after the change.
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


def play_of(table: NormalForm, cell: Cell) -> Play:
    """A cell of a table as users see it."""
    strategies = dict(zip(table.players, labels_of(table, cell), strict=True))
    return Play(strategies, dict(zip(table.players, table.payoffs[cell].tolist(), strict=True)))

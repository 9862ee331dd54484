"""The records of plays in the answer for a game."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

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
        Expected, by player, after any charges.
    welfare
        Their sum before the charges.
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
        Of all players together. None if it is certified.
    deviations
        How many there are. None if it is certified, or they are more than 1e300.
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


MixedProfile = Equilibrium | Mapping[str, object] | Sequence[object]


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
class Anarchy:
    """The range in which the loss at the worst equilibrium lies, whether that was found or not.

    Attributes
    ----------
    loss_low
        The best known joint total, less the welfare of the worst certified equilibrium found. None if none was.
    loss_high
        A bound on the joint total, less a floor under every equilibrium's welfare. None if there is no floor.
    ratio_low
        The same as a ratio of the totals, at least 1; for costs, the other way round. None if their signs differ.
    ratio_high
        Likewise.
    """

    loss_low: float | None
    loss_high: float | None
    ratio_low: float | None
    ratio_high: float | None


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

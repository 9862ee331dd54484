"""The answer for a coalition game."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from coopsched.evaluation.compiled import Bools, Floats
from coopsched.evaluation.errors import InputError, some_of
from coopsched.evaluation.instance.schema import SplitRule
from coopsched.evaluation.result import UNSTORED, Answer, Result
from coopsched.evaluation.rule.precision import without_rounding
from coopsched.gametheory.coalitions import values
from coopsched.gametheory.coalitions.payments import Payment
from coopsched.gametheory.regimes.gain import InTurn

MOST_FOR_NUCLEOLUS = 16
Allocation = dict[str, float]
CoalitionRule = Literal["queue", "first", "last", "neighbours"]
GameKind = Literal["profit", "cost"]


@dataclass(frozen=True)
class Worth:
    """What a coalition can earn for itself.

    Attributes
    ----------
    members
        The coalition's members, in booking order.
    worth
        The members' total profit, or in a cost game their cost.
    proven
        Every plan behind the worth is proven.
    """

    members: tuple[str, ...]
    worth: float
    proven: bool


@dataclass(frozen=True)
class LeastCore:
    """A split from which no coalition gains more by leaving than it must.

    Attributes
    ----------
    epsilon
        The most that a coalition gains by leaving. The core is empty if this is above 0.
    shares
        Each player's share.
    """

    epsilon: float
    shares: Allocation


@dataclass(frozen=True)
class BlockingCoalition:
    """A group that would gain by leaving a deal.

    Attributes
    ----------
    members
        The group's members, in booking order.
    gain
        The group's worth, less what its members end with in the deal.
    """

    members: tuple[str, ...]
    gain: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Sharing(Answer):
    """A deal, and the solutions of a coalition game. Amounts are by player, and one that is not worked out is None.

    Attributes
    ----------
    name
        The name of the instance or the game.
    players
        The players in booking order, or under the lot by name.
    kind
        Whether the worths are profits or costs.
    coalition
        Where coalitions book. None for a game without an instance, and where the deal needs no coalitions.
    proven
        Every plan and every worth is proven, and nothing is sampled.
    worths
        The worths of the coalitions, the smaller ones first. Under `neighbours` only runs are listed.
    longest_run
        The length of the longest runs that are worked out under `neighbours`, apart from the whole.
    shapley
        The Shapley value.
    shapley_error
        The standard error of the Shapley value, where that is sampled.
    samples
        How many orders of joining a sampled Shapley value is taken over.
    nucleolus
        The nucleolus. It is also None where the single worths sum to more than the whole.
    prenucleolus
        The nucleolus without the demand that each gets what it would alone.
    core_empty
        Every split leaves some coalition better off on its own.
    least_core
        The split that comes nearest to holding.
    convex
        A player adds at least as much to a larger coalition; in a cost game, at most as much. None unless all
        coalitions are listed.
    equal_gain_splitting
        The mean of what each adds to those before it and to those after it: the rule of Curiel, Pederzoli and Tijs
        (1989). None under the lot, and where those coalitions are not listed.
    rule
        How the partners share the gain.
    partners
        The companies that may use a line that is not their own.
    gain
        What is shared: the total of `joint_profits` less that of `sequential_profits`.
    gain_low
        The lower end of the range that holds the true gain, as in `compare`. None against a baseline.
    gain_high
        The upper end of that range.
    in_turn
        Booking in turn, which the deal is measured against. None if a baseline stands for that.
    sequential_profits
        What each earns when booking in turn, or in the baseline.
    joint_profits
        What each earns in the joint plan, before any transfer.
    plan
        The joint plan, as `{line: [job names]}`. The transfers hold only with it.
    finals
        What each ends with: what it earns in turn, and its part of the gain.
    errors
        How far each final may be from that of a run without limits, nine times in ten; 0 where all is proven.
    transfers
        What each receives to reach its final, in the currency's least unit. They sum to 0.
    payments
        Who pays whom. The payments add up to the transfers exactly.
    fingerprint
        Digests of the `season` and the `plan`, as the agreement shows them.
    no_deal
        Why there are no finals, in words.
    most_tempted
        The group that would gain most by leaving the deal: its `members` and its `gain`. None if none would gain.
    fee_interval
        The fees at which an equal split of the fee, without transfers, leaves nobody worse off. None under the lot.
    booking_fee
        The instance's booking fee.
    net_profits
        The profits after the booking fee: `sequential`, with `transfers`, and with a `split_fee`.
    estimated
        What is not proven, in words.
    left_out
        What is not worked out, in words.
    warnings
        What may be a slip in the instance, or may distort the answer.
    seed
        The seed that was given.
    evaluations
        How many chromosomes were priced and annealing moves tried.
    seconds
        The time taken, without loading and compiling.
    joint
        The result behind `plan`. It is not in `to_dict()`.
    """

    _in_repr = ("players", "core_empty", "proven")

    name: str | None = None
    players: tuple[str, ...]
    kind: GameKind = "profit"
    coalition: CoalitionRule | None = None
    proven: bool
    worths: tuple[Worth, ...] | None = field(repr=False)
    longest_run: int | None = None
    shapley: Allocation | None
    shapley_error: Allocation | None = None
    samples: int | None = None
    nucleolus: Allocation | None = None
    prenucleolus: Allocation | None = None
    core_empty: bool | None = None
    least_core: LeastCore | None = None
    convex: bool | None = None
    equal_gain_splitting: Allocation | None = None
    rule: SplitRule | None = None
    partners: tuple[str, ...] | None = None
    gain: float | None = None
    gain_low: float | None = None
    gain_high: float | None = None
    in_turn: InTurn | None = None
    sequential_profits: Allocation | None = None
    joint_profits: Allocation | None = None
    plan: dict[str, list[str]] | None = field(default=None, repr=False)
    finals: Allocation | None = None
    errors: Allocation | None = None
    transfers: Allocation | None = None
    payments: tuple[Payment, ...] | None = None
    fingerprint: dict[str, str] | None = None
    no_deal: str | None = None
    most_tempted: BlockingCoalition | None = None
    fee_interval: tuple[float, float] | None = None
    booking_fee: float | None = None
    net_profits: dict[str, Allocation | None] | None = None
    estimated: str | None = None
    left_out: str | None = None
    warnings: tuple[str, ...] = ()
    seed: int | None = None
    evaluations: int = 0
    seconds: float = 0.0
    joint: Result | None = field(default=None, metadata=UNSTORED, repr=False, compare=False)

    def excesses(self, shares: Mapping[str, float] | Sequence[float]) -> dict[tuple[str, ...], float]:
        """What each listed coalition would gain by leaving an allocation, the most first.

        Parameters
        ----------
        shares
            What each player gets, or in a cost game pays: by name, or in the order of `players`.

        Returns
        -------
        dict
            By members. The whole is among them, so shares lie in the core if it has 0, and none has more.
        """
        given = dict(shares) if isinstance(shares, Mapping) else dict(zip(self.players, shares, strict=False))
        if given.keys() != set(self.players) or len(shares) != len(given):
            raise InputError(f"shares: each of these players needs one, and nobody else: {some_of(self.players, 20)}")
        if self.worths is None:
            raise InputError("this answer lists no worths")
        sign = -1 if self.kind == "cost" else 1
        gains = {
            one.members: sign * (one.worth - math.fsum(given[name] for name in one.members)) for one in self.worths
        }
        tolerance = 1e-10 * max(abs(one.worth) for one in self.worths)
        return {
            members: without_rounding(gains[members], tolerance)
            for members in sorted(gains, key=lambda one: -gains[one])
        }


def with_equal_gain_splitting(sharing: Sharing) -> Sharing:
    """Add the equal gain splitting rule for the players' order, if the worths of its beginnings and ends are listed."""
    players = sharing.players
    worths = {(): 0.0} | {one.members: one.worth for one in sharing.worths or ()}
    beginnings = [worths.get(players[:at], np.nan) for at in range(len(players) + 1)]
    ends = [worths.get(players[at:], np.nan) for at in range(len(players) + 1)]
    shares = (np.diff(beginnings) - np.diff(ends)) / 2
    return sharing if np.isnan(shares).any() else replace(sharing, equal_gain_splitting=allocation(players, shares))


def members_of(players: Sequence[str], coalition: int) -> tuple[str, ...]:
    """The players whose bits are set in a coalition's mask."""
    return tuple(name for at, name in enumerate(players) if coalition >> at & 1)


def solve_coalitions(
    players: tuple[str, ...], given: list[tuple[float, bool]], kind: GameKind = "profit", tolerance: float | None = None
) -> Sharing:
    """Solve a coalition game. `given` holds the worth of each mask from 1 up, and whether it is proven."""
    sign = -1.0 if kind == "cost" else 1.0
    worths = sign * np.array([0.0, *(worth for worth, _ in given)])
    tolerance = 1e-10 * float(np.abs(worths).max()) if tolerance is None else tolerance
    listed = [Worth(members_of(players, mask), *worth) for mask, worth in enumerate(given, 1)]
    listed.sort(key=lambda worth: len(worth.members))
    common = Sharing(
        players=players,
        kind=kind,
        proven=all(proven for _, proven in given),
        worths=tuple(listed),
        shapley=allocation(players, sign * values.shapley(worths)),
        convex=values.is_convex(worths, 4 * tolerance),
    )
    if len(players) > MOST_FOR_NUCLEOLUS:
        left_out = f"The nucleolus and the core are left out past {MOST_FOR_NUCLEOLUS} players."
        return replace(common, left_out=left_out)
    masks = np.argsort(np.bitwise_count(np.arange(len(worths))), kind="stable")[1:]
    return with_nucleolus(common, masks[:, None] >> np.arange(len(players)) & 1 == 1, worths[masks], tolerance)


def allocation(players: Sequence[str], shares: Floats) -> Allocation:
    """The players' shares, by name."""
    return dict(zip(players, (shares + 0.0).tolist(), strict=True))


def with_nucleolus(sharing: Sharing, members: Bools, worths: Floats, tolerance: float) -> Sharing:
    """Add the nucleolus and the core to a sharing.

    `members` holds a row for each coalition: the single players first, and all of them last. Costs are given negated.
    """
    players = sharing.players
    sign = -1.0 if sharing.kind == "cost" else 1.0
    free = values.nucleolus(members, worths, rational=False)
    singles = worths[: len(players)]
    bounded: Floats | None = free.shares
    if singles.sum() > worths[-1] + tolerance:
        bounded = None
    elif (free.shares < singles - tolerance).any():
        bounded = values.nucleolus(members, worths, rational=True).shares
    epsilon = without_rounding(free.excess, tolerance)
    return replace(
        sharing,
        nucleolus=None if bounded is None else allocation(players, sign * bounded),
        prenucleolus=allocation(players, sign * free.shares),
        core_empty=epsilon > 0,
        least_core=LeastCore(epsilon, allocation(players, sign * free.shares)),
    )

"""The answer for a coalition game."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from coopsched.evaluation.compiled import Array
from coopsched.evaluation.result import Answer
from coopsched.gametheory.coalitions import values

MOST_FOR_NUCLEOLUS = 16
Shares = dict[str, float]


@dataclass(frozen=True)
class Worth:
    members: tuple[str, ...]
    worth: float
    proven: bool


@dataclass(frozen=True)
class LeastCore:
    """With these shares no coalition gains more than `epsilon` by leaving, and no shares do better."""

    epsilon: float
    shares: Shares


@dataclass(frozen=True)
class Payment:
    from_: str
    to: str
    amount: float


@dataclass(frozen=True, kw_only=True)
class Sharing(Answer):
    """Fair splits. `estimated` says what is not proven, and `left_out` what is not worked out."""

    name: str | None = None
    players: tuple[str, ...]
    kind: str = "profit"
    coalition: str | None = None
    proven: bool
    worths: tuple[Worth, ...] = field(repr=False)
    shapley: Shares | None
    shapley_error: Shares | None = None
    nucleolus: Shares | None = None
    prenucleolus: Shares | None = None
    core_empty: bool | None = None
    least_core: LeastCore | None = None
    sequential_profits: Shares | None = None
    joint_profits: Shares | None = None
    transfers: Shares | None = None
    payments: tuple[Payment, ...] | None = None
    fee_interval: tuple[float, float] | None = None
    booking_fee: float | None = None
    net_profits: dict[str, Shares | None] | None = None
    estimated: str | None = None
    left_out: str | None = None
    warnings: tuple[str, ...] = ()
    seed: int | None = None
    evaluations: int = 0
    seconds: float = 0.0


def members_of(players: Sequence[str], coalition: int) -> tuple[str, ...]:
    return tuple(name for at, name in enumerate(players) if coalition >> at & 1)


def solve_coalitions(
    players: tuple[str, ...], given: Sequence[tuple[float, bool]], kind: str = "profit", tolerance: float | None = None
) -> Sharing:
    """`given` holds the worth of each mask from 1 up, and whether it is proven."""
    sign = -1.0 if kind == "cost" else 1.0
    worths = sign * np.array([0.0, *(worth for worth, _ in given)])
    tolerance = 1e-10 * float(np.abs(worths).max()) if tolerance is None else tolerance

    def named(shares: Array) -> Shares:
        return dict(zip(players, (sign * shares + 0.0).tolist(), strict=True))

    listed = [Worth(members_of(players, mask), *worth) for mask, worth in enumerate(given, 1)]
    listed.sort(key=lambda worth: len(worth.members))
    common = Sharing(
        players=players,
        kind=kind,
        proven=all(proven for _, proven in given),
        worths=tuple(listed),
        shapley=named(values.shapley(worths)),
    )
    if len(players) > MOST_FOR_NUCLEOLUS:
        left_out = f"The nucleolus and the core are left out past {MOST_FOR_NUCLEOLUS} players."
        return replace(common, left_out=left_out)
    free = values.nucleolus(worths, rational=False)
    singles = worths[1 << np.arange(len(players))]
    bounded: Array | None = free.shares
    if singles.sum() > worths[-1] + tolerance:
        bounded = None
    elif (free.shares < singles - tolerance).any():
        bounded = values.nucleolus(worths, rational=True).shares
    epsilon = free.excess if abs(free.excess) > tolerance else 0.0
    return replace(
        common,
        nucleolus=None if bounded is None else named(bounded),
        prenucleolus=named(free.shares),
        core_empty=epsilon > 0,
        least_core=LeastCore(epsilon, named(free.shares)),
    )

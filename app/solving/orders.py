"""Booking orders: a balanced sample of them, and what each company earns in each."""

import math
import random
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from coopsched.gametheory.regimes.turns import Group

Orders = int | Literal["all"]
MOST_ORDERS = 5040  # all those of seven companies


@dataclass(frozen=True)
class OrderOutcome:
    """What booking in turn earns in one order.

    Attributes
    ----------
    order
        The companies.
    profit
        Their total.
    profits
        By company.
    proven
        Every turn is.
    gain
        What the joint plan earns more.
    """

    order: tuple[str, ...]
    profit: float
    profits: dict[str, float]
    proven: bool
    gain: float


def balanced_orders(companies: Group, count: int, seed: int) -> list[Group]:
    """Different random orders. In any first few, each company has each place equally often, give or take one.

    They are the rows of Latin squares (Williams, 1949). Each square seats the companies in another circle, and a row
    starts from one seat and takes its neighbours on both sides by turns. Opposite seats give opposite orders.
    """
    size, rng = len(companies), random.Random(seed)
    count = min(count, math.factorial(size))
    offsets = [(place + 1) // 2 * (1 if place % 2 else -1) for place in range(size)]
    circles: dict[Group, None] = {}
    while len(circles) * size < count:
        shuffled = sorted(companies, key=lambda _: rng.random())  # random() alone repeats in every Python
        if not circles:
            anchor = shuffled[0]
        shuffled.remove(anchor)
        circles[anchor, *shuffled] = None
    seats = _spread_out(size)
    orders = [tuple(circle[(seat + offset) % size] for offset in offsets) for circle in circles for seat in seats]
    return orders[:count]


def _spread_out(size: int) -> list[int]:
    """The numbers below `size`, each as far as can be from those before it: van der Corput's sequence."""
    bits = size.bit_length()
    mirrored = (int(f"{number:0{bits}b}"[::-1], 2) for number in range(1 << bits))
    return list(dict.fromkeys(size * number >> bits for number in mirrored))


def first_place(companies: Sequence[str], outcomes: Sequence[OrderOutcome]) -> dict[str, float | None]:
    """Each company's mean profit when it books first, less its mean when it does not."""
    advantages: dict[str, float | None] = {}
    for name in companies:
        first = [one.profits[name] for one in outcomes if one.order[0] == name]
        later = [one.profits[name] for one in outcomes if one.order[0] != name]
        advantages[name] = statistics.fmean(first) - statistics.fmean(later) if first and later else None
    return advantages

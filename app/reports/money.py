"""Amounts of money in words: to the cent where they are proven, and else to the digits that mean something."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from coopsched.gametheory.coalitions.payments import decimals_of


class Estimate(float):
    """A table's cell that a reader sees as a multiple of `step`. Files hold all its digits."""

    step: float


class Payable(Estimate):
    """A table's cell in the currency's least unit. Files hold it to that unit too, however large it is."""

    def __format__(self, _: str) -> str:
        return rounded(self, self.step).replace(",", "")


def amount(value: float) -> str:
    """Write a number with two decimals, or with three significant digits where those would show too little."""
    if 1e-9 < abs(value) < 0.1 or abs(value) >= 1e15:
        return f"{value:.3g}"
    return f"{round(value, 2) + 0.0:,.2f}"


def rounded(value: float, step: float, direction: Callable[[float], int] = round) -> str:
    """Write a number rounded to a multiple of `step`, which is a power of ten."""
    multiple = direction(round(value / step, 6)) * step
    if step < 1e-6 or abs(multiple) >= 1e15:
        return f"{multiple:.12g}"
    return f"{multiple + 0.0:,.{max(0, round(-math.log10(step)))}f}"


def step_of(size: float, digits: int = 2) -> float:
    """Return the power of ten that leaves a number these significant digits; infinity for 0."""
    return 10.0 ** (math.floor(math.log10(abs(size))) + 1 - digits) if size else math.inf


def step_for_range(width: float) -> float:
    """Return a power of ten that is small beside a range of this width."""
    return step_of(width / 5, 1)


@dataclass(frozen=True)
class Money:
    """How a report writes amounts."""

    currency: str | None = None
    step: float | None = None
    """The power of ten to which amounts are rounded; None if they are shown in full."""
    payable: bool = False
    """Whether the step is the currency's least unit, and the amounts are exact."""

    @property
    def decimals(self) -> int:
        """The decimals of the currency's least unit."""
        return decimals_of(self.currency)

    def estimated(self, step: float, total: float) -> "Money":
        """Return a copy that rounds to `step`, or to four digits of `total` if that step is infinite."""
        return replace(self, step=next(one for one in (step, step_of(total, 4), 1.0) if one < math.inf))

    def __call__(self, value: float, direction: Callable[[float], int] = round) -> str:
        """Write an amount with its currency."""
        text = amount(value) if self._shown_step is None else rounded(value, self._shown_step, direction)
        if self.currency is not None and len(self.currency) == 1 and not self.currency.isalpha():
            return f"-{self.currency}{text[1:]}" if text.startswith("-") else f"{self.currency}{text}"
        return f"{text} {self.currency}" if self.currency else text

    @property
    def _shown_step(self) -> float | None:
        return self.step or (None if self.decimals == 2 else 10.0**-self.decimals)

    def about(self, value: float) -> str:
        """Write an amount, after the word "about" if it is rounded."""
        return self(value) if self.step is None else f"about {self(value)}"

    def cell(self, value: float | None) -> float | None:
        """Return an amount as a table's cell, which a reader sees rounded."""
        if value is None or self._shown_step is None:
            return value
        cell = Payable(value) if self.payable else Estimate(value)
        cell.step = self._shown_step
        return cell

    def between(self, low: float, high: float) -> str:
        """Write a range, rounded outwards by a step that is small beside its width."""
        step = step_for_range(high - low)
        # A loose upper end must not blur the lower one.
        lower = self.estimated(min(step, step_of(low)), high)
        upper = self.estimated(min(step, step_of(high)), high)
        return f"between {lower(low, math.floor)} and {upper(high, math.ceil)}"


def in_least_units(currency: str | None) -> Money:
    """Return how amounts are written that are to be paid: in the currency's least unit, however small they are."""
    return Money(currency, 10.0 ** -decimals_of(currency), payable=True)


def money_by_company(currency: str | None, proven: bool, gain: float, total: float, companies: int) -> Money:
    """Return how amounts by company are written: in full if proven, and otherwise to two digits of the mean gain.

    Searched shares move by some per cent of that mean with the seed.
    """
    return Money(currency) if proven else Money(currency).estimated(step_of(gain / companies), total / companies)


def rounding_words(money: Money) -> str:
    """Say to what the estimates are rounded, if they are."""
    return "" if money.step is None else f" Estimates are rounded to {money(money.step)}, so sums may seem off."

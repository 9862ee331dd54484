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
    """Two decimals, or three significant digits where those would show too little."""
    if 1e-9 < abs(value) < 0.1 or abs(value) >= 1e15:
        return f"{value:.3g}"
    return f"{round(value, 2) + 0.0:,.2f}"


def rounded(value: float, step: float, direction: Callable[[float], int] = round) -> str:
    """`step` is a power of ten."""
    multiple = direction(round(value / step, 6)) * step
    if step < 1e-6 or abs(multiple) >= 1e15:
        return f"{multiple:.12g}"
    return f"{multiple + 0.0:,.{max(0, round(-math.log10(step)))}f}"


def step_of(size: float, digits: int = 2) -> float:
    """The power of ten that leaves a number these significant digits; infinite for 0."""
    return 10.0 ** (math.floor(math.log10(abs(size))) + 1 - digits) if size else math.inf


def step_for_range(width: float) -> float:
    return step_of(width / 5, 1)


@dataclass(frozen=True)
class Money:
    """How a report writes amounts."""

    currency: str | None = None
    step: float | None = None
    """Where they are estimates."""
    payable: bool = False
    """The step is the currency's least unit, and the amounts are exact."""

    @property
    def decimals(self) -> int:
        """The decimals of the currency's least unit."""
        return decimals_of(self.currency)

    def estimated(self, step: float, total: float) -> "Money":
        """In this step. Where that is infinite, to four digits of a total."""
        return replace(self, step=next(one for one in (step, step_of(total, 4), 1.0) if one < math.inf))

    def __call__(self, value: float, direction: Callable[[float], int] = round) -> str:
        text = amount(value) if self._shown_step is None else rounded(value, self._shown_step, direction)
        if self.currency is not None and len(self.currency) == 1 and not self.currency.isalpha():
            return f"{'-' * text.startswith('-')}{self.currency}{text.removeprefix('-')}"
        return f"{text} {self.currency}" if self.currency else text

    @property
    def _shown_step(self) -> float | None:
        return self.step or (None if self.decimals == 2 else 10.0**-self.decimals)

    def about(self, value: float) -> str:
        return self(value) if self.step is None else f"about {self(value)}"

    def cell(self, value: float | None) -> float | None:
        if value is None or self._shown_step is None:
            return value
        cell = Payable(value) if self.payable else Estimate(value)
        cell.step = self._shown_step
        return cell

    def between(self, low: float, high: float) -> str:
        """Rounded outwards, so that it holds whatever the range holds, by a step that is small beside its width."""
        step = step_for_range(high - low)
        # A loose upper end must not blur the lower one.
        lower, upper = (self.estimated(min(step, step_of(end)), high) for end in (low, high))
        return f"between {lower(low, math.floor)} and {upper(high, math.ceil)}"


def in_least_units(currency: str | None) -> Money:
    """Amounts as they are paid, however small they are."""
    return Money(currency, 10.0 ** -decimals_of(currency), payable=True)


def money_by_company(currency: str | None, proven: bool, gain: float, total: float, companies: int) -> Money:
    """Searched shares move by some per cent of the mean gain with the seed, so two digits of that mean something."""
    return Money(currency) if proven else Money(currency).estimated(step_of(gain / companies), total / companies)


def rounding_words(money: Money) -> str:
    return "" if money.step is None else f" Estimates are rounded to {money(money.step)}, so sums may seem off."

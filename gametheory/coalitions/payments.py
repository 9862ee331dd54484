"""Transfers in a currency's least unit, and the payments that add up to them exactly."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache


@dataclass(frozen=True)
class Payment:
    """Money that changes hands.

    Attributes
    ----------
    from_
        Who pays.
    to
        Who is paid.
    amount
        How much is paid: more than 0, and a whole number of the currency's least unit.
    """

    from_: str
    to: str
    amount: float


@cache
def decimals_of(currency: str | None) -> int:
    """The decimals of a currency's least unit, by its code or its symbol; 2 if it is not known."""
    if currency is None:
        return 2
    from babel import Locale
    from babel.numbers import get_currency_precision

    codes = {symbol: code for code, symbol in Locale("en").currency_symbols.items()}
    return get_currency_precision(codes.get(currency, currency.upper()))


def payments_for(transfers: Mapping[str, float], currency: str | None) -> tuple[dict[str, float], tuple[Payment, ...]]:
    """The transfers, rounded so that they still sum to nothing, and the payments that make them."""
    unit = 10 ** decimals_of(currency)
    owed = whole_units(transfers, unit, total=0)
    rounded = {name: units / unit for name, units in owed.items()}
    payments: list[Payment] = []
    while any(owed.values()):  # the largest debt settles the largest claim
        payer = min(owed, key=owed.__getitem__)
        payee = max(owed, key=owed.__getitem__)
        units = min(-owed[payer], owed[payee])
        payments.append(Payment(payer, payee, units / unit))
        owed[payer] += units
        owed[payee] -= units
    return rounded, tuple(payments)


def net_received(payments: Iterable[Payment], company: str) -> float:
    """What some payments bring a company, less what it pays in them."""
    return math.fsum(one.amount * ((one.to == company) - (one.from_ == company)) for one in payments)


def whole_units(amounts: Mapping[str, float], unit: int, total: int | None = None) -> dict[str, int]:
    """Amounts times `unit`, rounded by largest remainders so that they sum to a total. An amount of 0 stays 0.

    The total is by default their own, rounded. Equal remainders go by the given order.
    """
    if total is None:
        total = round(math.fsum(amounts.values()) * unit)
    exact = {name: round(Fraction(amount) * unit, 4) for name, amount in amounts.items() if amount}
    units = dict.fromkeys(amounts, 0) | {name: math.floor(amount) for name, amount in exact.items()}
    lacking = total - sum(units.values())
    for at, name in enumerate(sorted(exact, key=lambda name: units[name] - exact[name])):
        each, rest = divmod(lacking, len(exact))  # `each` is 0 unless the amounts are too large for a float's cents
        units[name] += each + (at < rest)
    return units

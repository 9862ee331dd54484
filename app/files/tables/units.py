"""Units as people write them: of time, of volume and of money, and one for each of another."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

from coopsched.evaluation.instance.dates import TIME_UNITS
from coopsched.files.tables.layout import Measure


class Volume(NamedTuple):
    """A unit of volume. Those of one kind can be converted."""

    kind: str
    size: float


TONNE = Volume("mass", 1000)
_VOLUMES = {
    **dict.fromkeys(("t", "mt", "ton", "tonne"), TONNE),
    **dict.fromkeys(("kg", "kilo", "kilogram"), Volume("mass", 1)),
    **dict.fromkeys(("dt", "quintal"), Volume("mass", 100)),
    **dict.fromkeys(("g", "gram"), Volume("mass", 0.001)),
    "lb": Volume("mass", 0.45359237),
    **dict.fromkeys(("l", "litre", "liter"), Volume("space", 1)),
    "hl": Volume("space", 100),
    "m3": Volume("space", 1000),
    **dict.fromkeys(("pc", "piece"), Volume("pieces", 1)),
    **dict.fromkeys(("box", "boxe"), Volume("boxes", 1)),
    **{name: Volume(f"{name}s", 1) for name in ("bale", "bag", "bin", "carton", "case", "crate", "pallet", "sack")},
}
_SECONDS = {name.removesuffix("s"): seconds for name, seconds in TIME_UNITS.items()}
_SECONDS |= {"s": 1, "sec": 1, "min": 60, "h": 3600, "hr": 3600, "d": 86400, "wk": 604800}
_CURRENCY_WORDS = {"euro": "€", "dollar": "$", "lira": "TRY", "tl": "TRY", "yen": "JPY"}
_PER = ("/", "per", "a", "an")
_FILLERS = ("in", "of", "metric", "unit", "units", "late", "lateness", "optional", "required", "local", "date", "time")
_DATE_PATTERN = re.compile(r"[dmy./-]*yy[dmy./-]*|h?h:mm(:ss)?|since (the )?(season[ _])?start")


class Unit(NamedTuple):
    """What a heading or a cell names. It may name only a part of what its number counts, as `per day` does."""

    measure: Measure = Measure()
    currencies: frozenset[str] = frozenset()
    """The codes of the currencies that the unit may stand for."""
    volume: Volume | None = None
    seconds: int | None = None
    percent: bool = False


@lru_cache(maxsize=2000)
def read_unit(text: str) -> Unit | None:
    """Read a unit such as `EUR/t`; None if it holds anything that is not known.

    Words that only say how a cell is written count for nothing.
    """
    plain = _DATE_PATTERN.sub(" ", unicodedata.normalize("NFKC", text[:100]).casefold()).replace("tph", "t/h")
    words = [word for word in re.findall(r"[^\W\d_]+3?|\d+|[^\s\w.,;:-]", plain) if word not in _FILLERS]
    if words[-1:] and words[-1] in _PER:  # as in "per unit"
        return read_unit(" ".join(words[:-1])) if re.search(r"\b(unit|time)", plain) else None
    unit = Unit()
    power = 1
    for word in words:
        money, volume, time = unit.measure
        singular = word if word in _SECONDS else word.removesuffix("s")
        if word in _PER and power == 1:
            power = -1
        elif word in ("%", "percent"):
            unit = unit._replace(percent=True)
        elif singular in _SECONDS and not time:
            unit = unit._replace(measure=Measure(money, volume, power), seconds=_SECONDS[singular])
        elif singular in _VOLUMES and not volume:
            unit = unit._replace(measure=Measure(money, power, time), volume=_VOLUMES[singular])
        elif (currencies := currencies_named(word)) and power == 1 and (not money or currencies & unit.currencies):
            unit = unit._replace(measure=Measure(1, volume, time), currencies=currencies)
        else:
            return None
    return unit


def currencies_named(word: str) -> frozenset[str]:
    """The codes that a code, a symbol or a common name may stand for; none if it is no currency."""
    word = _CURRENCY_WORDS.get(word.casefold().removesuffix("s"), word).upper()
    if len(word) == 1 and unicodedata.category(word) == "Sc":
        return _currencies().get(word) or frozenset([word])
    return _currencies().get(word, frozenset()) if len(word) == 3 else frozenset()


@cache
def _currencies() -> dict[str, frozenset[str]]:
    """The codes of today's currencies, by each code and by each symbol that some country uses for its own."""
    from babel.core import get_global

    current = {code for own in get_global("territory_currencies").values() for code, _, end, _ in own if end is None}
    dollars = {code for code in current if code.endswith("D")} | {"ARS", "BRL", "CLP", "COP", "MXN", "UYU"}
    symbols = {"$": dollars, "€": {"EUR"}, "£": {"GBP", "EGP"}, "¥": {"JPY", "CNY"}, "₺": {"TRY"}, "₹": {"INR"}}
    symbols |= {"₩": {"KRW"}, "₽": {"RUB"}, "₫": {"VND"}, "₱": {"PHP"}, "₴": {"UAH"}, "฿": {"THB"}, "₦": {"NGN"}}
    return {name: frozenset(codes) for name, codes in ({code: {code} for code in current} | symbols).items()}


_AMOUNT = re.compile(
    r"([-+\u2212]?)\s*([^\d\s.,+\u2212-]{0,4})\s*([-+\u2212]?[.,]?\d(?:[\d.,'\u2019\s]*\d)?(?:[eE][-+]?\d+)?)\s*(.*)"
)


def split_unit(text: str) -> tuple[str, str]:
    """A cell such as `500 kg` or `€250` as its number and its unit. Any other text stays whole, without a unit."""
    if len(text) < 100 and (match := _AMOUNT.fullmatch(text)):
        sign, before, number, after = match.groups()
        unit = f"{before} {after}".strip()
        if unit and (not before or before == "%" or currencies_named(before)) and read_unit(unit) not in (None, Unit()):
            return sign + number, unit
    return text, ""

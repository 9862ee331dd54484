"""The values that a sweep's factors take: read, completed and checked before any run."""

import math
from collections.abc import Mapping, Sequence
from itertools import islice, permutations
from typing import Any

from coopsched.commands.studying import distinct
from coopsched.commands.sweeping import Settings, Swept
from coopsched.evaluation.errors import InputError, TooLargeError, quote
from coopsched.evaluation.instance.defaults import companies_of
from coopsched.evaluation.result import plain
from coopsched.gametheory.outsourcing.rules import imported, rule_name
from coopsched.solving.orders import MOST_ORDERS
from coopsched.studies.factors import GENERATE, Factors, parse_factors

ALL = "all"


def read_factors(vary: Factors | Sequence[str]) -> dict[str, list[Any]]:
    """Return each factor's values as plain data, from a dict or from texts such as `setup=3,7`."""
    given = vary if isinstance(vary, Mapping) else parse_factors([vary] if isinstance(vary, str) else vary)
    factors = {}
    for name, levels in given.items():
        if isinstance(levels, str) or not hasattr(levels, "__len__") or not len(levels):
            raise InputError(f"vary {quote(name)}: needs a list of values, not {quote(levels)}")
        factors[name] = [_level(name, level) for level in levels]
    return factors


def _level(factor: str, level: Any) -> Any:
    try:
        return level if factor == "rule" else plain(level.tolist() if hasattr(level, "tolist") else level)
    except TypeError:
        raise InputError(
            f"vary {quote(factor)}: a value must be a number, text or a list, not {quote(level)}"
        ) from None


def named_rules(factors: dict[str, list[Any]]) -> dict[str, Any]:
    """Return the rules that the factor `rule` takes, by name, and put those names in their place in `factors`."""
    given = factors.get("rule", ())
    names = distinct([rule_name(rule) for rule in given])
    rules = dict(zip(names, map(imported, given), strict=True))
    if rules:
        factors["rule"] = list(rules)
    return rules


def with_all_orders(swept: Swept, factors: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """Return the factors with `order=all` replaced by every booking order."""
    if ALL not in factors.get("order", ()):
        return factors
    if len(factors.get(f"{GENERATE}companies", ())) > 1:
        raise InputError("vary: order=all needs the same companies in every run")
    first = {name: levels[0] for name, levels in factors.items() if name.startswith(GENERATE)}
    companies = companies_of(swept.instance(first))
    if ALL in companies:
        return factors
    if math.factorial(len(companies)) > MOST_ORDERS:
        raise TooLargeError(
            f"vary: order=all: {len(companies)} companies have more orders than the limit of {MOST_ORDERS:,}; list some"
        )
    every = [list(order) for order in permutations(companies)]
    return factors | {"order": [one for level in factors["order"] for one in (every if level == ALL else [level])]}


def check_levels(swept: Swept, factors: Factors, combinations: list[dict[str, Any]]) -> Settings:
    """Refuse each value that fails wherever it is tried, and return some settings that are sound.

    A value that fails only beside certain others is no bad input: those runs fail, and the rest go on.
    """
    faults: list[str] = []
    sound: list[dict[str, Any]] = []
    for factor, levels in factors.items():
        for level in levels:
            if any(one.get(factor) == level for one in sound):
                continue
            errors = []
            with_level = (settings for settings in combinations if settings[factor] == level)
            for settings in [{factor: level}, *islice(with_level, 10)]:
                try:
                    swept.check(settings)
                except InputError as error:
                    errors.append(error)
                else:
                    sound.append(settings)
                    break
            else:
                faults += errors[0].faults
    if faults:
        raise InputError(*dict.fromkeys(faults))
    return sound[-1] if sound else {}

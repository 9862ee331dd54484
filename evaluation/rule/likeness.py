"""Which lines are alike. Each function gives, for each line, the first line that is like it."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from coopsched.evaluation.compiled import Bools
from coopsched.evaluation.rule.shop import LINE_RATES, Shop
from coopsched.evaluation.rule.timeline import reservations_on


def identical_lines(shop: Shop) -> list[int]:
    """Give each line the first that no plan can tell from it."""
    timelines = _timelines(shop, lambda line: reservations_on(shop, line).tolist())
    return _first_alike(zip(shop.lines.tolist(), lines_with_the_same_jobs(shop), timelines, strict=True))


def lines_with_the_same_jobs(shop: Shop) -> list[int]:
    """Give each line the first that may run the same jobs."""
    # Reading the table by columns is slow, and most of its rows repeat.
    distinct = {row: job for job, row in enumerate(_packed(shop.allowed))}
    return _first_alike(_packed(shop.allowed[list(distinct.values())].T))


def _packed(table: Bools) -> list[bytes]:
    """Pack each row of a table into bytes."""
    packed = np.ascontiguousarray(np.packbits(table, axis=1))
    return packed.view(f"V{packed.shape[1]}").ravel().tolist() if packed.size else [b""] * len(packed)


def lines_alike_but_for_rates(shop: Shop) -> list[int]:
    """Give each line the first that differs from it at most in speed, costs and when it is ready.

    A line with a reservation is like no other.
    """
    families = shop.lines["family"].tolist()
    return _first_alike(zip(families, lines_with_the_same_jobs(shop), _unreserved(shop), strict=True))


def like_lines(shop: Shop) -> list[int]:
    """Give each line the first on which a job takes as long and earns as much, if it starts at the same time."""
    return _first_alike(zip(lines_with_the_same_rates(shop), _unreserved(shop), strict=True))


def _unreserved(shop: Shop) -> list[object]:
    """Return each line's timeline as a key. A line with reservations has a key of its own, as their gaps differ."""
    return _timelines(shop, lambda line: [line] if len(reservations_on(shop, line)) else [])


def lines_with_the_same_rates(shop: Shop) -> list[int]:
    """Give each line the first on which a job takes as long and costs as much, whatever its opening hours."""
    return _first_alike(shop.lines[[*LINE_RATES, "pace", "declines"]].tolist())


def interchangeable_lines(shop: Shop) -> list[int]:
    """Give each line the first that may run the same jobs, in the same time and at the same cost."""
    return _first_alike(zip(lines_with_the_same_rates(shop), lines_with_the_same_jobs(shop), strict=True))


def _timelines(shop: Shop, reserved: Callable[[int], list[Any]]) -> list[object]:
    if shop.season is None:
        return [None] * len(shop.lines)
    rows = shop.season.timelines[["setup_factor", "setup_cost", "setups", "calendar", "number"]].tolist()
    return [(*own, *reserved(line)) for line, own in enumerate(rows)]


def _first_alike(keys: Iterable[object]) -> list[int]:
    first: dict[object, int] = {}
    return [first.setdefault(key, line) for line, key in enumerate(keys)]

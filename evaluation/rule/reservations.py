"""A shop after fixed jobs and earlier companies' bookings have been entered in its timelines."""

import numpy as np

from coopsched.evaluation.compiled import Array, Floats, Ints, kernel, step
from coopsched.evaluation.rule.calendar import STARTING, clock_times, open_times, slack_at
from coopsched.evaluation.rule.shop import RESERVATION, Shop, duration_on, handover_row


def reserved_until(shop: Shop, ends: Floats, handover: float | None, families: Ints | None = None) -> Shop:
    """Return the shop with each line booked up to its entry of `ends`, on the clock; 0 leaves a line as it is.

    Without a handover, each line that is booked has its last job's entry of `families`.
    """
    used = np.flatnonzero(ends > 0)
    if shop.season is not None and len(used):
        blocks = np.column_stack([np.full(len(used), -np.inf), open_times(shop.season, used, ends[used])])
        return booked(shop, used, blocks, ends, families)
    lines = shop.lines.copy()
    lines["booked_until"][used] = ends[used]
    lines["ready"][used] = ends[used] + (handover or 0.0)
    lines["family"][used] = handover_row(shop) if families is None else families
    return shop._replace(lines=lines)


def booked(shop: Shop, lines: Ints, spans: Floats, ends: Floats, families: Ints | None) -> Shop:
    """Return a season's shop after earlier companies' jobs. Each has its entry of `lines`, and of `spans`.

    On the clock, the bookings end at `ends`. The jobs have `families` where no handover is needed.
    """
    added = np.zeros(len(spans), RESERVATION)
    added["start"], added["end"] = spans.T
    if families is None:
        added["out"] = handover_row(shop)
        added["booked"] = True
    else:
        added["into"] = families
        added["out"] = families
        added["charged"] = True
        shop = with_charges(shop, lines[np.isfinite(added["start"])])
    shop = reserved(shop, lines, added)
    shop.lines["booked_until"] = ends
    return shop


def with_charges(shop: Shop, lines: Ints) -> Shop:
    """Return the shop as the rule's properties must see it if these lines have `charged` reservations."""
    if shop.season is None:
        return shop
    timelines = shop.season.timelines.copy()
    prices = timelines["setup_cost"][lines] * timelines["setup_factor"][lines]
    timelines["charges"][lines] = prices > 0
    timelines["rebate"][lines] = prices * shop.season.shortcut
    return shop._replace(season=shop.season._replace(timelines=timelines))


def reserved(shop: Shop, lines: Ints, added: Array) -> Shop:
    """Return a season's shop with more RESERVATIONs, given in order of line and time.

    Their limits are filled in here.
    """
    season = shop.season
    starts = added["start"]
    added["limit"] = starts + slack_at(season, lines, clock_times(season, lines, starts.clip(0), STARTING))
    shop = shop._replace(lines=shop.lines.copy(), season=season._replace(timelines=season.timelines.copy()))
    merged = np.zeros(len(season.reservations) + len(added), RESERVATION)
    count = _merge(shop, added, np.searchsorted(lines, np.arange(len(shop.lines) + 1)), merged)
    return shop._replace(season=shop.season._replace(reservations=merged[:count].copy()))


@kernel
def _merge(shop: Shop, added: Array, firsts: Ints, merged: Array) -> int:
    """Write the old and the added reservations to `merged`, and return how many there are.

    The shop's lines and timelines are changed to match.
    """
    held = shop.season.reservations
    count = 0
    for line in range(len(shop.lines)):
        timeline = shop.season.timelines[line]
        first = count
        old = timeline["first_reservation"]
        new = firsts[line]
        changed = firsts[line] < firsts[line + 1]
        shortest = _shortest_job(shop, line) if changed else 0.0
        while old < timeline["stop_reservation"] or new < firsts[line + 1]:
            if new == firsts[line + 1] or (
                old < timeline["stop_reservation"] and held[old]["start"] <= added[new]["start"]
            ):
                merged[count] = held[old]
                old = old + 1
            else:
                merged[count] = added[new]
                new = new + 1
            if not (changed and count > first and _joined(shop, line, shortest, merged, count)):
                count += 1
        if changed:
            count = _from_ready(shop, line, merged, first, count)
        timeline["first_reservation"] = first
        timeline["stop_reservation"] = count
    return count


@step
def _shortest_job(shop: Shop, line: int) -> float:
    """The shortest duration of any job that may run on the line."""
    shortest = np.inf
    for job in range(len(shop.jobs)):
        if shop.allowed[job, line]:
            shortest = min(shortest, duration_on(shop, job, line))
    return shortest


@step
def _joined(shop: Shop, line: int, shortest: float, rows: Array, at: int) -> bool:
    """Join a row to the one before if no job could run between them, so that no step has to try that gap."""
    before = rows[at - 1]
    row = rows[at]
    if row["end"] < before["end"]:  # a block may hold fixed jobs
        return True
    handover = shop.season.handover * shop.season.timelines[line]["setup_factor"]
    needed = shortest + handover * (int(row["booked"]) + int(before["out"] == handover_row(shop)))
    # The margin keeps a gap whose fit is a matter of rounding.
    useless: bool = row["limit"] - before["end"] + 1e-14 * row["limit"] < needed
    if useless:
        before["end"] = row["end"]
        before["out"] = row["out"]
    return useless


@step
def _from_ready(shop: Shop, line: int, rows: Array, first: int, stop: int) -> int:
    """What begins before the line is ready only decides when it is, and what it is then set up for.

    Drops those rows, and returns where the others now stop.
    """
    own = shop.lines[line]
    at = first
    while at < stop and rows[at]["start"] <= own["ready"]:
        own["ready"] = max(own["ready"], rows[at]["end"])
        own["family"] = rows[at]["out"]
        at += 1
    for later in range(at, stop):
        rows[first + later - at] = rows[later]
    return first + stop - at

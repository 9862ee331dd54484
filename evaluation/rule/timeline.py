"""A line's timeline: from when it is ready, and what fixed jobs and earlier companies have reserved of it."""

from collections.abc import Mapping

import numpy as np

from coopsched.evaluation.compiled import Array, Bools, Floats, Ints, int64, step, uint32
from coopsched.evaluation.rule.calendar import ENDING, STARTING, clock_time, clock_times, open_times, slack_at
from coopsched.evaluation.rule.shop import CLOSURE, RESERVATION, SPAN, TIMELINE, WINDOW, Season, Shop, in_season


@step
def reservation_after(season: Season, line: int, time: float) -> int:
    """The row of the line's first reservation that starts later, or the end of its rows."""
    low, high = int64(season.timelines[line]["first_reservation"]), int64(season.timelines[line]["stop_reservation"])
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if season.reservations[uint32(middle)]["start"] <= time else (low, middle)
    return low


def reservations_on(shop: Shop, line: int) -> Array:
    if shop.season is None:
        return np.zeros(0, RESERVATION)
    own = shop.season.timelines[line]
    rows: Array = shop.season.reservations[own["first_reservation"] : own["stop_reservation"]]
    return rows


def setup_table(shop: Shop, line: int, before: Ints, after: Ints) -> Floats:
    """The line's setups from some rows to some families."""
    setups: Floats = shop.setups[np.ix_(before, after)]
    if shop.season is not None:
        setups[before == len(shop.setups) - 1] = shop.season.handover
        setups *= shop.season.timelines[line]["setup_factor"]
    return setups


def only_times_count(shop: Shop, line: int) -> bool:
    """Whether an earlier state makes up for a longer setup: not if that costs money, or waits for a release."""
    return bool(shop.season.anticipatory and not shop.season.timelines[line]["setup_cost"])


def plain_season(shop: Shop, handover: float, grain: float) -> Season:
    """One under which the shop's jobs run as they do by the plain rule."""
    timelines, windows = np.zeros(len(shop.lines), TIMELINE), np.zeros((len(shop.jobs), 1), WINDOW)
    timelines["setup_factor"], windows["release"][:, 0], windows["latest_end"] = 1, shop.jobs["release"], np.inf
    nothing = (np.zeros(0, SPAN), np.zeros(0, CLOSURE), np.zeros(0, RESERVATION))
    return Season(timelines, windows, np.full(len(shop.jobs), -np.inf), *nothing, handover, grain, True)


def reserved_until(shop: Shop, ends: Floats, handover: float) -> Shop:
    """Each line after a booking of all the time up to its entry of `ends`, on the clock; 0 leaves a line as it is."""
    used = np.flatnonzero(ends > 0)
    if shop.season is not None and len(used):
        blocks = {line: np.array([[-np.inf, open_times(shop.season, line, ends[line])]]) for line in used.tolist()}
        return booked(shop, blocks, ends)
    lines = shop.lines.copy()
    lines["booked_until"][used] = ends[used]
    lines["ready"][used] = ends[used] + handover
    lines["family"][used] = len(shop.setups) - 1
    return shop._replace(lines=lines)


def booked(shop: Shop, spans: Mapping[int, Floats], ends: Floats) -> Shop:
    """A shop with a season, after earlier companies' jobs. `spans` holds their starts and ends, by line.

    On the clock, the bookings end at `ends`.
    """
    added = {line: np.zeros(len(own), RESERVATION) for line, own in spans.items()}
    for line, rows in added.items():
        rows["start"], rows["end"] = spans[line].T
        rows["out"], rows["booked"] = len(shop.setups) - 1, True
    shop = reserved(shop, added)
    shop.lines["booked_until"] = ends
    return shop


def reserved(shop: Shop, added: Mapping[int, Array]) -> Shop:
    """A shop with a season, with more RESERVATIONs on some lines. Their limits are filled in here."""
    lines, timelines, every = shop.lines.copy(), shop.season.timelines.copy(), []
    for line in range(len(lines)):
        rows = reservations_on(shop, line)
        if line in added:
            new = added[line]
            new["limit"] = new["start"] + slack_at(
                shop.season, line, clock_times(shop.season, line, new["start"].clip(0), STARTING)
            )
            rows = np.concatenate([rows, new])
            rows = _without_useless_gaps(shop, line, rows[np.argsort(rows["start"], kind="stable")])
            # What begins before the line is ready only decides when it is, and what it is then set up for.
            while len(rows) and rows[0]["start"] <= lines[line]["ready"]:
                lines[line]["ready"], lines[line]["family"] = max(lines[line]["ready"], rows[0]["end"]), rows[0]["out"]
                rows = rows[1:]
        every.append(rows)
    counts = np.array([len(rows) for rows in every], int)
    timelines["stop_reservation"] = np.cumsum(counts)
    timelines["first_reservation"] = timelines["stop_reservation"] - counts
    reservations = np.concatenate([np.zeros(0, RESERVATION), *every]).astype(RESERVATION)
    return shop._replace(lines=lines, season=shop.season._replace(timelines=timelines, reservations=reservations))


def _without_useless_gaps(shop: Shop, line: int, rows: Array) -> Array:
    """Reservations are joined where no job could run between them, so that no step has to try each such gap."""
    rows = rows[rows["end"] >= np.maximum.accumulate(rows["end"])]  # a block may hold fixed jobs
    shortest = shop.durations[shop.allowed[:, line], shop.lines[line]["pace"]].min(initial=np.inf)
    handover = shop.season.handover * shop.season.timelines[line]["setup_factor"]
    needed = shortest + handover * (rows["booked"][1:].astype(int) + (rows["out"][:-1] == len(shop.setups) - 1))
    # The margin keeps a gap whose fit is a matter of rounding.
    useless = rows["limit"][1:] - rows["end"][:-1] + 1e-14 * rows["limit"][1:] < needed
    joined, last = rows[np.append(True, ~useless)], rows[np.append(~useless, True)]
    joined["end"], joined["out"] = last["end"], last["out"]
    return np.asarray(joined)


@step
def _season_booking_end(shop: Shop, line: int, free: float, used: bool) -> float:
    own = clock_time(shop.season, line, free, ENDING) if used and free > shop.lines[line]["ready"] else 0.0
    return float(max(own, shop.lines[line]["booked_until"]))


@in_season(_season_booking_end)
@step
def booking_end(shop: Shop, line: int, free: float, used: bool) -> float:
    """On the clock, until when a line is booked after a schedule that leaves it `free`, and may not have used it."""
    return free if used else float(shop.lines[line]["booked_until"])


def booking_ends(shop: Shop, lines: Ints | int, free: Floats, used: Bools) -> Floats:
    """The same for many schedules."""
    if shop.season is not None:
        used = used & (free > shop.lines["ready"][lines])  # a job that misses its latest end uses nothing
    ends: Floats = np.maximum(
        np.where(used, clock_times(shop.season, lines, free, ENDING), 0), shop.lines["booked_until"][lines]
    )
    return ends

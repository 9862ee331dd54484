"""The most that a job can earn from a time on, and whether waiting can pay.

Profit is called regular, as in scheduling theory, where no job gains by starting later.
"""

import numpy as np

from coopsched.evaluation.compiled import Bools, Floats, Ints, kernel, routine, step, uint32
from coopsched.evaluation.rule.calendar import open_time, open_times
from coopsched.evaluation.rule.likeness import identical_lines
from coopsched.evaluation.rule.pauses import start_with_room
from coopsched.evaluation.rule.profit import job_profit, margin, move_cost, net_price
from coopsched.evaluation.rule.shop import Shop, duration_on, in_season, releases_on, salvages
from coopsched.evaluation.rule.timeline import only_times_count, reservations_on, setup_table


def waiting_pays_until(shop: Shop, line: int, jobs: Ints) -> Floats:
    """Return the last time at which each job's yield may gain by a later start on the line, or minus infinity."""
    record = shop.jobs[jobs]
    steps = shop.yield_steps
    firsts = shop.step_at[:, 0]
    rises, falls = (
        np.maximum.reduceat(np.where(sign * steps["rise"] > 0, steps["until"], -np.inf), firsts)[record["curve"]]
        for sign in (1, -1)
    )
    worth = net_price(shop, jobs, line)
    until = record["ages_from"] + np.where(worth > 0, rises, np.where(worth < 0, falls, -np.inf))
    return np.full(len(jobs), -np.inf) if shop.lines[line]["declines"] else open_times(shop.season, line, until)


def planned_waiting_until(shop: Shop, line: int) -> float:
    """The last time at which a job on the line would be moved by starting too early; minus infinity if never."""
    if shop.season is None or not len(planned := shop.season.planned):
        return -np.inf
    own = shop.allowed[:, line] & (planned["line"] == shop.season.timelines[line]["number"])
    early = planned["earliest"] > np.maximum(releases_on(shop, line), shop.lines[line]["ready"])
    return float(planned["earliest"].max(initial=-np.inf, where=own & early))


def regular_from(shop: Shop, line: int) -> float:
    """The time from which no job gains by starting later on the line."""
    by_yield = waiting_pays_until(shop, line, np.flatnonzero(shop.allowed[:, line]))
    return float(by_yield.max(initial=planned_waiting_until(shop, line)))


def profit_ceiling(shop: Shop) -> float:
    """Return what all jobs would earn without any loss or cost. No plan earns more."""
    return float(job_ceilings(shop).sum())


def job_ceilings(shop: Shop) -> Floats:
    """What each job would earn without any loss or cost."""
    rebate = 0.0 if shop.season is None else shop.season.timelines["rebate"].max(initial=0)
    return np.asarray(np.maximum(shop.jobs["volume"] * shop.jobs["price"] + rebate, salvages(shop)))


@routine
def _season_profit_at(shop: Shop, job: int, line: int, time: float) -> float:
    """The variant of `profit_at` for a season."""
    if shop.lines[line]["declines"]:
        return float(shop.season.salvage[job])
    window = shop.season.windows[job, shop.season.timelines[line]["calendar"]]
    start = max(time, window["release"])
    in_time = start < np.inf and start + duration_on(shop, job, line) <= window["latest_end"]
    return job_profit(shop, job, line, start) if in_time else -np.inf


@in_season(_season_profit_at)
@step
def profit_at(shop: Shop, job: int, line: int, time: float) -> float:
    """A job's profit if it starts as soon after a time as it could without a setup.

    It is minus infinity past the job's latest end.
    """
    return job_profit(shop, job, line, max(time, shop.jobs[job]["release"]))


@step
def _season_profit_from(shop: Shop, job: int, line: int, time: float) -> float:
    """The variant of `profit_from` for a season."""
    season = shop.season
    profit = profit_at(shop, job, line, time)
    if len(season.planned) and not shop.lines[line]["declines"]:
        start = max(time, season.windows[job, season.timelines[line]["calendar"]]["release"])
        in_time = max(start, season.planned[job]["earliest"])
        profit += move_cost(shop, job, line, start) - move_cost(shop, job, line, in_time)
    return float(profit + season.timelines[line]["rebate"])


@in_season(_season_profit_from)
@step
def profit_from(shop: Shop, job: int, line: int, time: float) -> float:
    """A job's `profit_at` a time, with any rebate and no cost for starting too early.

    No later start earns more, except by a better yield.
    """
    return profit_at(shop, job, line, time)


@step
def _season_expired(shop: Shop, job: int, line: int, time: float) -> bool:
    """The variant of `has_expired` for a season."""
    return bool(time > shop.season.windows[job, shop.season.timelines[line]["calendar"]]["latest_end"])


@in_season(_season_expired)
@step
def has_expired(shop: Shop, job: int, line: int, time: float) -> bool:
    """Whether a line's time is past a job's latest end, so that no line can run it from that moment on."""
    return False


@step
def time_to_spare(shop: Shop, job: int, line: int, end: float) -> float:
    """In a season, by how much a job may end later before it misses its latest end."""
    return float(shop.season.windows[job, uint32(shop.season.timelines[line]["calendar"])]["latest_end"] - end)


def optimistic_profits(shop: Shop, line: int, jobs: Ints, times: Floats) -> Floats:
    """Return, as times x jobs, no less than each job earns if it starts then or later. The times must rise."""
    profits = optimistic_windows(shop, line, jobs, times, np.zeros(len(jobs), np.int64), np.full(len(jobs), len(times)))
    return np.ascontiguousarray(profits.reshape(len(jobs), len(times)).T)


def optimistic_windows(shop: Shop, line: int, jobs: Ints, times: Floats, firsts: Ints, stops: Ints) -> Floats:
    """Return no less than each job earns from each of its times on, one job after another.

    A job's times are those from its entry of `firsts` to that of `stops`.
    """
    profits = np.empty(int((stops - firsts).sum()))
    _fill_optimistic(shop, line, jobs, times, firsts, stops, waiting_pays_until(shop, line, jobs) > -np.inf, profits)
    return profits


@step
def _last_not_after(times: Floats, time: float) -> int:
    """The index of the last of some rising times that is not after this one; 0 if all are."""
    low = 0
    high = len(times)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if times[middle] <= time else (low, middle)
    return low


@routine
def _note_margin(shop: Shop, job: int, line: int, start: float, at: int, times: Floats, profits: Floats) -> None:
    """Let the margin of a later start count for one of the times, with no more than that time's penalty."""
    first = max(times[at], shop.season.windows[job, shop.season.timelines[line]["calendar"]]["release"])
    if start > first:
        gain = margin(shop, job, line, start) - margin(shop, job, line, first)
        profits[at] = max(profits[at], profit_from(shop, job, line, first) + gain)


@step
def _note_season_peaks(shop: Shop, job: int, line: int, times: Floats, profits: Floats) -> None:
    """Raise `profits`, by time, to the peaks before the next time, in a season.

    The penalty jumps wherever the line closes, so only the margin is linear between corners.
    """
    for at in range(len(times) - 1):
        _note_margin(shop, job, line, times[at + 1], at, times, profits)
    for yield_step in shop.yield_steps[shop.step_at[shop.jobs[job]["curve"], 0] :]:
        if yield_step["until"] == np.inf:
            break
        change = open_time(shop.season, line, shop.jobs[job]["ages_from"] + yield_step["until"])
        for start in (change, change - duration_on(shop, job, line)):
            _note_margin(shop, job, line, start, _last_not_after(times, start), times, profits)


@in_season(_note_season_peaks)
@step
def _note_peaks(shop: Shop, job: int, line: int, times: Floats, profits: Floats) -> None:
    """Raise `profits`, by time, to the peaks before the next time. Profit is linear in the start between corners."""
    record = shop.jobs[job]
    duration = duration_on(shop, job, line)
    for yield_step in shop.yield_steps[shop.step_at[record["curve"], 0] :]:
        change = record["ages_from"] + yield_step["until"]
        for start in (change, change - duration, record["due"] - duration):
            if max(times[0], record["release"]) < start < np.inf:
                at = _last_not_after(times, start)
                profits[at] = max(profits[at], job_profit(shop, job, line, start))
        if change == np.inf:
            break


@step
def _season_first_start(shop: Shop, job: int, line: int, time: float) -> float:
    """The variant of `_first_start` for a season."""
    if not len(shop.season.longest_pauses) or time == np.inf:
        return time
    release = shop.season.windows[job, shop.season.timelines[line]["calendar"]]["release"]
    return start_with_room(shop, job, line, max(time, release))


@in_season(_season_first_start)
@step
def _first_start(shop: Shop, job: int, line: int, time: float) -> float:
    """A time before which a job cannot start, if its line is not free before this one."""
    return time


@kernel
def _fill_optimistic(
    shop: Shop, line: int, jobs: Ints, times: Floats, firsts: Ints, stops: Ints, may_wait: Bools, profits: Floats
) -> None:
    """Write the answer of `optimistic_windows` to `profits`."""
    place = 0
    for number, job in enumerate(jobs):
        window = times[firsts[number] : stops[number]]
        own = profits[place : place + len(window)]
        place = place + len(window)
        for at, time in enumerate(window):
            own[at] = profit_from(shop, job, line, time if may_wait[number] else _first_start(shop, job, line, time))
        if may_wait[number] and len(window):
            _note_peaks(shop, job, line, window, own)
            for at in range(len(own) - 2, -1, -1):
                own[at] = max(own[at], own[at + 1])


def optimistic_anywhere(shop: Shop, clock: Floats) -> Floats:
    """Return, as times x jobs, no less than each job earns from then on, on any line or declined.

    The times are on the clock.
    """
    profits = np.tile(salvages(shop), (len(clock), 1))
    for line in set(identical_lines(shop)):
        jobs = np.flatnonzero(shop.allowed[:, line])
        own = optimistic_profits(shop, line, jobs, np.maximum(open_times(shop.season, line, clock), 0))
        profits[:, jobs] = np.maximum(profits[:, jobs], own)
    return profits


def without_help(part: Shop, whole: Shop) -> Shop | None:
    """Return a shop in which the jobs of a `part` earn no less alone than they can among those of the `whole`.

    Both have the same real lines. Another job can help by doing a setup for them; where it may, setups are dropped.
    Returns None if it can help by delaying them.
    """
    lines = np.flatnonzero(~part.lines["declines"]).tolist()
    if any(regular_from(part, line) > part.lines[line]["ready"] for line in lines):
        return None
    if all(never_shortens_setups(whole, line) for line in lines):
        return part
    season = part.season and part.season._replace(handover=0.0, setups=np.zeros_like(part.season.setups))
    return part._replace(setups=np.zeros_like(part.setups), season=season)


def never_shortens_setups(shop: Shop, line: int) -> bool:
    """Whether a job that is put before another never lets that one start earlier, or pay less for its setup."""
    if shop.season is not None and (len(reservations_on(shop, line)) or not only_times_count(shop, line)):
        return False
    jobs = np.flatnonzero(shop.allowed[:, line])
    families, family_of = np.unique(shop.jobs["family"][jobs], return_inverse=True)
    setups = setup_table(shop, line, np.append(families, shop.lines[line]["family"]), families)
    durations = shop.durations[jobs, shop.lines[line]["pace"]]
    return all(
        (setups <= setups[:, at, None] + durations[family_of == at].min() + setups[at]).all()
        for at in range(len(families))
    )

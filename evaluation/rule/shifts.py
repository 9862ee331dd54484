"""Whether a block of jobs shifts in time as one, and what its jobs earn if it does.

It can only if each of its jobs directly follows the one before, which the step tells.
"""

import numpy as np

from coopsched.evaluation.compiled import Floats, step, uint32
from coopsched.evaluation.rule.calendar import ENDING, STARTING, clock_time, on_clock
from coopsched.evaluation.rule.pauses import start_with_room
from coopsched.evaluation.rule.profit import (
    job_profit,
    late_end,
    lateness_cost,
    lateness_slopes,
    margin,
    move_cost,
    transport_cost,
)
from coopsched.evaluation.rule.shop import Shop, duration_on, in_season
from coopsched.evaluation.rule.step import ready_time, setup_into
from coopsched.evaluation.rule.timeline import reservation_after


@step
def waiting_time(shop: Shop, job: int, line: int, free: float, family: int, start: float) -> float:
    """How long the line stands idle before a job that starts then."""
    return start - ready_time(shop, line, free, family, shop.jobs[job]["family"])


def longest_setups(shop: Shop) -> Floats:
    """Return each line's longest setup or handover.

    It is looser than `loads.longest_setup`, which is too slow for every line of a turn.
    """
    longest: Floats = np.full(len(shop.lines), shop.setups.max())
    if shop.season is not None:
        longest = shop.season.setups.max(axis=(1, 2))[shop.season.timelines["setups"]]
        longest = longest.clip(shop.season.handover) * shop.season.timelines["setup_factor"]
    return longest


@step
def set_up_by(shop: Shop, line: int, free: float, longest: float, tolerance: float) -> float:
    """The time on the clock by which a line is surely set up for any job.

    For a job that is released later, the line waits by more than the tolerance.
    """
    return on_clock(shop, line, free + longest + 2 * tolerance, STARTING)


@step
def _season_waiting_absorbs(shop: Shop, line: int) -> bool:
    """The variant of `waiting_absorbs` for a season."""
    own = shop.season.timelines[line]
    return bool(own["first_reservation"] == own["stop_reservation"])


@in_season(_season_waiting_absorbs)
@step
def waiting_absorbs(shop: Shop, line: int) -> bool:
    """Whether to guess that a shift ends at the first job that waits. Not where that may fit before a reservation.

    The plain rule times a job too quickly for the guess to pay.
    """
    return False


@step
def _season_shifted_profit(shop: Shop, job: int, line: int, start: float, setup: float) -> float:
    """The variant of `shifted_profit` for a season."""
    season = shop.season
    own = shop.season.timelines[line]
    window = season.windows[job, uint32(own["calendar"])]
    end = start + duration_on(shop, job, line)
    if not (start >= window["release"] + (0.0 if season.anticipatory else setup) and end <= window["latest_end"]):
        return np.nan
    if start_with_room(shop, job, line, start) != start:
        return np.nan
    if own["charges"]:  # its setup cost depends on the reservation that follows
        return np.nan
    # The job before may end where a reservation starts, or by rounding a little later.
    at = reservation_after(season, line, start - setup)
    if at > own["first_reservation"] and season.reservations[uint32(at - 1)]["end"] > start - setup:
        return np.nan
    if at < own["stop_reservation"]:
        following = season.reservations[uint32(at)]
        if end + setup_into(shop, line, shop.jobs[job]["family"], following) > following["limit"]:
            return np.nan
    return job_profit(shop, job, line, start)


@in_season(_season_shifted_profit)
@step
def shifted_profit(shop: Shop, job: int, line: int, start: float, setup: float) -> float:
    """A job's profit before setup costs, if its block shifts so that it starts then; NaN if it cannot follow.

    `setup` is the time since the end of the block's job before it, or 0 for its first.
    """
    return np.nan if start < shop.jobs[job]["release"] else job_profit(shop, job, line, start)


@step
def _season_slopes(shop: Shop, job: int, line: int, start: float, profit: float, span: float) -> tuple[float, ...]:
    """The variant of `profit_slopes` for a season."""
    if np.isnan(start):
        return 0.0, 0.0, 0.0, 0.0
    record = shop.jobs[job]
    own = shop.season.timelines[line]
    ended = late_end(shop, job, line, start)
    gain = 0.0
    loss = 0.0
    if record["buckets_per_age"]:
        now = profit + lateness_cost(shop, job, ended) + move_cost(shop, job, line, start)
        now += transport_cost(shop, job, line)
        window = shop.season.windows[job, uint32(own["calendar"])]
        earlier = max(start - span, window["release"], shop.lines[line]["ready"])
        later = min(start + span, window["latest_end"] - duration_on(shop, job, line))
        gain = (margin(shop, job, line, earlier) - now) / span
        loss = (now - margin(shop, job, line, later)) / span
    before, after = lateness_slopes(shop, job, ended)
    pace = 1.0  # of the clock, against open time
    if before:  # the gain must not be too low, so it counts any closed time that the job has just waited for
        end = start + duration_on(shop, job, line)
        pace = (ended - clock_time(shop.season, line, end - span / 8, ENDING)) * 8 / span
        pace = max(pace, own["week"] * own["weeks_per_open"])
    if own["number"] and shop.season.planned[job]["line"] == own["number"]:
        planned = shop.season.planned[job]  # a shift back to its planned start saves the move cost
        gain += (start > planned["latest"]) * planned["cost"] / max(start - planned["latest"], span / 8)
        loss -= (start < planned["earliest"]) * planned["cost"] / max(planned["earliest"] - start, span / 8)
    return gain, loss, pace * before, after


@in_season(_season_slopes)
@step
def profit_slopes(shop: Shop, job: int, line: int, start: float, profit: float, span: float) -> tuple[float, ...]:
    """What a job gains for each unit of time earlier, and loses for each later: by its yield, then by its lateness.

    `profit` is its profit at `start`. The yield's slopes are taken over `span`, and so may mislead; lateness is convex.
    """
    record = shop.jobs[job]
    end = start + duration_on(shop, job, line)
    gain = 0.0
    loss = 0.0
    if record["buckets_per_age"]:
        now = profit + lateness_cost(shop, job, end)
        gain = (margin(shop, job, line, max(start - span, record["release"])) - now) / span
        loss = (now - margin(shop, job, line, start + span)) / span
    before, after = lateness_slopes(shop, job, end)
    return gain, loss, before, after

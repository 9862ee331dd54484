"""What a job earns, given its line and its start. Each term of money stands here once, for all kernels."""

from typing import Any

import numpy as np

from coopsched.evaluation.compiled import routine, step, uint32
from coopsched.evaluation.rule.calendar import ENDING, STARTING, clock_time, open_time
from coopsched.evaluation.rule.shop import Shop, duration_on, in_season


@step
def _yield_step(shop: Shop, job: int, age: float) -> int:
    """The row of `yield_steps` that holds for a job at an age."""
    bucket = uint32(min(age * shop.jobs[job]["buckets_per_age"], shop.step_at.shape[1] - 1.0))
    at = shop.step_at[shop.jobs[job]["curve"], bucket]
    while age >= shop.yield_steps[at]["until"]:
        at = uint32(at + 1)
    return uint32(at)


@step
def mean_yield(shop: Shop, job: int, start: float, duration: float) -> float:
    """The mean of the job's yield curve over the ages at which it runs."""
    record = shop.jobs[job]
    steps = shop.yield_steps
    age = start - record["ages_from"]
    at = _yield_step(shop, job, age)
    rate: float = steps[at]["rate"]
    change = 0.0
    while True:  # few jobs span more than two steps, so this loop's one branch is easy to predict
        change += steps[at]["rise"] * max(0.0, duration - (steps[at]["until"] - age))
        if steps[at]["next_until"] - age >= duration:
            return float(rate + change / duration)
        at = uint32(at + 1)


@step
def net_price(shop: Shop, job: Any, line: int) -> Any:
    """The price of a unit of output less the line's cost on it, for a job or an array of them.

    Its sign alone says whether a higher yield is better or worse.
    """
    return shop.jobs[job]["price"] - shop.lines[line]["output_cost"]


@step
def _margin_at(shop: Shop, job: int, line: int, rate: float) -> float:
    """Revenue less the line's cost, at a mean yield."""
    return float(shop.jobs[job]["volume"] * (rate * net_price(shop, job, line) - shop.lines[line]["input_cost"]))


@step
def lateness_cost(shop: Shop, job: int, end: float) -> float:
    """What a job pays for an end on the clock. It must be convex in the end, and never fall."""
    return float(shop.jobs[job]["penalty"] * max(0.0, end - shop.jobs[job]["due"]))


@step
def lateness_slopes(shop: Shop, job: int, end: float) -> tuple[float, float]:
    """The slopes of a job's `lateness_cost` just before an end and just after it."""
    record = shop.jobs[job]
    return record["penalty"] * (end > record["due"]), record["penalty"] * (end >= record["due"])


@routine
def _yield_by_calendar(shop: Shop, job: int, line: int, start: float, duration: float) -> float:
    """A job's mean yield over the moments when it runs, looked up in its line's calendar."""
    season = shop.season
    record = shop.jobs[job]
    steps = shop.yield_steps
    began = clock_time(season, line, start, STARTING)
    ended = clock_time(season, line, start + duration, ENDING)
    at = _yield_step(shop, job, max(0.0, began - record["ages_from"]))
    rate: float = steps[at]["rate"]
    while record["ages_from"] + steps[at]["until"] < ended:
        younger = open_time(season, line, record["ages_from"] + steps[at]["until"]) - start
        rate += steps[at]["rise"] * max(0.0, min(1.0, 1 - younger / duration))
        at = uint32(at + 1)
    return rate


@step
def _season_margin(shop: Shop, job: int, line: int, start: float) -> float:
    """A job's margin in a season, with the yield of the moments when it runs."""
    corners = shop.season.corners
    duration = duration_on(shop, job, line)
    if not corners.shape[2]:
        return _margin_at(shop, job, line, _yield_by_calendar(shop, job, line, start, duration))
    first = shop.step_at[shop.jobs[job]["curve"], 0]
    calendar = uint32(shop.season.timelines[line]["calendar"])
    change = 0.0
    last = uint32(len(shop.yield_steps) - 1)
    for at in range(uint32(1), uint32(corners.shape[2])):
        older = min(max(duration - (corners[job, calendar, at] - start), 0.0), duration)
        change += shop.yield_steps[min(uint32(first + at - 1), last)]["rise"] * older
    return _margin_at(shop, job, line, shop.yield_steps[first]["rate"] + change / duration)


@in_season(_season_margin)
@step
def margin(shop: Shop, job: int, line: int, start: float) -> float:
    """A job's revenue less the line's cost, if it starts then."""
    return _margin_at(shop, job, line, mean_yield(shop, job, start, duration_on(shop, job, line)))


@step
def late_end(shop: Shop, job: int, line: int, start: float) -> float:
    """In a season, a job's end on the clock; or minus infinity, where that is sure to come before its due time."""
    season = shop.season
    end = start + duration_on(shop, job, line)
    if season.corners.shape[2] and end < season.corners[job, uint32(season.timelines[line]["calendar"]), 0]:
        return -np.inf
    return _clock_end(shop, line, start, end)


@routine
def _clock_end(shop: Shop, line: int, start: float, end: float) -> float:
    """A job's end on the clock, which rounding never puts before its start."""
    ended = clock_time(shop.season, line, end, ENDING)
    return (
        ended
        if end - start > 1e-6 * (end + shop.season.timelines[line]["week"])
        else max(ended, clock_time(shop.season, line, start, STARTING))
    )


@step
def move_cost(shop: Shop, job: int, line: int, start: float) -> float:
    """In a season, what a job pays for not keeping its planned place."""
    return _move_cost(shop, job, line, start) if len(shop.season.planned) else 0.0


@routine
def _move_cost(shop: Shop, job: int, line: int, start: float) -> float:
    """What a job pays for not keeping its planned place, where the season has planned places."""
    planned = shop.season.planned[job]
    in_time = (planned["earliest"] <= start) & (start <= planned["latest"])
    return 0.0 if in_time & (planned["line"] == shop.season.timelines[line]["number"]) else float(planned["cost"])


@step
def transport_cost(shop: Shop, job: int, line: int) -> float:
    """In a season, what a job pays for being brought to a line."""
    season = shop.season
    if not len(season.transport):
        return 0.0
    record = shop.jobs[job]
    return float(
        record["volume"] * season.transport[record["site"], uint32(season.timelines[line]["calendar"])]["cost"]
    )


@step
def _season_profit(shop: Shop, job: int, line: int, start: float) -> float:
    """The variant of `job_profit` for a season."""
    if np.isnan(start):
        return float(shop.season.salvage[job])
    further = move_cost(shop, job, line, start) + transport_cost(shop, job, line)
    return margin(shop, job, line, start) - lateness_cost(shop, job, late_end(shop, job, line, start)) - further


@in_season(_season_profit)
@step
def job_profit(shop: Shop, job: int, line: int, start: float) -> float:
    """The margin less the costs of lateness, transport and a move, but not of a setup. Declined jobs start at NaN."""
    penalty = lateness_cost(shop, job, start + duration_on(shop, job, line))
    return margin(shop, job, line, start) - penalty

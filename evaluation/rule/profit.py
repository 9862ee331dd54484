"""What a job earns, given its line and its start. Each term of money stands here once, for all kernels."""

from typing import Any

import numpy as np

from coopsched.evaluation.compiled import step, uint32
from coopsched.evaluation.rule.calendar import ENDING, STARTING, clock_time, open_time
from coopsched.evaluation.rule.shop import Shop, duration_on, in_season


@step
def _yield_step(shop: Shop, job: int, age: float) -> int:
    bucket = uint32(min(age * shop.jobs[job]["buckets_per_age"], shop.step_at.shape[1] - 1.0))
    at = shop.step_at[shop.jobs[job]["curve"], bucket]
    while age >= shop.yield_steps[at]["until"]:
        at = uint32(at + 1)
    return uint32(at)


@step
def mean_yield(shop: Shop, job: int, start: float, duration: float) -> float:
    """The mean of the job's yield curve over the ages at which it runs."""
    terms, steps = shop.jobs[job], shop.yield_steps
    age = start - terms["ages_from"]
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
    """Of a unit of output, for a job or an array of them. It is all that makes a higher yield better, or worse."""
    return shop.jobs[job]["price"] - shop.lines[line]["output_cost"]


@step
def _margin_at(shop: Shop, job: int, line: int, rate: float) -> float:
    """Revenue less the line's cost, at a mean yield."""
    return float(shop.jobs[job]["volume"] * (rate * net_price(shop, job, line) - shop.lines[line]["input_cost"]))


@step
def lateness_cost(shop: Shop, job: int, end: float) -> float:
    """For an end on the clock. It must be convex, and never fall."""
    return float(shop.jobs[job]["penalty"] * max(0.0, end - shop.jobs[job]["due"]))


@step
def lateness_slopes(shop: Shop, job: int, end: float) -> tuple[float, float]:
    """Of that cost, just before the end and just after it."""
    terms = shop.jobs[job]
    return terms["penalty"] * (end > terms["due"]), terms["penalty"] * (end >= terms["due"])


@step
def margin(shop: Shop, job: int, line: int, start: float) -> float:
    return _margin_at(shop, job, line, mean_yield(shop, job, start, duration_on(shop, job, line)))


@step
def season_margin(shop: Shop, job: int, line: int, start: float) -> tuple[float, float]:
    """The margin, with the yield of the moments when the job runs; and its end on the clock."""
    season, terms, steps = shop.season, shop.jobs[job], shop.yield_steps
    duration = duration_on(shop, job, line)
    began = clock_time(season, line, start, STARTING)
    ended = max(began, clock_time(season, line, start + duration, ENDING))
    at = _yield_step(shop, job, max(0.0, began - terms["ages_from"]))
    rate = steps[at]["rate"]
    while terms["ages_from"] + steps[at]["until"] < ended:
        younger = open_time(season, line, terms["ages_from"] + steps[at]["until"]) - start
        rate += steps[at]["rise"] * max(0.0, min(1.0, 1 - younger / duration))
        at = uint32(at + 1)
    return _margin_at(shop, job, line, rate), ended


@step
def _season_profit(shop: Shop, job: int, line: int, start: float) -> float:
    if np.isnan(start):
        return float(shop.season.salvage[job])
    earned, ended = season_margin(shop, job, line, start)
    return earned - lateness_cost(shop, job, ended)


@in_season(_season_profit)
@step
def job_profit(shop: Shop, job: int, line: int, start: float) -> float:
    """The margin less the penalty for lateness, before any setup cost. A start of NaN is that of a declined job."""
    penalty = lateness_cost(shop, job, start + duration_on(shop, job, line))
    return margin(shop, job, line, start) - penalty

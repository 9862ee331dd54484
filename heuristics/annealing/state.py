"""The plan under search, with running sums that price a change without walking whole lines."""

import mmap
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import (
    Array,
    Bools,
    Floats,
    Ints,
    Record,
    by_reference,
    int64,
    kernel,
    routine,
    step,
    uint32,
)
from coopsched.evaluation.problem import Problem
from coopsched.evaluation.rule.loads import typical_duration
from coopsched.evaluation.rule.overruns import latest_start, overrun_price
from coopsched.evaluation.rule.profit import job_profit
from coopsched.evaluation.rule.shifts import profit_slopes
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.rule.step import ready_time, time_job
from coopsched.heuristics.annealing.suffixes import SUFFIX, suffix_profit

# Slot 0 of a line is how it stands before its first job. Sums run from there up to the slot, itself included.
# The slot after its last job stands for the suffix, with its first job's family and the slopes of them all.
# A job's own profit is before its setup cost, and the sum after. A declined job starts at NaN, and takes no time.
SLOT = np.dtype(
    [
        *((name, "f8") for name in ("start", "end", "profit", "profit_sum", "gain_sum", "loss_sum")),
        ("moment_sum", "f8"),  # of each loss times its job's start and end, for pricing a reversal
        ("gain", "f8"),  # about the most that the job gains for each unit of time earlier
        ("loss", "f8"),  # and the least that it loses for each unit later
        ("job", "u2"),
        ("family", "u2"),  # that the line is set up for after it
        ("breaks_sum", "u2"),  # jobs that do not directly follow the one before
        ("line", "u2"),  # on which it was priced
    ],
    align=True,
)
PLACE = np.dtype([("line", "u2"), ("slot", "u2")])
FEW_SLOTS = 200_000
PRICE_RANGE = (1e-5, 1e2)  # of overruns, as multiples of the first price
NEVER = 1 << 16  # a slot that no line reaches


@by_reference
class State(NamedTuple):
    """The plan that a walk stands at."""

    slots: Array
    """A row of SLOT records for each line."""
    counts: Ints
    """The number of jobs on each line."""
    places: Array
    """A PLACE for each job."""
    changed: Bools
    """Whether each line has changed since the best plan was kept."""
    suffixes: Array
    """A SUFFIX for each line, where this is a part of a plan."""
    latest: Floats
    """For each slot, the start past which its job adds to the line's overrun; empty without overrun prices."""
    overruns: Bools
    """Whether some job of each line overruns."""
    prices: Floats
    """The least and the greatest overrun price."""
    work: Ints
    """About how many slots have been priced, as one number. This stands in for the clock, so that seeds repeat."""
    span: float
    """A typical change of a start time, over which the yield's slope is taken."""
    slope_margin: float
    """The fraction by which the yield's slope may mislead."""


def new_state(problem: Problem, slope_margin: float) -> State:
    """Make a state whose lines are empty."""
    shop = problem.shop
    lines = problem.line_count
    slots = _empty_slots(lines, int(shop.allowed.sum(axis=0).max()) + 2)
    slots["end"][:, 0] = shop.lines["ready"]
    slots["family"][:, 0] = shop.lines["family"]
    counts = np.zeros(lines, np.int64)
    places = np.zeros(problem.job_count, PLACE)
    price = 0.0 if shop.season is None else shop.season.timelines["overrun_price"].max()
    return State(
        slots=slots,
        counts=counts,
        places=places,
        changed=np.ones(lines, bool),
        suffixes=np.zeros(lines, SUFFIX),
        latest=np.zeros(slots.shape if price else (0, 0)),
        overruns=np.zeros(lines, bool),
        prices=price * np.array(PRICE_RANGE),
        work=np.zeros(1, np.int64),
        span=typical_duration(shop),
        slope_margin=slope_margin,
    )


def _empty_slots(lines: int, room: int) -> Array:
    """Give each line room for every job that might come, so that only the pages in use take memory."""
    if lines * room < FEW_SLOTS or not hasattr(mmap, "MADV_NOHUGEPAGE"):
        return np.zeros((lines, room), SLOT)
    pages = mmap.mmap(-1, lines * room * SLOT.itemsize, access=mmap.ACCESS_COPY)
    with suppress(OSError):
        pages.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(pages, SLOT).reshape(lines, room)


@kernel
def load(shop: Shop, state: State, order: Ints, locations: Ints, keeps_prices: bool) -> None:
    """Make a chromosome the plan in `state`. Prices may be kept only where the same plan is loaded again."""
    for line in range(len(state.counts)):
        state.counts[line] = 0
    for job in order:
        line = locations[job]
        state.counts[line] += 1
        slot = state.slots[line, state.counts[line]]
        if slot["job"] != job or not keeps_prices:
            slot["start"] = -1.0
        slot["job"] = job
    for line in range(len(state.counts)):
        retime(shop, state, line, 1, NEVER)


@step
def line_profit(state: State, line: int) -> float:
    """Return what a line's jobs earn, with the change that they cause in its suffix."""
    profit: float = state.slots[uint32(line), uint32(state.counts[uint32(line)])]["profit_sum"]
    return float(profit + state.suffixes[uint32(line)]["profit"])


@step
def total_profit(state: State) -> float:
    """Return what all lines earn."""
    total = 0.0
    for line in range(len(state.counts)):
        total += line_profit(state, line)
    return total


@step
def _price_slot(shop: Shop, state: State, slot: Record, line: int) -> None:
    slot["line"] = line
    slot["profit"] = job_profit(shop, slot["job"], line, slot["start"])
    gain, loss, late_gain, late_loss = profit_slopes(shop, slot["job"], line, slot["start"], slot["profit"], state.span)
    slot["gain"] = gain + state.slope_margin * abs(gain) + late_gain
    slot["loss"] = loss - state.slope_margin * abs(loss) + late_loss


@routine
def retime(shop: Shop, state: State, line: int, first: int, unmoved: int) -> None:
    """Bring a line's slots up to date, from one on. A job that starts when it did keeps its figures.

    The slots from `unmoved` on hold the jobs that they held.
    """
    slots = state.slots[uint32(line)]
    before = state.slots[uint32(line), uint32(first - 1)]
    free = before["end"]
    family = int64(before["family"])
    breaks = int64(before["breaks_sum"])
    profit = before["profit_sum"]
    gain = before["gain_sum"]
    loss = before["loss_sum"]
    moment = before["moment_sum"]
    stop = state.counts[line] + 1
    at = first
    while at < stop:
        slot = slots[uint32(at)]
        start, free, family, setup_cost, direct = time_job(shop, slot["job"], line, free, family)
        in_step = (at >= unmoved) & (start == slot["start"])
        if start != slot["start"] or line != slot["line"]:
            slot["start"] = start
            _price_slot(shop, state, slot, line)
        profit = profit + (slot["profit"] - setup_cost)
        gain = gain + slot["gain"]
        loss = loss + slot["loss"]
        moment += slot["loss"] * (start + free) if slot["loss"] else 0.0
        breaks += not direct
        if in_step:
            _add_to_sums(slots, at, stop, (profit, gain, loss, moment), breaks)
            break
        slot["end"] = free
        slot["family"] = family
        slot["breaks_sum"] = breaks
        slot["profit_sum"] = profit
        slot["gain_sum"] = gain
        slot["loss_sum"] = loss
        slot["moment_sum"] = moment
        place = state.places[slot["job"]]
        place["line"] = line
        place["slot"] = at
        at += 1
    _retime_suffix(shop, state, line)
    if overrun_price(shop, line):
        _note_latest_starts(shop, state, line)
    state.changed[line] = True
    state.work[0] += 2 * (at - first) + (stop - at) // 4


@step
def _note_latest_starts(shop: Shop, state: State, line: int) -> None:
    """Fill a line's row of `latest`, from its last job back, and note whether it overruns."""
    latest = np.inf
    family = 0
    overruns = False
    for at in range(state.counts[line], 0, -1):
        slot = state.slots[uint32(line), uint32(at)]
        if not np.isnan(slot["start"]):
            latest, latest_end = latest_start(shop, slot["job"], line, family, latest)
            family = int64(slot["family"])
            overruns |= slot["end"] >= latest_end
        state.latest[uint32(line), uint32(at)] = latest
    state.overruns[line] = overruns
    state.work[0] += state.counts[line] // 2


@step
def _add_to_sums(slots: Array, first: int, stop: int, sums: tuple[float, float, float, float], breaks: int) -> None:
    """Give a slot these sums, and change the later ones' by as much."""
    old = slots[uint32(first)]
    profit = sums[0] - old["profit_sum"]
    gain = sums[1] - old["gain_sum"]
    loss = sums[2] - old["loss_sum"]
    moment = sums[3] - old["moment_sum"]
    breaks = breaks - old["breaks_sum"]
    for at in range(uint32(first), uint32(stop)):
        slot = slots[at]
        slot["profit_sum"] += profit
        slot["gain_sum"] += gain
        slot["loss_sum"] += loss
        slot["moment_sum"] += moment
        slot["breaks_sum"] += breaks


@step
def _retime_suffix(shop: Shop, state: State, line: int) -> None:
    suffix = state.suffixes[uint32(line)]
    count = state.counts[uint32(line)]
    last = state.slots[uint32(line), uint32(count)]
    slot = state.slots[uint32(line), uint32(count + 1)]
    slot["gain_sum"] = last["gain_sum"]
    slot["loss_sum"] = last["loss_sum"]
    slot["family"] = 0
    slot["start"] = 0.0
    suffix["profit"] = suffix_profit(shop, state.suffixes, line, last["end"], last["family"])
    if suffix["knot_spacing"]:
        slot["family"] = suffix["family"]
        slot["start"] = ready_time(shop, line, last["end"], last["family"], suffix["family"])
        earlier = suffix_profit(shop, state.suffixes, line, last["end"] - suffix["knot_spacing"], last["family"])
        later = suffix_profit(shop, state.suffixes, line, last["end"] + suffix["knot_spacing"], last["family"])
        slot["gain_sum"] += (earlier - suffix["profit"]) / suffix["knot_spacing"]
        slot["loss_sum"] += (suffix["profit"] - later) / suffix["knot_spacing"]


@step
def is_followed(state: State, line: int, slot: int) -> bool:
    """Tell whether a job or a suffix stands in a slot."""
    followed: bool = (slot <= state.counts[uint32(line)]) | (state.suffixes[uint32(line)]["knot_spacing"] > 0)
    return followed

"""A part of a plan: on each line a run of slots, which is annealed between the jobs before it and its suffix.

A move then costs what the part's length asks, however long the lines are.
"""

from coopsched.evaluation.compiled import Array, Ints, int64, kernel, step, uint32
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.rule.step import ready_time, run_job
from coopsched.heuristics.annealing.edits import copy_slot
from coopsched.heuristics.annealing.state import NEVER, State, line_profit, retime
from coopsched.heuristics.annealing.suffixes import KNOTS, knot_shift, suffix_profit


@kernel
def take_part(shop: Shop, whole: State, part: State, before: Ints, sizes: Ints) -> None:
    """Make some of `whole` the plan in `part`: on each line, `sizes` jobs after the first `before`."""
    for line in range(len(sizes)):
        slots = whole.slots[line]
        own = part.slots[line]
        part.counts[line] = sizes[line]
        own[0]["end"] = slots[before[line]]["end"]
        own[0]["family"] = slots[before[line]]["family"]
        for at in range(1, sizes[line] + 1):
            copy_slot(slots[before[line] + at], own[at])
        retime(shop, part, line, 1, NEVER)


@kernel
def list_jobs(state: State, order: Ints, locations: Ints) -> None:
    """Fill `order` with the plan's jobs, line by line, and note their `locations`."""
    listed = 0
    for line in range(len(state.counts)):
        for at in range(1, state.counts[line] + 1):
            order[listed] = state.slots[line, at]["job"]
            locations[order[listed]] = line
            listed += 1


@step
def _shifted_change(shop: Shop, state: State, line: int, before: int, shift: float) -> float:
    """Return what a line gains after a slot, its suffix included, if it is free `shift` later there."""
    slots = state.slots[line]
    kept = state.slots[line, before]
    free = max(0.0, kept["end"] + shift)
    family = int64(kept["family"])
    profit = kept["profit_sum"]
    for at in range(uint32(before + 1), uint32(state.counts[line] + 1)):
        free, family, earned = run_job(shop, slots[at]["job"], line, free, family)
        profit += earned
        if (free == slots[at]["end"]) & (family == slots[at]["family"]):
            return float(profit - slots[at]["profit_sum"])
    return float(profit + suffix_profit(shop, state.suffixes, line, free, family) - line_profit(state, line))


@kernel
def tabulate_suffixes(shop: Shop, state: State, before: Ints, suffixes: Array) -> None:
    """Put into `suffixes` what follows each line's first `before` jobs. A line without more jobs keeps its entry."""
    for line in range(len(before)):
        if before[line] < state.counts[line] and not shop.lines[line]["declines"]:
            suffix = suffixes[line]
            kept = state.slots[line, before[line]]
            suffix["knot_spacing"] = state.span / 2
            suffix["family"] = shop.jobs[state.slots[line, before[line] + 1]["job"]]["family"]
            suffix["ready"] = ready_time(shop, line, kept["end"], kept["family"], suffix["family"])
            suffix["changeover"] = suffix["ready"] - kept["end"]
            for knot in range(2 * KNOTS + 1):
                suffix["changes"][knot] = _shifted_change(shop, state, line, before[line], knot_shift(suffix, knot))

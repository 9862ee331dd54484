"""Delta evaluation: what a move changes, first by running sums of slopes, and exactly only if it may be taken."""

import numpy as np

from coopsched.evaluation.compiled import Record, routine, step, uint32
from coopsched.evaluation.rule.overruns import overrun_price
from coopsched.evaluation.rule.shifts import shifted_profit, waiting_absorbs
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.rule.step import ready_time, run_job, setup_price, time_job
from coopsched.heuristics.annealing.edits import Block, Move, slot_of
from coopsched.heuristics.annealing.state import State, line_profit
from coopsched.heuristics.annealing.suffixes import suffix_profit


@step
def shift_after(shop: Shop, line: int, free: float, family: int, slot: Record) -> float:
    """Return how much later a slot's job starts if it follows a state of a line, and nothing holds it up."""
    shift: float = ready_time(shop, line, free, family, slot["family"]) - slot["start"]
    return shift


@step
def linear_change(before: Record, last: Record, shift: float) -> float:
    """Guess by their slopes what the jobs after one slot and up to another gain if all start `shift` later."""
    gain = last["gain_sum"] - before["gain_sum"]
    loss = last["loss_sum"] - before["loss_sum"]
    change: float = -min(shift, 0.0) * gain - max(shift, 0.0) * loss
    return change


@step
def _run_piece(
    shop: Shop, state: State, piece: Record, line: int, free: float, family: int, profit: float
) -> tuple[float, int, float]:
    """Run a piece's jobs exactly. Returns when the line is free, its family, and the profit so far."""
    slots = state.slots[piece["line"]]
    for at in range(uint32(piece["first"]), uint32(piece["stop"])):
        slot = slots[slot_of(piece, at)]
        free, family, earned = run_job(shop, slot["job"], line, free, family)
        profit += earned
        if (free == slot["end"]) & (family == slot["family"]) & (line == piece["line"]) & (not piece["reversed"]):
            last = slots[uint32(piece["stop"] - 1)]  # back in step: the rest is as it was
            state.work[0] += at + 1 - piece["first"]
            return last["end"], last["family"], profit + (last["profit_sum"] - slot["profit_sum"])
    state.work[0] += piece["stop"] - piece["first"]
    return free, family, profit


@step
def _last_unbroken(state: State, piece: Record) -> Record:
    """Return the slot up to which each of a piece's jobs directly follows the one before."""
    slots = state.slots[piece["line"]]
    at = uint32(piece["first"])
    while slots[uint32(at + 1)]["breaks_sum"] == slots[at]["breaks_sum"]:
        at = uint32(at + 1)
    return slots[at]


@step
def _guess_reversal(
    shop: Shop, state: State, piece: Record, line: int, free: float, family: int, profit: float
) -> tuple[float, int, float]:
    """Price a reversed piece by its slopes, as if setups were symmetric (Silva, Subramanian, Vidal and Ochi, 2012)."""
    slots = state.slots[piece["line"]]
    before = slots[uint32(piece["first"] - 1)]
    first = slots[piece["first"]]
    last = slots[uint32(piece["stop"] - 1)]
    start = ready_time(shop, line, free, family, last["family"])
    loss = (start + last["end"]) * (last["loss_sum"] - before["loss_sum"]) - (last["moment_sum"] - before["moment_sum"])
    profit += last["profit_sum"] - before["profit_sum"] - loss
    return start + last["end"] - first["start"], first["family"], profit


@step
def _is_tail(state: State, move: Move, edit: int, at: int) -> bool:
    """Tell whether a piece ends both its old line and its new one, and begins with a job that runs."""
    piece = move.pieces[edit, at]
    ends_both = (at + 1 == move.edits[edit]["pieces"]) & (piece["stop"] > state.counts[piece["line"]])
    return bool(ends_both & (state.slots[piece["line"], piece["first"]]["start"] >= 0))


@step
def _guess_tail(shop: Shop, state: State, piece: Record, line: int, free: float, family: int) -> float:
    """Guess what a line's last jobs earn after another state, where they pay for overruns."""
    slots = state.slots[piece["line"]]
    before = slots[uint32(piece["first"] - 1)]
    first = slots[piece["first"]]
    last = slots[uint32(piece["stop"] - 1)]
    latest = state.latest[piece["line"], piece["first"]]
    was_ready = ready_time(shop, line, before["end"], before["family"], first["family"])
    ready = ready_time(shop, line, free, family, first["family"])
    shift = max(ready, first["start"]) - first["start"] if ready > was_ready else ready - was_ready
    shifted = last if last["breaks_sum"] == first["breaks_sum"] else _last_unbroken(state, piece)
    profit: float = last["profit_sum"] - before["profit_sum"] + linear_change(before, shifted, shift)
    profit -= setup_price(shop, line) * ((ready - free) - (was_ready - before["end"]))
    profit += overrun_price(shop, piece["line"]) * max(0.0, was_ready - latest)
    return float(profit - overrun_price(shop, line) * max(0.0, ready - latest))


@step
def estimate(shop: Shop, state: State, move: Move, edit: int, exactly: bool) -> float:
    """Return the change of a line's profit. Unless `exactly`, long pieces that merely shift count by their slopes.

    Each piece's `shift` is set: 0 if it was priced exactly, and NaN if only an exact pricing can bear the guess out.
    """
    line = move.edits[edit]["line"]
    kept = state.slots[line, move.edits[edit]["kept"]]
    free = kept["end"]
    family = kept["family"]
    profit = kept["profit_sum"]
    for at in range(move.edits[edit]["pieces"]):
        piece = move.pieces[edit, at]
        slots = state.slots[piece["line"]]
        first = slots[piece["first"]]
        last = slots[uint32(piece["stop"] - 1)]
        unbroken = last["breaks_sum"] == first["breaks_sum"]
        if piece["reversed"] & unbroken & (first["start"] >= 0) & (not exactly):
            free, family, profit = _guess_reversal(shop, state, piece, line, free, family, profit)
            piece["shift"] = np.nan
            continue
        alike = (move.like[piece["line"]] == move.like[line]) & (not piece["reversed"])
        if overrun_price(shop, line) and alike and not exactly and _is_tail(state, move, edit, at):
            profit += _guess_tail(shop, state, piece, line, free, family)
            piece["shift"] = np.nan
            continue
        start, _, _, setup_cost, _ = time_job(shop, first["job"], line, free, family)
        shift = start - first["start"]
        absorbed = waiting_absorbs(shop, line) and not unbroken and at + 1 == move.edits[edit]["pieces"]
        if alike & (unbroken | absorbed) & (abs(shift) < last["end"] - first["end"]) & (not exactly):
            before = slots[uint32(piece["first"] - 1)]
            shifted = _last_unbroken(state, piece) if absorbed else last
            profit += last["profit_sum"] - before["profit_sum"] + linear_change(before, shifted, shift)
            if setup_price(shop, line) + overrun_price(shop, line):  # only the first job pays another amount
                profit += first["profit"] - (first["profit_sum"] - before["profit_sum"]) - setup_cost
            free = last["end"] + (0.0 if absorbed else shift)
            family = last["family"]
            piece["shift"] = np.nan if absorbed and shift else shift
        else:
            free, family, profit = _run_piece(shop, state, piece, line, free, family, profit)
            piece["shift"] = 0.0
    change: float = profit + suffix_profit(shop, state.suffixes, line, free, family) - line_profit(state, line)
    return change


@step
def reprice_block(shop: Shop, state: State, block: Block, shift: float, surplus: float) -> float:
    """Put a shifted block's true profits in place of its slopes, until the surplus over the threshold is gone.

    Returns what is left of it, or NaN if the block does not shift as one.
    """
    if np.isnan(shift):
        return shift
    return _reprice_jobs(shop, state, block, shift, surplus) if shift else surplus


@routine
def _reprice_jobs(shop: Shop, state: State, block: Block, shift: float, surplus: float) -> float:
    line = uint32(block[0])
    first = block[1]
    stop = block[2]
    priced = 0
    for at in range(uint32(first), uint32(stop)):
        priced += 1
        slot = state.slots[line, at]
        guessed = slot["profit"] - min(shift, 0.0) * slot["gain"] - max(shift, 0.0) * slot["loss"]
        setup = slot["start"] - state.slots[line, uint32(at - 1)]["end"] if at > first else 0.0
        surplus += shifted_profit(shop, slot["job"], line, slot["start"] + shift, setup) - guessed
        if not surplus >= 0:
            break
    state.work[0] += priced
    return surplus


@step
def price_move(shop: Shop, state: State, move: Move, edits: int, threshold: float, exactly: bool, tie: float) -> float:
    """Return by how much a move's change of profit clears the threshold. Gives up as soon as it seems not to.

    It also gives up on a change that seems nearer to 0 than `tie`, and leaves the rest of the first line as it is.
    """
    while True:
        surplus = -threshold
        for edit in range(edits):
            surplus += estimate(shop, state, move, edit, exactly)
        if abs(surplus + threshold) < tie and not move.pieces[0, move.edits[0]["pieces"] - 1]["shift"]:
            return -1.0
        for edit in range(edits):
            for at in range(move.edits[edit]["pieces"]):
                piece = move.pieces[edit, at]
                if surplus < 0:
                    return surplus
                surplus = reprice_block(
                    shop, state, (piece["line"], piece["first"], piece["stop"]), piece["shift"], surplus
                )
        if exactly or not np.isnan(surplus):
            return surplus
        exactly = True

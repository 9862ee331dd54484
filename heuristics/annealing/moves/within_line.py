"""The moves within one line."""

import numpy as np

from coopsched.evaluation.compiled import Record, int64, step, uint32
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.rule.step import setup_price, setup_time
from coopsched.heuristics.annealing.delta import linear_change, reprice_block, shift_after
from coopsched.heuristics.annealing.edits import Block, Move, nothing, replace_one, replace_two, reverse
from coopsched.heuristics.annealing.moves.between_lines import cross_exchange
from coopsched.heuristics.annealing.moves.selection import (
    Sampler,
    added_setup,
    block_at,
    gap_for,
    near_successor,
    successor,
)
from coopsched.heuristics.annealing.parameters import MOVE_PARAMETERS
from coopsched.heuristics.annealing.random_numbers import below, up_to
from coopsched.heuristics.annealing.state import State, is_followed


@step
def or_opt(shop: Shop, state: State, sampler: Sampler, move: Move, block: Block) -> int:
    """Or-opt (Or, 1976), counted as `shift`.

    A block goes elsewhere on its line.
    """
    gap = gap_for(shop, state, sampler, block, block[0], block[1], block)
    if not gap[1]:
        return 0
    replace_two(state, move, 0, block, nothing(block[0]), gap, block)
    return 1


@step
def swap(state: State, sampler: Sampler, move: Move, block: Block) -> int:
    """Swap, also known as interchange, counted as `swap`.

    Two blocks of one line change places.
    """
    line = block[0]
    distance = up_to(sampler.rng, state.counts[line])
    slot = block[1] - distance if below(sampler.rng, 2) else block[2] - 1 + distance
    if not 1 <= slot <= state.counts[line]:
        return 0
    other = block_at(state, sampler, line, slot)
    if other[1] < block[2] and block[1] < other[2]:
        return 0
    replace_two(state, move, 0, block, other, other, block)
    return 1


@step
def two_opt(state: State, sampler: Sampler, move: Move, job: int) -> int:
    """2-opt (Croes, 1958), and Or-opt with the block reversed, counted as `reverse`.

    A block runs backwards, in its place or elsewhere on its line, so that two near jobs meet.
    """
    line, slot = int64(state.places[job]["line"]), int64(state.places[job]["slot"])
    near = near_successor(state, sampler, line, slot, line)
    if near < 0 or near == job or state.places[near]["line"] != line:
        return 0
    other, kind = int64(state.places[near]["slot"]), below(sampler.rng, 4)
    if kind < 2:
        block = (line, min(slot, other) + kind, max(slot, other) + kind)
        if block[2] - block[1] < 2:
            return 0
        replace_one(state, move, 0, block, block)
    else:
        length = 1 + up_to(sampler.rng, MOVE_PARAMETERS.insertion_block)
        block, gap = (line, max(1, other + 1 - length), other + 1), slot + 1
        if kind == 3:
            block, gap = (line, other, min(state.counts[line] + 1, other + length)), slot
        if block[1] <= gap <= block[2]:
            return 0
        replace_two(state, move, 0, block, nothing(line), (line, gap, gap), block)
    reverse(move, 0, block)
    return 1


@step
def _in_order(one: int, two: int, three: int) -> tuple[int, int, int]:
    """Three cuts from the first on, if they follow each other round the line; else zeros."""
    if one < two < three:
        return one, two, three
    if two < three < one:
        return two, three, one
    return (three, one, two) if three < one < two else (0, 0, 0)


@step
def three_opt(shop: Shop, state: State, sampler: Sampler, move: Move, job: int, threshold: float) -> int:
    """3-opt without reversals, from neighbour lists (Kanellakis and Papadimitriou, 1980), counted as `link`.

    Two neighbouring blocks of any length change places, so that two of the three new setups are short.
    """
    line, cut = int64(state.places[job]["line"]), int64(state.places[job]["slot"]) + 1
    near = near_successor(state, sampler, line, cut - 1, line if below(sampler.rng, 4) else -1)
    if near < 0 or near == job:
        return 0
    if state.places[near]["line"] != line:
        stop = min(state.counts[line] + 1, cut + up_to(sampler.rng, 4) - below(sampler.rng, 2))
        other, first = int64(state.places[near]["line"]), int64(state.places[near]["slot"])
        block = (other, first, min(state.counts[other] + 1, first + up_to(sampler.rng, 6)))
        return cross_exchange(shop, state, move, (line, cut, stop), block)
    if state.places[near]["slot"] == cut:
        return 0
    second, chosen = int64(state.places[near]["slot"]), (0, 0, 0)
    family, ranks = state.slots[line, uint32(second - 1)]["family"], sampler.nearest.shape[1]
    state.work[0] += 2 * ranks
    for rank in range(ranks + 2):
        third = second + 1 if rank == ranks else state.counts[line] + 1
        if rank < ranks:
            other = successor(state, sampler, family, rank, line)
            if other < 0 or state.places[other]["line"] != line:
                continue
            third = int64(state.places[other]["slot"])
        cuts = _in_order(cut, second, third)
        surplus = transposition_surplus(shop, state, line, cuts, threshold) if cuts[0] else -1.0
        if surplus >= 0:
            threshold, chosen = threshold + surplus + sampler.tolerance, cuts
    if not chosen[0]:
        return 0
    block = (line, chosen[1], chosen[2])
    replace_two(state, move, 0, (line, chosen[0], chosen[0]), block, block, nothing(line))
    return 1


@step
def _added_by_transposition(shop: Shop, state: State, line: int, cuts: tuple[int, int, int]) -> float:
    """Of setup time."""
    slots, (first, middle, stop) = state.slots[uint32(line)], cuts
    kept, left_last, right_last = slots[uint32(first - 1)], slots[uint32(middle - 1)], slots[uint32(stop - 1)]
    added = _rejoined(shop, line, right_last, kept, slots[uint32(first)])
    added += _rejoined(shop, line, kept, left_last, slots[uint32(middle)])
    return added + _rejoined(shop, line, left_last, right_last, slots[uint32(stop)]) * is_followed(state, line, stop)


@step
def _rejoined(shop: Shop, line: int, new: Record, old: Record, slot: Record) -> float:
    return setup_time(shop, line, new["family"], slot["family"]) - setup_time(shop, line, old["family"], slot["family"])


@step
def transposition_surplus(shop: Shop, state: State, line: int, cuts: tuple[int, int, int], threshold: float) -> float:
    """By how much it clears the threshold if the two blocks between three cuts change places, and shift as one."""
    slots, count, (first, middle, stop) = state.slots[uint32(line)], state.counts[uint32(line)], cuts
    kept, left, left_last = slots[uint32(first - 1)], slots[uint32(first)], slots[uint32(middle - 1)]
    right, right_last, rest = slots[uint32(middle)], slots[uint32(stop - 1)], slots[uint32(stop)]
    right_shift = shift_after(shop, line, kept["end"], kept["family"], right)
    left_shift = shift_after(shop, line, right_last["end"] + right_shift, right_last["family"], left)
    rest_shift = shift_after(shop, line, left_last["end"] + left_shift, left_last["family"], rest)
    surplus = linear_change(left_last, right_last, right_shift) + linear_change(kept, left_last, left_shift) - threshold
    surplus += linear_change(right_last, slots[uint32(count + 1)], rest_shift)
    price = setup_price(shop, line)
    if price:
        surplus -= price * _added_by_transposition(shop, state, line, cuts)
    if surplus < 0:
        return surplus
    # The shorter run moves further, so its slopes mislead more.
    shorter, longer = ((line, first, middle), left_shift), ((line, middle, stop), right_shift)
    if middle - first > stop - middle:
        shorter, longer = longer, shorter
    for block, shift in (shorter, longer, ((line, stop, count + 1), rest_shift)):
        surplus = reprice_block(shop, state, block, shift, surplus)
        if not surplus >= 0:
            break
    return surplus


@step
def _block_end(shop: Shop, state: State, sampler: Sampler, line: int, first: int) -> tuple[int, float]:
    """Where a block from a slot ends so that taking it out adds little setup, and how much it adds."""
    slots, count = state.slots[line], state.counts[line]
    before, best, least = slots[uint32(first - 1)]["family"], 0, np.inf
    for _ in range(MOVE_PARAMETERS.insertion_ends):
        stop = min(count + 1, first + up_to(sampler.rng, MOVE_PARAMETERS.insertion_block))
        last, after = slots[uint32(stop - 1)]["family"], slots[uint32(stop)]["family"]
        added = (setup_time(shop, line, before, after) - setup_time(shop, line, last, after)) * is_followed(
            state, line, stop
        )
        if added < least:
            best, least = stop, added
    return best, least - setup_time(shop, line, before, slots[first]["family"])


@step
def best_insertion(shop: Shop, state: State, sampler: Sampler, move: Move, job: int, threshold: float) -> int:
    """Best insertion, counted as `sweep`: one block is tried in many gaps of its line, each for a few additions.

    Propose the best gap that clears the threshold, if there is one. Gaps that add much setup are skipped unpriced,
    after Subramanian and Farias (2017).
    """
    line, first = int64(state.places[job]["line"]), int64(state.places[job]["slot"])
    slots, count, reach = state.slots[line], state.counts[line], MOVE_PARAMETERS.gap_reach
    stop, closing = _block_end(shop, state, sampler, line, first)
    head, tail = slots[first]["family"], slots[stop - 1]["family"]
    limit = sampler.setup_limit[0] if below(sampler.rng, MOVE_PARAMETERS.exact_every) else np.inf
    chosen, chosen_added = 0, 0.0
    low, high = max(1, first - reach), min(count + 1, stop + reach) + 1
    gap = low + below(sampler.rng, high - low)  # of gaps that tie, the first is taken
    state.work[0] += (high - low) // 3
    for _ in range(high - low):
        gap = gap + 1 if gap + 1 < high else low
        added = closing + added_setup(shop, state, line, gap, head, tail)
        if added > limit or first <= gap <= stop:
            continue
        cuts = (gap, first, stop) if gap < first else (first, stop, gap)
        surplus = transposition_surplus(shop, state, line, cuts, threshold)
        state.work[0] += 1
        if surplus >= 0:
            threshold, chosen, chosen_added = threshold + surplus + sampler.tolerance, gap, added
    if not chosen:
        return 0
    decayed = MOVE_PARAMETERS.setup_limit_decay * sampler.setup_limit[0]
    sampler.setup_limit[0] = max(decayed, chosen_added + 1e-9 * state.span)
    block = (line, first, stop)
    replace_two(state, move, 0, (line, chosen, chosen), block, block, nothing(line))
    return 1

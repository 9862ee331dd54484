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
from coopsched.heuristics.annealing.random_numbers import below, up_to
from coopsched.heuristics.annealing.state import State, is_followed


@step
def or_opt(shop: Shop, state: State, sampler: Sampler, move: Move, block: Block) -> int:
    """Move a block elsewhere on its line (Or, 1976)."""
    gap = gap_for(shop, state, sampler, block, block[0], block[1], block)
    if not gap[1]:
        return 0
    replace_two(state, move, 0, block, nothing(block[0]), gap, block)
    return 1


@step
def swap(state: State, sampler: Sampler, move: Move, block: Block) -> int:
    """Let two blocks of one line change places."""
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
    """Run a block backwards, in its place (Croes, 1958) or elsewhere on its line, so that two near jobs meet."""
    line = int64(state.places[job]["line"])
    slot = int64(state.places[job]["slot"])
    near = near_successor(state, sampler, line, slot, line)
    if near < 0 or near == job or state.places[near]["line"] != line:
        return 0
    other = int64(state.places[near]["slot"])
    kind = below(sampler.rng, 4)
    if kind < 2:
        block = (line, min(slot, other) + kind, max(slot, other) + kind)
        if block[2] - block[1] < 2:
            return 0
        replace_one(state, move, 0, block, block)
    else:
        length = 1 + up_to(sampler.rng, sampler.parameters.longest_string)
        block = (line, max(1, other + 1 - length), other + 1)
        gap = slot + 1
        if kind == 3:
            block = (line, other, min(state.counts[line] + 1, other + length))
            gap = slot
        if block[1] <= gap <= block[2]:
            return 0
        replace_two(state, move, 0, block, nothing(line), (line, gap, gap), block)
    reverse(move, 0, block)
    return 1


@step
def _in_order(one: int, two: int, three: int) -> tuple[int, int, int]:
    """Sort three cuts if they follow each other round the line, and else return zeros."""
    if one < two < three:
        return one, two, three
    if two < three < one:
        return two, three, one
    return (three, one, two) if three < one < two else (0, 0, 0)


@step
def three_opt(shop: Shop, state: State, sampler: Sampler, move: Move, job: int, threshold: float) -> int:
    """Let two neighbouring blocks of any length change places, so that two of the three new setups are short.

    This is 3-opt without reversals, from neighbour lists (Kanellakis and Papadimitriou, 1980).
    """
    line = int64(state.places[job]["line"])
    cut = int64(state.places[job]["slot"]) + 1
    near = near_successor(state, sampler, line, cut - 1, line if below(sampler.rng, 4) else -1)
    if near < 0 or near == job:
        return 0
    if state.places[near]["line"] != line:
        stop = min(state.counts[line] + 1, cut + up_to(sampler.rng, 4) - below(sampler.rng, 2))
        other = int64(state.places[near]["line"])
        first = int64(state.places[near]["slot"])
        block = (other, first, min(state.counts[other] + 1, first + up_to(sampler.rng, 6)))
        return cross_exchange(shop, state, move, (line, cut, stop), block)
    if state.places[near]["slot"] == cut:
        return 0
    second = int64(state.places[near]["slot"])
    chosen = (0, 0, 0)
    family = state.slots[line, uint32(second - 1)]["family"]
    ranks = sampler.nearest.shape[1]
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
            threshold = threshold + surplus + sampler.tolerance
            chosen = cuts
    if not chosen[0]:
        return 0
    block = (line, chosen[1], chosen[2])
    replace_two(state, move, 0, (line, chosen[0], chosen[0]), block, block, nothing(line))
    return 1


@step
def _added_by_transposition(shop: Shop, state: State, line: int, cuts: tuple[int, int, int]) -> float:
    """Return the setup time that is added if the two blocks between three cuts change places."""
    slots = state.slots[uint32(line)]
    (first, middle, stop) = cuts
    kept = slots[uint32(first - 1)]
    left_last = slots[uint32(middle - 1)]
    right_last = slots[uint32(stop - 1)]
    added = _rejoined(shop, line, right_last, kept, slots[uint32(first)])
    added += _rejoined(shop, line, kept, left_last, slots[uint32(middle)])
    return added + _rejoined(shop, line, left_last, right_last, slots[uint32(stop)]) * is_followed(state, line, stop)


@step
def _rejoined(shop: Shop, line: int, new: Record, old: Record, slot: Record) -> float:
    """Return how much longer a slot's setup is after the `new` slot than after the `old` one."""
    return setup_time(shop, line, new["family"], slot["family"]) - setup_time(shop, line, old["family"], slot["family"])


@step
def transposition_surplus(shop: Shop, state: State, line: int, cuts: tuple[int, int, int], threshold: float) -> float:
    """Return by how much it clears the threshold if the two blocks between three cuts change places."""
    slots = state.slots[uint32(line)]
    count = state.counts[uint32(line)]
    (first, middle, stop) = cuts
    kept = slots[uint32(first - 1)]
    left = slots[uint32(first)]
    left_last = slots[uint32(middle - 1)]
    right = slots[uint32(middle)]
    right_last = slots[uint32(stop - 1)]
    rest = slots[uint32(stop)]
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
    shorter = ((line, first, middle), left_shift)
    longer = ((line, middle, stop), right_shift)
    if middle - first > stop - middle:
        shorter, longer = longer, shorter
    for block, shift in (shorter, longer, ((line, stop, count + 1), rest_shift)):
        surplus = reprice_block(shop, state, block, shift, surplus)
        if not surplus >= 0:
            break
    return surplus


@step
def _block_end(shop: Shop, state: State, sampler: Sampler, line: int, first: int) -> tuple[int, float]:
    """Draw the end of a block whose removal adds little setup. Returns that end and the added setup."""
    slots = state.slots[line]
    count = state.counts[line]
    before = slots[uint32(first - 1)]["family"]
    best = 0
    least = np.inf
    for _ in range(sampler.parameters.tries):
        stop = min(count + 1, first + up_to(sampler.rng, sampler.parameters.longest_string))
        last = slots[uint32(stop - 1)]["family"]
        after = slots[uint32(stop)]["family"]
        added = setup_time(shop, line, before, after) - setup_time(shop, line, last, after)
        added *= is_followed(state, line, stop)
        if added < least:
            best = stop
            least = added
    return best, least - setup_time(shop, line, before, slots[first]["family"])


@step
def best_insertion(shop: Shop, state: State, sampler: Sampler, move: Move, job: int, threshold: float) -> int:
    """Try one block in many gaps of its line, and propose the best gap that clears the threshold.

    Gaps that add much setup are skipped unpriced, after Subramanian and Farias (2017).
    """
    line = int64(state.places[job]["line"])
    first = int64(state.places[job]["slot"])
    slots = state.slots[line]
    count = state.counts[line]
    reach = sampler.parameters.gap_reach
    stop, closing = _block_end(shop, state, sampler, line, first)
    head = slots[first]["family"]
    tail = slots[stop - 1]["family"]
    limit = sampler.setup_limit[0] if below(sampler.rng, sampler.parameters.exact_every) else np.inf
    chosen = 0
    chosen_added = 0.0
    low = max(1, first - reach)
    high = min(count + 1, stop + reach) + 1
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
            threshold = threshold + surplus + sampler.tolerance
            chosen = gap
            chosen_added = added
    if not chosen:
        return 0
    decayed = sampler.parameters.setup_limit_decay * sampler.setup_limit[0]
    sampler.setup_limit[0] = max(decayed, chosen_added + 1e-9 * state.span)
    block = (line, first, stop)
    replace_two(state, move, 0, (line, chosen, chosen), block, block, nothing(line))
    return 1

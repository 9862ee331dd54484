"""Best insertion, counted as `sweep`: one block is tried in many gaps of its line, each for a few additions.

Gaps that add much setup are skipped unpriced, after Subramanian and Farias (2017).
"""

import numpy as np

from coopsched.evaluation.compiled import int64, step, uint32
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.rule.step import setup_price, setup_time
from coopsched.heuristics.annealing.delta import linear_change, reprice_block, shift_after
from coopsched.heuristics.annealing.edits import Move, nothing, replace_two
from coopsched.heuristics.annealing.moves.selection import Sampler, added_setup
from coopsched.heuristics.annealing.parameters import MOVE_PARAMETERS
from coopsched.heuristics.annealing.random_numbers import below, up_to
from coopsched.heuristics.annealing.state import State, is_followed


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
    """Propose the best gap that clears the threshold, if there is one."""
    line, first = int64(state.places[job]["line"]), int64(state.places[job]["slot"])
    slots, count, reach = state.slots[line], state.counts[line], MOVE_PARAMETERS.gap_reach
    stop, closing = _block_end(shop, state, sampler, line, first)
    head, tail = slots[first]["family"], slots[stop - 1]["family"]
    limit = sampler.setup_limit[0] if below(sampler.rng, MOVE_PARAMETERS.exact_every) else np.inf
    chosen, chosen_added, price = 0, 0.0, setup_price(shop, line)
    low, high = max(1, first - reach), min(count + 1, stop + reach) + 1
    gap = low + below(sampler.rng, high - low)  # of gaps that tie, the first is taken
    state.work[0] += (high - low) // 3
    for _ in range(high - low):
        gap = gap + 1 if gap + 1 < high else low
        added = closing + added_setup(shop, state, line, gap, head, tail)
        if added > limit or first <= gap <= stop:
            continue
        cuts = (gap, first, stop) if gap < first else (first, stop, gap)
        surplus = transposition_surplus(shop, state, line, cuts, threshold + price * added if price else threshold)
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

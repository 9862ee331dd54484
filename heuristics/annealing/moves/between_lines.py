"""The moves between lines. Each writes its edits into `move`, and returns how many lines it edits: 0 for no move."""

from coopsched.evaluation.compiled import int64, step, uint32
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.rule.step import setup_price, setup_time
from coopsched.heuristics.annealing.delta import linear_change, reprice_block, shift_after
from coopsched.heuristics.annealing.edits import Block, Move, nothing, replace_one, replace_two
from coopsched.heuristics.annealing.moves.selection import (
    Sampler,
    fits,
    gap_for,
    may_change_lines,
    other_line,
    slot_near,
)
from coopsched.heuristics.annealing.random_numbers import up_to
from coopsched.heuristics.annealing.state import State, is_followed
from coopsched.heuristics.annealing.suffixes import suffix_profit


@step
def relocate(shop: Shop, state: State, sampler: Sampler, move: Move, block: Block, job: int) -> int:
    """Move a block to another line (Savelsbergh, 1992)."""
    line = other_line(shop, state, sampler, job)
    if line == block[0] or not fits(shop, state, block, line):
        return 0
    gap = gap_for(shop, state, sampler, block, line, slot_near(shop, state, block, line), nothing(line))
    replace_one(state, move, 0, gap, block)
    replace_one(state, move, 1, block, nothing(line))
    return 2


@step
def cross_exchange(shop: Shop, state: State, move: Move, block: Block, other: Block) -> int:
    """Let blocks of two lines change places (Taillard, Badeau, Gendreau, Guertin and Potvin, 1997)."""
    if not may_change_lines(shop, state, block, other):
        return 0
    replace_one(state, move, 0, block, other)
    replace_one(state, move, 1, other, block)
    return 2


@step
def swap_star(shop: Shop, state: State, sampler: Sampler, move: Move, block: Block, other: Block) -> int:
    """Let blocks of two lines change lines, each into a gap of its own: SWAP* (Vidal, 2022)."""
    if not may_change_lines(shop, state, block, other):
        return 0
    for edit in range(2):
        line = block[0]
        gap = gap_for(shop, state, sampler, other, line, slot_near(shop, state, other, line), block)
        if gap[1]:  # slot 0 means that there is no gap
            replace_two(state, move, edit, block, nothing(line), gap, other)
        else:
            replace_one(state, move, edit, block, other)
        block, other = other, block
    return 2


@step
def ejection_chain(shop: Shop, state: State, sampler: Sampler, move: Move, block: Block, other: Block) -> int:
    """Put a block in another's place, and move that one on to a third line (Glover, 1996)."""
    line = other_line(shop, state, sampler, state.slots[other[0], other[1]]["job"])
    if other[0] == block[0] or line == block[0] or line == other[0]:
        return 0
    if not (fits(shop, state, other, line) and fits(shop, state, block, other[0])):
        return 0
    gap = gap_for(shop, state, sampler, other, line, slot_near(shop, state, other, line), nothing(line))
    replace_one(state, move, 0, gap, other)
    replace_one(state, move, 1, other, block)
    replace_one(state, move, 2, block, nothing(line))
    return 3


@step
def two_opt_star(shop: Shop, state: State, move: Move, block: Block, other: Block) -> int:
    """Let two lines exchange all their jobs from these blocks on: 2-opt* (Potvin and Rousseau, 1995)."""
    tail = (block[0], block[1], state.counts[block[0]] + 1)
    other_tail = (other[0], other[1], state.counts[other[0]] + 1)
    return cross_exchange(shop, state, move, tail, other_tail)


@step
def _boundary_setups(shop: Shop, state: State, place: Block, block: Block) -> float:
    """Return the setup times into and out of a block, if it stands in a place."""
    before = state.slots[place[0], place[1] - 1]["family"]
    after = state.slots[place[0], place[2]]["family"]
    into = 0.0
    if block[2] > block[1]:
        into = setup_time(shop, place[0], before, state.slots[block[0], block[1]]["family"])
        before = state.slots[block[0], block[2] - 1]["family"]
    return float(into + setup_time(shop, place[0], before, after) * is_followed(state, place[0], place[2]))


@step
def _replacement(shop: Shop, state: State, old: Block, new: Block) -> tuple[float, float, float]:
    """Estimate the change of profit when the block `new` replaces `old` on a like line.

    Returns the block's shift, the shift of the jobs after it, and the change of profit by their slopes.
    """
    target = state.slots[old[0]]
    source = state.slots[new[0]]
    kept = target[uint32(old[1] - 1)]
    rest = target[uint32(old[2])]
    free = kept["end"]
    family = kept["family"]
    shift = 0.0
    change = 0.0
    if new[2] > new[1]:
        head = source[uint32(new[1])]
        tail = source[uint32(new[2] - 1)]
        shift = shift_after(shop, old[0], free, family, head)
        change = linear_change(source[uint32(new[1] - 1)], tail, shift)
        free = tail["end"] + shift
        family = tail["family"]
    rest_shift = shift_after(shop, old[0], free, family, rest)
    count = state.counts[old[0]]
    last = target[uint32(count)]
    change += linear_change(target[uint32(old[2] - 1)], last, rest_shift)
    if state.suffixes[uint32(old[0])]["knot_spacing"]:  # jobs follow this window
        free, family = (last["end"] + rest_shift, last["family"]) if old[2] <= count else (free, family)
        change += suffix_profit(shop, state.suffixes, old[0], free, family) - state.suffixes[uint32(old[0])]["profit"]
    price = setup_price(shop, old[0])
    if price:
        change -= price * (_boundary_setups(shop, state, old, new) - _boundary_setups(shop, state, old, old))
    return shift, rest_shift, change


@step
def _surplus(shop: Shop, state: State, block: Block, other: Block, threshold: float) -> float:
    """Return by how much exchanging two blocks of like lines clears the threshold."""
    other_shift, rest_shift, change = _replacement(shop, state, block, other)
    shift, other_rest_shift, other_change = _replacement(shop, state, other, block)
    surplus = change + other_change - threshold
    if surplus < 0:
        return surplus
    rest = (block[0], block[2], state.counts[block[0]] + 1)
    other_rest = (other[0], other[2], state.counts[other[0]] + 1)
    for part, by in ((block, shift), (other, other_shift), (rest, rest_shift), (other_rest, other_rest_shift)):
        surplus = reprice_block(shop, state, part, by, surplus)
        if not surplus >= 0:
            break
    return surplus


@step
def best_cross_exchange(shop: Shop, state: State, sampler: Sampler, move: Move, job: int, threshold: float) -> int:
    """Propose the best exchange with a like line, among the blocks there that start and end at about the same times."""
    line = int64(state.places[job]["line"])
    first = int64(state.places[job]["slot"])
    block = (line, first, min(state.counts[line] + 1, first + up_to(sampler.rng, sampler.parameters.longest_block)))
    partner = other_line(shop, state, sampler, job)
    if partner == line or move.like[partner] != move.like[line] or not fits(shop, state, block, partner):
        return 0
    slots = state.slots[partner]
    count = state.counts[partner]
    near = slot_near(shop, state, block, partner)
    span = state.slots[line, block[2] - 1]["end"] - state.slots[line, first - 1]["end"]
    chosen = (partner, 0, 0)
    stop = 0
    reach = sampler.parameters.tries // 2
    state.work[0] += 8 * reach  # twice `reach` starts, with two ends each, priced on both lines
    for start in range(max(1, near - reach), min(count + 1, near + reach) + 1):
        stop = max(stop, start)
        while stop <= count and slots[uint32(stop)]["end"] - slots[uint32(start - 1)]["end"] <= span:
            stop += 1
        for end in range(stop, min(count + 1, stop + 1) + 1):
            surplus = _surplus(shop, state, block, (partner, start, end), threshold)
            if surplus > 0 and fits(shop, state, (partner, start, end), line):
                threshold = threshold + surplus
                chosen = (partner, start, end)
    return cross_exchange(shop, state, move, block, chosen) if chosen[1] else 0  # slot 0: none gains

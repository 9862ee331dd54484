"""An ejection chain (Glover, 1996) of two steps, counted as `chain`."""

from coopsched.evaluation.compiled import step
from coopsched.evaluation.rule.shop import Shop
from coopsched.heuristics.annealing.edits import Block, Move, nothing, replace_one
from coopsched.heuristics.annealing.moves.selection import Sampler, fits, gap_for, other_line, slot_near
from coopsched.heuristics.annealing.state import State


@step
def ejection_chain(shop: Shop, state: State, sampler: Sampler, move: Move, block: Block, other: Block) -> int:
    """A block takes another's place, which moves on to a third line."""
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

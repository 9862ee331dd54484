"""Relocate (Savelsbergh, 1992), for blocks, counted as `send`."""

from coopsched.evaluation.compiled import step
from coopsched.evaluation.rule.shop import Shop
from coopsched.heuristics.annealing.edits import Block, Move, nothing, replace_one
from coopsched.heuristics.annealing.moves.selection import Sampler, fits, gap_for, other_line, slot_near
from coopsched.heuristics.annealing.state import State


@step
def relocate(shop: Shop, state: State, sampler: Sampler, move: Move, block: Block, job: int) -> int:
    """A block goes to another line."""
    line = other_line(shop, state, sampler, job)
    if line == block[0] or not fits(shop, state, block, line):
        return 0
    gap = gap_for(shop, state, sampler, block, line, slot_near(shop, state, block, line), nothing(line))
    replace_one(state, move, 0, gap, block)
    replace_one(state, move, 1, block, nothing(line))
    return 2

"""2-opt (Croes, 1958), and Or-opt with the block reversed, counted as `reverse`."""

from coopsched.evaluation.compiled import int64, step
from coopsched.heuristics.annealing.edits import Move, nothing, replace_one, replace_two, reverse
from coopsched.heuristics.annealing.moves.selection import Sampler, near_successor
from coopsched.heuristics.annealing.parameters import MOVE_PARAMETERS
from coopsched.heuristics.annealing.random_numbers import below, up_to
from coopsched.heuristics.annealing.state import State


@step
def two_opt(state: State, sampler: Sampler, move: Move, job: int) -> int:
    """A block runs backwards, in its place or elsewhere on its line, so that two near jobs meet."""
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

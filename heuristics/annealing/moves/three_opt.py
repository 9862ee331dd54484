"""3-opt without reversals, from neighbour lists (Kanellakis and Papadimitriou, 1980), counted as `link`."""

from coopsched.evaluation.compiled import int64, step, uint32
from coopsched.evaluation.rule.shop import Shop
from coopsched.heuristics.annealing.edits import Move, nothing, replace_two
from coopsched.heuristics.annealing.moves.best_insertion import transposition_surplus
from coopsched.heuristics.annealing.moves.cross_exchange import cross_exchange
from coopsched.heuristics.annealing.moves.selection import Sampler, near_successor, successor
from coopsched.heuristics.annealing.random_numbers import below, up_to
from coopsched.heuristics.annealing.state import State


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
    """Two neighbouring blocks of any length change places, so that two of the three new setups are short."""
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

"""Drawing a move of a given kind."""

from coopsched.evaluation.compiled import step
from coopsched.evaluation.rule.shop import Shop
from coopsched.heuristics.annealing.edits import Move
from coopsched.heuristics.annealing.moves.between_lines import (
    best_cross_exchange,
    cross_exchange,
    ejection_chain,
    relocate,
    swap_star,
    two_opt_star,
)
from coopsched.heuristics.annealing.moves.selection import Sampler, block_of, concurrent_job, kin_of, peer_of
from coopsched.heuristics.annealing.moves.within_line import best_insertion, or_opt, swap, three_opt, two_opt
from coopsched.heuristics.annealing.parameters import MoveMix
from coopsched.heuristics.annealing.random_numbers import below
from coopsched.heuristics.annealing.state import State

MOVES = MoveMix._fields
OR_OPT, SWAP, BEST_INSERTION, THREE_OPT, TWO_OPT = range(5)  # these stay within a line
RELOCATE, CROSS_EXCHANGE, SWAP_STAR, EJECTION_CHAIN, TWO_OPT_STAR, BEST_CROSS_EXCHANGE = range(5, len(MOVES))


@step
def propose(shop: Shop, state: State, sampler: Sampler, move: Move, kind: int, job: int, threshold: float) -> int:
    """Write a move of this kind that begins from a job into `move`. Returns its number of edits, or 0 for none.

    The moves that choose the best of many look only at those whose change reaches the threshold.
    """
    if (kind < RELOCATE) & shop.lines[state.places[job]["line"]]["declines"]:
        return 0
    if kind == BEST_INSERTION:
        return best_insertion(shop, state, sampler, move, job, threshold)
    if kind == THREE_OPT:
        return three_opt(shop, state, sampler, move, job, threshold)
    if kind == TWO_OPT:
        return two_opt(state, sampler, move, job)
    if kind == BEST_CROSS_EXCHANGE:
        return best_cross_exchange(shop, state, sampler, move, job, threshold)
    block = block_of(state, sampler, job)
    if kind == OR_OPT:
        return or_opt(shop, state, sampler, move, block)
    if kind == SWAP:
        return swap(state, sampler, move, block)
    if kind == RELOCATE:
        return relocate(shop, state, sampler, move, block, job)
    way = below(sampler.rng, 3) if kind != EJECTION_CHAIN and kind != TWO_OPT_STAR else 0
    if way == 0:
        partner = concurrent_job(shop, state, sampler, block, job)
    else:
        partner = peer_of(state, sampler, job) if way == 1 else kin_of(state, sampler, job)
    other = block_of(state, sampler, partner)
    if kind == SWAP_STAR:
        return swap_star(shop, state, sampler, move, block, other)
    if kind == EJECTION_CHAIN:
        return ejection_chain(shop, state, sampler, move, block, other)
    if kind == TWO_OPT_STAR:
        return two_opt_star(shop, state, move, block, other)
    return cross_exchange(shop, state, move, block, other)

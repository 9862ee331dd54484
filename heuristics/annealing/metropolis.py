"""The annealer's inner loop: a random walk under the Metropolis criterion."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Floats, Ints, by_reference, int64, kernel, routine
from coopsched.evaluation.problem import Problem
from coopsched.evaluation.rule.overruns import overrun_price, set_overrun_price
from coopsched.evaluation.rule.shop import Shop
from coopsched.heuristics.annealing.best_plan import BestPlan, new_best_plan, update_best_plan
from coopsched.heuristics.annealing.delta import price_move
from coopsched.heuristics.annealing.edits import Move, apply, new_move, puts_off_urgent, reach
from coopsched.heuristics.annealing.moves.proposal import MOVES, propose
from coopsched.heuristics.annealing.moves.selection import Sampler, new_sampler
from coopsched.heuristics.annealing.parameters import MoveMix, MoveParameters
from coopsched.heuristics.annealing.random_numbers import below
from coopsched.heuristics.annealing.state import NEVER, State, new_state, retime, total_profit

# `moved` sums the changes that were taken, whatever their sign, each times its reach.
TALLY = np.dtype([*((name, "i8") for name in ("tried", "taken", "improved", "work")), ("moved", "f8")])
MOVE_WORK = 8  # drawing a move and guessing its change take as long as pricing this many slots
NO_SAMPLES = np.zeros(0)
_LOG_CHANCES = np.log((np.arange(4096) + 0.5) / 4096)


@by_reference
class Walk(NamedTuple):
    """All that a random walk changes: its plan, its best plan, its random numbers and its counts."""

    state: State
    sampler: Sampler
    move: Move
    best: BestPlan
    kinds: Ints
    """The kinds of move to draw from, each listed as often as it should be tried."""
    tallies: Array
    """A TALLY for each kind of move."""

    def use(self, mix: MoveMix | Floats) -> None:
        """Make the walk try each kind of move in proportion to its weight."""
        ends = np.cumsum(mix) * (len(self.kinds) / np.sum(mix))
        self.kinds[:] = np.searchsorted(ends, np.arange(len(self.kinds)) + 0.5)


def new_walk(problem: Problem, seed: int, nearest: Ints, parameters: MoveParameters) -> Walk:
    """Make a walk whose lines are empty."""
    state = new_state(problem, parameters.slope_margin)
    sampler = new_sampler(problem, seed, nearest, parameters)
    move = new_move(problem.shop, state)
    best = new_best_plan(problem, state)
    return Walk(state, sampler, move, best, np.zeros(1024, np.uint8), np.zeros(len(MOVES), TALLY))


@routine
def _save(shop: Shop, walk: Walk) -> float:
    """Keep the plan if it is the best so far. Returns its total, without the rounding errors of the running sum."""
    total = total_profit(walk.state)
    if not (len(walk.state.latest) and walk.state.overruns.any()):
        update_best_plan(shop, walk.state, walk.best, total)
    return total


@routine
def _adapt_overrun_prices(shop: Shop, walk: Walk) -> float:
    """Raise the prices of the lines that overrun, and lower the others'. Returns the plan's new total."""
    state = walk.state
    relief = 1 / len(state.counts) if state.overruns.any() else 1.0  # so that about one line overruns at a time
    for line in range(len(state.counts)):
        price = overrun_price(shop, line)
        if price:
            factor = np.exp(walk.sampler.parameters.price_step * (1.0 if state.overruns[line] else -relief))
            set_overrun_price(shop, line, min(max(price * factor, state.prices[0]), state.prices[1]))
            retime(shop, state, line, 1, NEVER)
    return total_profit(state)


@kernel
def metropolis(
    shop: Shop, walk: Walk, jobs: Ints, moves: int, temperature: float, cooling: float, samples: Floats
) -> float:
    """Try moves of these jobs, multiplying the temperature by `cooling` after each. Returns their claimed change.

    Given room in `samples`, one for each move, it takes none, and only notes there what each would change.
    """
    state = walk.state
    sampler = walk.sampler
    best = walk.best
    tolerance = walk.best.ranking.tolerances[0]
    for line in range(len(state.counts)):  # rounding errors gather in the running sums
        retime(shop, state, line, 1, NEVER)
    total = _save(shop, walk)
    claimed = 0.0
    sampling = len(samples) > 0
    kind = 0
    breaks_ties = best.scores.shape[1] > 1
    may_overrun = len(state.latest) > 0
    is_unsaved = False
    for turn in range(moves):
        temperature *= cooling
        threshold = temperature * _LOG_CHANCES[below(sampler.rng, len(_LOG_CHANCES))] - tolerance
        if turn % sampler.parameters.run == 0:
            kind = int64(walk.kinds[below(sampler.rng, len(walk.kinds))])
            if may_overrun and not sampling and below(sampler.rng, 1 + len(jobs) // 2) == 0:
                total = _adapt_overrun_prices(shop, walk)
        job = jobs[below(sampler.rng, len(jobs))]
        tally = walk.tallies[kind]
        work = state.work[0]
        tally["tried"] += 1
        edits = propose(shop, state, sampler, walk.move, kind, job, threshold)
        if edits:
            exactly = sampling or tally["tried"] % sampler.parameters.exact_every == 0
            # Moves that change nothing would use up the jobs' slack, so they lead only towards the order of due times.
            wasteful = edits == 1 and not exactly and puts_off_urgent(shop, state, walk.move)
            surplus = price_move(shop, state, walk.move, edits, threshold, exactly, tolerance * wasteful)
            change = threshold + surplus
            if sampling:
                samples[turn] = change
            elif surplus >= 0:
                if is_unsaved and change < -tolerance:  # saving takes a look at every line, so it waits until now
                    total = _save(shop, walk)
                    is_unsaved = False
                apply(shop, state, walk.move, edits)
                tally["taken"] += 1
                tally["improved"] += change > tolerance
                tally["moved"] += abs(change) * reach(walk.move, edits)
                total = total + change
                claimed = claimed + change
                if breaks_ties | may_overrun and total >= best.scores[0, 0] - tolerance:
                    total = _save(shop, walk)
                is_unsaved = total > best.scores[0, 0] + tolerance and not may_overrun
        tally["work"] += state.work[0] - work + MOVE_WORK * (1 + edits)
    if is_unsaved:
        _save(shop, walk)
    return claimed

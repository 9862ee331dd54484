"""The solves behind a gain: working alone, booking in turn and the joint plan, in rounds that grow longer.

The gain is a small difference between large totals. What each round changes tells how far either total may be off,
and the next round's time goes mostly to the one that is less sure.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from coopsched.evaluation.budget import Budget
from coopsched.solving.joint_search import JointSearch
from coopsched.solving.orders import turn_overhead
from coopsched.solving.sequential import TurnSearch

OVERTIME = 0.5  # seconds past the turns' share of the budget, for which the first round may go on with further orders


class Standing(NamedTuple):
    """What the rounds so far tell of the deal."""

    is_steady: bool = False
    """Whether further rounds are not worth their time."""
    turns_part: float | None = None
    """The part of the deal's error that comes from the turns, and not from the joint plan; None if it is not known."""


def solve_in_rounds(
    turns: TurnSearch, joint: JointSearch | None, budget: Budget, review: Callable[[], Standing] = Standing
) -> None:
    """Run rounds until all is proven or steady, or the budget is spent. A method that does not anneal has one round."""
    shares = turns.solvers.shares
    turns_share = shares.searched_turns
    for share in shares.rounds if turns.solvers.is_annealing else (1.0,):
        if turns.rounds and budget.expired():
            return
        own = budget
        if math.isfinite(budget.limits.stagnation):
            own = budget.with_limits(stagnation=math.ceil(share * budget.limits.stagnation))
        if joint is None or joint.proven:
            turns_share = 1.0
        _book(turns, own, share, turns_share)
        if joint is not None:
            joint.search(turns, own, share, 1 - turns_share)
        standing = review()
        all_proven = turns.proven and all(turn.solution.proven for turn in turns.alone.values())
        if (all_proven and (joint is None or joint.proven)) or standing.is_steady:
            return
        if standing.turns_part is not None:  # the errors are rough, so they move the share only half the way
            turns_share = (shares.searched_turns + standing.turns_part) / 2


def _book(turns: TurnSearch, budget: Budget, round_share: float, turns_share: float) -> None:
    """Solve working alone and the turns once. The round has a share of the budget, and the turns one of the round."""
    shares = turns.solvers.shares
    is_first = not turns.rounds
    for_proofs = budget.portion(max(turns_share, shares.proven_turns))
    if not is_first and turns.open_count * turn_overhead(turns.situation) > 2 * for_proofs.work_in_time:
        return
    alone = turns.solve_alone(budget.portion(round_share * shares.alone / math.sqrt(len(turns.orders))))
    # Long proofs wait for the second round: the first gives them their starts, and an answer to fall back on.
    proves = turns.fits_proofs(budget.portion(round_share * turns_share) if is_first else for_proofs)
    own = for_proofs if proves else budget.portion(round_share * turns_share)

    def must_stop() -> bool:
        overdue = for_proofs.seconds > for_proofs.limits.seconds + OVERTIME if is_first else budget.seconds_left == 0
        return budget.interrupt.requested or overdue

    turns.book(alone, own, proves, must_stop)

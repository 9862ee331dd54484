"""The one deal of `compare` and `share`: from a solved gain to who pays whom, or to why there is none."""

from contextlib import suppress
from dataclasses import replace
from itertools import compress

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.instance.schema import SplitRule
from coopsched.evaluation.result import Result
from coopsched.gametheory.coalitions.deals import (
    NEEDS_COALITIONS,
    by_index,
    by_name,
    fee_interval,
    finals_of,
    with_deal,
)
from coopsched.gametheory.coalitions.game import CoalitionOptions, solve_coalition_game
from coopsched.gametheory.coalitions.sharing import Sharing, with_equal_gain_splitting
from coopsched.gametheory.regimes.regime import JOINT
from coopsched.gametheory.regimes.solving import result_of
from coopsched.gametheory.regimes.turns import SolveCache, plan_of_turns
from coopsched.solving.gain import Gain, Question, solve_gain
from coopsched.solving.orders import time_that_serves

NINE_IN_TEN = 1.645  # a normal error stays within this many standard errors nine times in ten


def share_gain(question: Question, rule: SplitRule, coalitions: CoalitionOptions, budget: Budget) -> Sharing:
    """Solve the gain and the coalition game, and split the gain: what `share` runs."""
    has_more_worths = len(question.situation.order) > 2 or coalitions.rule in ("first", "last")
    gain = solve_gain(question, budget.portion(1 - question.solvers.shares.side_step if has_more_worths else 1))
    sharing = split_gain(gain, rule, coalitions, None, budget)
    assert sharing.joint is not None
    warnings = dict.fromkeys([*gain.booked.typical.warnings, *sharing.joint.warnings, *sharing.warnings])
    if not question.situation.by_lot:
        sharing = with_equal_gain_splitting(sharing)
    return replace(sharing, warnings=tuple(warnings))


def split_gain(
    gain: Gain, rule: SplitRule, coalitions: CoalitionOptions | None, baseline: Result | None, budget: Budget
) -> Sharing:
    """The deal under a rule, or in `no_deal` why there is none. With `coalitions`, their game is solved too."""
    situation = gain.question.situation
    shares = gain.question.solvers.shares
    joint_profits, warnings = _joint_profits(gain, budget)
    sharing = Sharing(players=situation.names, proven=True, worths=None, shapley=None)
    by_coalitions = coalitions is not None and rule in NEEDS_COALITIONS and baseline is None
    if coalitions is not None:
        # A split that rests on the worths needs time for a second try at them, which gives its errors.
        own = budget.portion(shares.last_search * (1 - shares.side_step if by_coalitions else 1))
        sharing, best = solve_coalition_game(situation, coalitions, gain.regimes, own)
        if best is not gain.joint_turn:
            best = replace(best, solution=replace(best.solution, bound=gain.joint.bound))
            joint = result_of(situation, JOINT, [best], budget, coalitions.solver.seed)
            gain = replace(gain, joint_turn=best, joint=joint)
            joint_profits = by_index(situation, gain.joint.profits)
    before = by_index(situation, baseline.profits if baseline else gain.booked.in_turn.profits)
    errors = gain.joint_errors if baseline else gain.errors
    low, high = (None if baseline else gain.range) or (None, None)
    known = errors is not None and (baseline is not None or gain.range is not None)
    sharing = replace(
        sharing,
        name=situation.instance.name,
        proven=sharing.proven and gain.joint_turn.solution.proven and (baseline is not None or gain.certified),
        rule=rule,
        partners=tuple(compress(situation.names, situation.partners[list(situation.order)])),
        gain=gain.without_rounding((joint_profits - before).sum()) if known else None,
        gain_low=low,
        gain_high=high,
        in_turn=None if baseline else gain.booked.in_turn,
        sequential_profits=by_name(situation, before),
        joint_profits=by_name(situation, joint_profits),
        plan=gain.joint.plan,
        joint=gain.joint,
        fee_interval=None if baseline else fee_interval(situation, before, joint_profits),
        booking_fee=situation.instance.booking_fee,
        warnings=warnings,
        seed=gain.question.solvers.seed,
    )
    finals = finals_of(situation, sharing)
    if errors is None or sharing.gain is None:
        sharing = replace(sharing, no_deal=unknown_gain_words(gain, budget))
    elif sharing.gain < 0 and not gain.question.splits_a_loss:
        against = "the plan in use today" if baseline else "booking in turn"
        sharing = replace(sharing, no_deal=f"There is no deal, as the joint plan earns less than {against}.")
    elif finals is None:
        advice = "Give it more time, or split equally"
        sharing = replace(sharing, no_deal=f"There is no deal, as the split {rule!r} is out of reach. {advice}.")
    else:
        if coalitions is not None and by_coalitions and not sharing.proven:
            errors = errors + _coalition_errors(gain, sharing, finals, coalitions, budget)
        sharing = with_deal(situation, sharing, finals, errors)
    return replace(sharing, evaluations=budget.evaluations, seconds=budget.seconds)


def unknown_gain_words(gain: Gain, budget: Budget) -> str:
    """The sentence that says why the gain has no range, and what would give it one."""
    question = gain.question
    if budget.interrupt.requested:
        return "The gain is not known, as the run was interrupted too early."
    if question.situation.by_lot and len(question.orders) == 1 and question.orders_are_asked_for:
        return "The gain is not known, as one booking order tells nothing of the others: --orders 4 would serve."
    seconds = time_that_serves(question.situation, question.solvers, len(question.orders), budget)
    return f"The gain is not known, as this run was too short to tell: --time-limit {seconds} would serve."


def _joint_profits(gain: Gain, budget: Budget) -> tuple[Floats, tuple[str, ...]]:
    """What each company earns in the joint plan, and any warning. Under `even` it is a mean over the tied plans."""
    situation = gain.question.situation
    joint = gain.joint_turn
    profits = by_index(situation, gain.joint.profits)
    if not situation.even or gain.question.issued is not None:
        return profits, ()
    if joint.solution.proven:
        plan = plan_of_turns(situation.problem, [joint])
        cache = SolveCache(situation.problem, gain.question.solvers.for_coalitions())
        wanted = [joint.subproblem._replace(prefers=rule, wants_tie_range=False) for rule in situation.rotations()[1:]]
        with suppress(TooLargeError):
            others = [cache.turn(subproblem, budget, plan) for subproblem in wanted]
            if all(turn.solution.proven for turn in others):
                return np.mean([turn.profits for turn in [joint, *others]], axis=0), ()
    return profits, ("The joint plan is not proven, so its ties cannot be averaged.",)


def _coalition_errors(
    gain: Gain, sharing: Sharing, finals: Floats, coalitions: CoalitionOptions, budget: Budget
) -> Floats:
    """What searched or sampled worths add to the errors, by how far a second, shorter try moves the finals."""
    situation = gain.question.situation
    factors = gain.question.error_factors
    if sharing.shapley_error is not None:
        return NINE_IN_TEN * by_index(situation, sharing.shapley_error) * situation.partners
    again = coalitions._replace(solver=coalitions.solver.again(1), improves_joint=False)
    regimes = gain.regimes._replace(in_turn=dict(reversed(list(gain.regimes.in_turn.items()))))
    own = budget.portion(gain.question.solvers.shares.last_search)
    second, _ = solve_coalition_game(situation, again, regimes, own)
    values = {key: getattr(second, key) for key in ("shapley", "nucleolus", "prenucleolus")}
    other = finals_of(situation, replace(sharing, **values))
    amount = sharing.gain or 0.0
    moved = amount if other is None else factors.noise * np.abs(other - finals).max()
    # Two tries can stall alike, so worths that are not proven never count as exact.
    return np.asarray(max(moved, factors.coalitions * amount / len(finals)) * situation.partners, float)

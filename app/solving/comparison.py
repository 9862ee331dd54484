"""What cooperating is worth: the three regimes side by side, and the deal."""

from dataclasses import dataclass, field

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.instance.schema import SplitRule
from coopsched.evaluation.result import UNSTORED, Answer, Result, Status
from coopsched.evaluation.risk import Risk
from coopsched.evaluation.rule.precision import without_rounding
from coopsched.gametheory.coalitions.deals import NEEDS_COALITIONS
from coopsched.gametheory.coalitions.game import MOST_LISTED, CoalitionOptions
from coopsched.gametheory.coalitions.sharing import Allocation, Sharing
from coopsched.gametheory.regimes.gain import InTurn, gain_sources
from coopsched.gametheory.regimes.turns import Group
from coopsched.solving.deal import split_gain, unknown_gain_words
from coopsched.solving.gain import Gain, Question, solve_gain
from coopsched.solving.in_turn import priced_alone, priced_in_turn
from coopsched.solving.lending import lending_gain
from coopsched.solving.orders import OrderOutcome, first_place
from coopsched.solving.rounds import solve_in_rounds
from coopsched.solving.sequential import TurnSearch
from coopsched.solving.shares import equal_part


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Answer):
    """The three regimes side by side.

    Attributes
    ----------
    gain
        The joint profit less the total of `in_turn`. It and its range are None if the budget allowed no range.
    gain_proven
        The joint plan and every turn of every order are proven. Otherwise the gain is an estimate.
    gain_low
        The lower end of a range that holds the true gain.
    gain_high
        The upper end of that range.
    gain_certified
        Every turn of every order is proven, so the range is certain. Otherwise it holds nine times in ten.
    gain_sources
        What the joint plan earns more by `yield`, `processing`, `lateness`, `setups`, `moves` and `transport`, over
        the jobs that both plans run, and by those that either has `declined`. They add up to the gain.
    lending_gain
        The part of the gain that comes from lending: the joint profit less that of the best plan without lent lines.
        None if no line is lent.
    lending_gain_proven
        Both of those plans are proven.
    alone
        What each company earns without the shared lines.
    in_turn
        What the companies earn when they book in turn: in the stated order, or on average over orders drawn by lot.
    sequential
        The plan of one order: the stated one, or the one whose total is nearest to the mean.
    joint
        One plan for the greatest total.
    split
        The deal: what each company ends with, and who pays whom. None if there is none.
    no_deal
        Why there is no deal, in words.
    orders
        The booking orders of the lot, or those that were asked for beside a stated one, as far as the time allowed.
    first_place
        Each company's mean profit over `orders` when it books first, less its mean when it does not.
    baseline
        The plan in use today, if one was given.
    baseline_gain
        What the joint plan earns more than the baseline.
    baseline_transfers
        The transfers of `split`, which is then measured against the baseline.
    risk
        What the joint and the sequential plan earn in scenarios, if any were asked for.
    warnings
        The warnings of the three results, and what was left out.
    seconds
        The time taken, without loading and compiling.
    unknown_gain
        Why the gain is None, in words. It is not in `to_dict()`.
    instance
        What was solved. It is not in `to_dict()`.
    """

    _in_repr = ("gain", "gain_proven", "gain_certified")

    gain: float | None
    gain_proven: bool
    gain_low: float | None
    gain_high: float | None
    gain_certified: bool
    gain_sources: dict[str, float] = field(default_factory=dict)
    lending_gain: float | None = None
    lending_gain_proven: bool | None = None
    alone: Result
    in_turn: InTurn
    sequential: Result
    joint: Result
    split: Sharing | None
    no_deal: str | None = None
    orders: tuple[OrderOutcome, ...] | None = field(default=None, repr=False)
    first_place: dict[str, float | None] | None = None
    baseline: Result | None = None
    baseline_gain: float | None = None
    baseline_transfers: Allocation | None = None
    risk: Risk | None = field(default=None, repr=False)
    warnings: tuple[str, ...] = ()
    seconds: float
    unknown_gain: str | None = field(default=None, metadata=UNSTORED, repr=False)
    instance: Instance = field(metadata=UNSTORED, repr=False, compare=False)


def compare_regimes(
    question: Question, rule: SplitRule, other_orders: list[Group], baseline: Result | None, budget: Budget
) -> Comparison:
    """Solve the three regimes and split the gain: what `compare` runs.

    `other_orders` are asked for beside a stated one, and have no part in the gain.
    """
    situation = question.situation
    tolerance = situation.problem.tolerance
    coalitions = _coalitions(question, rule)
    own = budget
    if coalitions is not None and len(situation.order) > 2:
        own = budget.portion(1 - question.solvers.shares.side_step)
    lends = any(line.lend for line in situation.resolved.lines)
    main = own.portion(1 - question.solvers.shares.side_step) if lends else own
    gain = solve_gain(question, equal_part(main, 2 if other_orders else 1))
    booked = gain.booked
    joint = gain.joint
    by_order = booked.results if situation.by_lot else _in_other_orders(gain, other_orders, main)
    lending = lending_gain(gain, own.portion(question.solvers.shares.last_search)) if lends and gain.range else None
    outcomes = tuple(_outcome(result, joint, tolerance) for result in by_order)
    alone = priced_alone(gain.turns)
    split = split_gain(gain, rule, coalitions, baseline, budget)
    warnings = [warning for one in (alone, booked.typical, joint, split, baseline) if one for warning in one.warnings]
    wanted = question.orders if situation.by_lot else other_orders
    if len(outcomes) < len(wanted) and question.orders_are_asked_for:
        warnings.append(f"The time allowed only {len(outcomes):,} of the {len(wanted):,} booking orders.")
    low, high = gain.range or (None, None)
    return Comparison(
        gain=gain.amount if gain.range else None,
        gain_proven=gain.certified and joint.status == Status.OPTIMAL,
        gain_low=low,
        gain_high=high,
        gain_certified=gain.certified,
        gain_sources=gain_sources(booked.results, joint, tolerance) if gain.range else {},
        lending_gain=lending.amount if lending else None,
        lending_gain_proven=lending.proven if lending else None,
        alone=alone,
        in_turn=booked.in_turn,
        sequential=booked.typical,
        joint=joint,
        split=None if split.no_deal else split,
        no_deal=split.no_deal,
        orders=outcomes or None,
        first_place=first_place(situation.names, outcomes) if outcomes else None,
        baseline=baseline,
        baseline_gain=_earns_more(joint, baseline, tolerance) if baseline else None,
        baseline_transfers=split.transfers if baseline else None,
        warnings=tuple(dict.fromkeys(warnings)),
        seconds=budget.seconds,
        unknown_gain=None if gain.range else unknown_gain_words(gain, budget),
        instance=situation.instance,
    )


def _coalitions(question: Question, rule: SplitRule) -> CoalitionOptions | None:
    """How the worths of coalitions are worked out, or None if the rule needs none."""
    if rule not in NEEDS_COALITIONS:
        return None
    by_runs = len(question.situation.order) > MOST_LISTED and not question.situation.by_lot
    solvers = question.solvers
    return CoalitionOptions("neighbours" if by_runs else "queue", solvers.for_coalitions(), solvers.shares.side_step)


def _in_other_orders(gain: Gain, orders: list[Group], budget: Budget) -> list[Result]:
    """The results of booking in these orders. The stated order keeps the plan that the gain rests on."""
    if not orders:
        return []
    turns = TurnSearch(gain.turns.situation, gain.turns.solvers, orders, after=gain.turns)
    solve_in_rounds(turns, None, budget.portion(turns.solvers.shares.last_search))
    stated = gain.booked.typical
    return [stated if result.order == stated.order else result for result in priced_in_turn(turns).results]


def _outcome(result: Result, joint: Result, tolerance: float) -> OrderOutcome:
    profits = {name: profit or 0.0 for name, profit in result.profits.items()}
    gain = _earns_more(joint, result, tolerance)
    return OrderOutcome(result.order, result.profit or 0.0, profits, result.status == Status.OPTIMAL, gain)


def _earns_more(result: Result, other: Result, tolerance: float) -> float:
    return without_rounding((result.profit or 0.0) - (other.profit or 0.0), tolerance)

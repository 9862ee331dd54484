"""The arguments that `compare`, `share`, `market` and `pareto` have in common."""

import math
from typing import Any, get_args

from coopsched.commands.options import Options, check_choice, check_whole, solvers_for
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import InputError, TooLargeError, quote
from coopsched.evaluation.instance.schema import SplitRule
from coopsched.evaluation.problem import Plan
from coopsched.files.plans import PlanSource, read_plan
from coopsched.gametheory.coalitions.deals import fractions_of_gain
from coopsched.gametheory.regimes.regime import JOINT
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.turns import Group
from coopsched.solving.gain import Question
from coopsched.solving.methods import EXACT, MethodChoice
from coopsched.solving.orders import MOST_ORDERS, balanced_orders, choose_orders


def split_rule(situation: Situation, split: SplitRule | None) -> SplitRule:
    """The rule for splitting the gain: the option, or else the instance's, or else equal parts."""
    if split is not None:
        check_choice("split", split, get_args(SplitRule))
    return split or situation.instance.split or "equal"


def joint_start(situation: Situation, start: PlanSource | None) -> Plan | None:
    """Read the option `start` as a joint plan, if it is given."""
    return None if start is None else read_plan(start, situation.instance, JOINT.name).as_start(situation, JOINT)


def deal_seconds(jobs: int) -> float:
    """The default time limit of a deal, which grows with the root of the free jobs: 55 s up to 300, and 450 at most."""
    return max(55, round(3.18 * math.sqrt(jobs)))


def deal_budget(situation: Situation, options: Options, method: MethodChoice) -> Budget:
    """Start the budget of `compare` or `share`, whose use the progress shows. An exact method has no default limit."""
    budget = options.budget(math.inf if method in EXACT else deal_seconds(situation.problem.job_count))
    if budget.is_timed or math.isfinite(budget.limits.evaluations):
        budget.progress.follow(lambda: budget.used)
    return budget


def deal_question(
    situation: Situation,
    options: Options,
    method: MethodChoice,
    rule: SplitRule,
    orders: Any,
    start: PlanSource | None,
    budget: Budget,
) -> tuple[Question, list[Group]]:
    """The question for the solvers, and the orders that are asked for beside a stated one."""
    solvers = solvers_for(situation, method, options)
    asked = _asked_orders(situation, orders, options.seed)
    question = Question(
        situation,
        solvers,
        orders=asked if asked and situation.by_lot else choose_orders(situation, solvers, budget),
        fractions=fractions_of_gain(situation, rule),
        issued=joint_start(situation, start),
        ends_when_steady=(options.time_limit, options.max_evaluations, options.stagnation) == (None, None, None),
        orders_are_asked_for=bool(asked),
    )
    return question, [] if situation.by_lot else asked


def _asked_orders(situation: Situation, orders: Any, seed: int) -> list[Group]:
    """The booking orders that the option `orders` asks for, or none if it is not given."""
    if orders is None:
        return []
    orders = int(orders) if isinstance(orders, str) and orders.isdecimal() and len(orders) < 20 else orders
    if isinstance(orders, str) and orders != "all":
        raise InputError(f"orders must be 'all' or a whole number, not {quote(orders)}")
    if orders != "all":
        check_whole("orders", orders, 1, MOST_ORDERS)
    elif math.factorial(len(situation.order)) > MOST_ORDERS:
        raise TooLargeError(
            f"orders: {len(situation.order)} companies have more orders than the limit of {MOST_ORDERS:,}; "
            "give a number of random ones, as in --orders 50"
        )
    return balanced_orders(situation.order, MOST_ORDERS if orders == "all" else int(orders), seed)

"""The command `compare`."""

import math
from dataclasses import replace
from typing import Any

from coopsched.commands.evaluate import evaluated
from coopsched.commands.options import GAME_SECONDS, Options, check_whole, default_seconds, regime_named, solvers_for
from coopsched.commands.running import interruptible
from coopsched.evaluation.errors import InputError, TooLargeError, quote
from coopsched.evaluation.plans import Names
from coopsched.files.instances import Source
from coopsched.files.plans import PlanSource, read_plan
from coopsched.gametheory.regimes.case import Case
from coopsched.gametheory.regimes.regime import JOINT
from coopsched.gametheory.regimes.turns import Group
from coopsched.solving.comparison import Baseline, Comparison, compare_regimes
from coopsched.solving.compiling import compiling_ahead
from coopsched.solving.methods import MethodChoice
from coopsched.solving.orders import MOST_ORDERS, Orders, choose_orders
from coopsched.solving.scenarios import before_scenarios, risk_of


def compare(
    instance: Source,
    *,
    method: MethodChoice = "auto",
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    stagnation: int | None = None,
    seed: int = 0,
    workers: int = 1,
    order: Names = None,
    ties: Names = None,
    orders: Orders | None = None,
    baseline: PlanSource | None = None,
    start: PlanSource | None = None,
    scenarios: int | None = None,
    delay: float | None = None,
    noise: float | None = None,
) -> Comparison:
    """What is cooperating worth, and to whom? Solves all three regimes.

    Parameters
    ----------
    instance
        An `Instance`, the path of an instance in any form, or the name of a built-in example.
    method
        A built-in method's name, a `Genetic`, your own searcher, or `module:function` for one.
    time_limit
        Seconds for the whole call, after loading and compiling. Default: 10, or 60 with `orders`; none if evaluations
        or stagnation are limited or an exact method is named.
    max_evaluations
        The most chromosomes to price, or annealing moves to try.
    stagnation
        Stop a search after this many evaluations without a better plan.
    seed
        The same seed and evaluation limit give the same answer.
    workers
        How many cores to use. Annealing shares one search among them, and other searches run once on each.
    order
        The booking order, as a list or as `B,A`. Companies that are not named follow in the instance's order.
    ties
        Whose profits tied joint plans favour in turn, in the same form, or `even`. Default: the booking order.
    orders
        Also solve the sequential regime in `all` booking orders, or in this many random ones.
    baseline
        The plan in use today, to measure the gain against too: a `Result`, `{line: [job names]}`, or a path.
    start
        The joint plan that was issued, in the same forms. The answer describes it, and tells of any better one. Only
        if it earns less than booking in turn is it replaced.
    scenarios
        Also price both plans in this many seeded scenarios, which gives `risk`.
    delay
        In a scenario each free job arrives later, by a time of up to this.
    noise
        And its duration changes, by a fraction of up to this.

    Returns
    -------
    Comparison
        The three results, the gain with its range, and a fair split.

    Raises
    ------
    InputError
        If an argument or a file is not sound. `TooLargeError` if the method cannot hold the instance.
    Interrupted
        On Ctrl-C, with the best answer so far.
    """
    options = Options.among(locals())
    case = options.case(instance)
    solvers, chosen = solvers_for(case, method, options.seed, options.workers), _orders(case, orders, options.seed)
    in_use = None if baseline is None else _baseline(case, baseline)
    issued = None if start is None else read_plan(start, JOINT.name).as_start(case, JOINT)
    budget = options.budget(max(default_seconds(method), GAME_SECONDS * bool(chosen)))

    def work() -> Comparison:
        found = compare_regimes(case, solvers, chosen, in_use, issued, before_scenarios(budget, options.risk))
        if options.risk is None:
            return found
        risk = risk_of(case, options.risk, budget, found.joint, found.sequential)
        return replace(found, risk=risk, seconds=budget.seconds)

    with compiling_ahead(case.problem, method, bounds=True):
        return interruptible(budget, work)


def _orders(case: Case, orders: Any, seed: int) -> list[Group]:
    if orders is None:
        return []
    orders = int(orders) if isinstance(orders, str) and orders.isdecimal() and len(orders) < 20 else orders
    if isinstance(orders, str) and orders != "all":
        raise InputError(f"orders must be 'all' or a whole number, not {quote(orders)}")
    if orders != "all":
        check_whole("orders", orders, 1, MOST_ORDERS)
    elif math.factorial(len(case.order)) > MOST_ORDERS:
        raise TooLargeError(
            f"orders: {len(case.order)} companies have more orders than the limit of {MOST_ORDERS:,}; give a number of "
            "random ones, as in --orders 50"
        )
    return choose_orders(case, orders, seed)


def _baseline(case: Case, source: PlanSource) -> Baseline:
    given = read_plan(source)
    own, regime = Case(case.instance, given.order or case.names), regime_named(given.regime_or(None))
    listed, notes = given.up_to_date(own, regime)
    result = evaluated(own, regime, listed, notes + given.left_out(own, listed))
    if result.profit is None:
        raise InputError(f"{given.source}: this cannot be the baseline. {result.reason}")
    return Baseline(result, regime.checked(own, result.plan, given.source))

"""The command `compare`."""

from dataclasses import replace

from coopsched.commands.deals import deal_budget, deal_question, split_rule
from coopsched.commands.evaluate import evaluated
from coopsched.commands.options import Options, regime_named
from coopsched.commands.running import interruptible
from coopsched.evaluation.errors import InputError
from coopsched.evaluation.instance.schema import SplitRule
from coopsched.evaluation.plans import Names
from coopsched.evaluation.result import Result
from coopsched.files.instances import Source
from coopsched.files.plans import PlanSource, read_plan
from coopsched.gametheory.coalitions.deals import NEEDS_COALITIONS
from coopsched.gametheory.regimes.regime import JOINT
from coopsched.gametheory.regimes.situation import Situation
from coopsched.solving.comparison import Comparison, compare_regimes
from coopsched.solving.compiling import compiling_ahead
from coopsched.solving.methods import MethodChoice
from coopsched.solving.orders import Orders
from coopsched.solving.scenarios import before_scenarios, risk_of


def compare(
    instance: Source,
    *,
    method: MethodChoice = "auto",
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    stagnation: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    order: Names = None,
    ties: Names = None,
    orders: Orders | None = None,
    split: SplitRule | None = None,
    baseline: PlanSource | None = None,
    start: PlanSource | None = None,
    scenarios: int | None = None,
    delay: float | None = None,
    noise: float | None = None,
) -> Comparison:
    """What is cooperating worth, and who pays whom?

    Parameters
    ----------
    instance
        An `Instance`, the path of an instance in any form, or the name of a built-in example.
    method
        A built-in method's name, a `Genetic`, your own searcher, or `module:function` for one.
    time_limit
        Seconds for the whole call, after loading and compiling. Default: 55 up to 300 free jobs, growing to 450 at
        20,000, or until the deal is proven or steady; none if evaluations or stagnation are limited or an exact method
        is named.
    max_evaluations
        The most chromosomes to price, or annealing moves to try.
    stagnation
        Stop a search after this many evaluations without a better plan.
    seed
        The same seed and evaluation limit give the same answer.
    workers
        How many cores to use. Annealing solves turns side by side, and other searches run once on each. Default: the
        machine's cores for `auto` and `anneal`, and else one.
    order
        The booking order, as a list or as `B,A`. Companies that are not named follow in the instance's order.
        Default: the instance's `companies`, or else it is drawn by lot.
    ties
        Whose profits tied joint plans favour in turn, in the same form, or `even`. Default: the booking order, or
        under the lot the companies' names.
    orders
        The orders of the lot: `all`, or a sample of this many. Default: as many as the budget allows. Beside a stated
        order they are only shown.
    split
        How the partners share the gain, in place of the instance's `split`. Default: `equal`.
    baseline
        The plan in use today, against which the deal is then measured: a `Result`, `{line: [job names]}`, or a path.
    start
        The joint plan that was issued, in the same forms. The answer describes it, and only tells of any better one.
    scenarios
        Also price both plans in this many seeded scenarios, which gives `risk`.
    delay
        In a scenario each free job arrives later, by a time of up to this.
    noise
        In a scenario the duration of each free job changes, by a fraction of up to this.

    Returns
    -------
    Comparison
        The three results, the gain with its range, and the deal.

    Raises
    ------
    InputError
        If an argument or a file is not sound. `TooLargeError` if the method cannot hold the instance.
    Interrupted
        On Ctrl-C, with the best answer so far.
    """
    options = Options.among(locals())
    situation = options.situation(instance, may_draw=True)
    rule = split_rule(situation, split)
    if baseline is not None and rule in NEEDS_COALITIONS and len(situation.order) > 2:
        raise InputError(f"split: {rule!r} is measured against booking in turn; with a baseline, use equal or volume")
    in_use = None if baseline is None else _baseline(situation, baseline)
    budget = deal_budget(situation, options, method)
    own = before_scenarios(budget, options.risk)
    question, other_orders = deal_question(situation, options, method, rule, orders, start, own)
    if in_use is not None:
        question = replace(question, known=(JOINT.checked(situation, in_use.plan, "baseline"),))

    def work() -> Comparison:
        found = compare_regimes(question, rule, other_orders, in_use, own)
        if options.risk is None:
            return found
        booked = situation.in_order([situation.resolved.companies.index(name) for name in found.sequential.order])
        risk = risk_of(booked, options.risk, budget, found.joint, found.sequential, found.in_turn.profit)
        return replace(found, risk=risk, seconds=budget.seconds)

    with compiling_ahead(situation.problem, method, bounds=True):
        return interruptible(budget, work)


def _baseline(situation: Situation, source: PlanSource) -> Result:
    """Read the plan in use today, and price it in its own regime and booking order."""
    given = read_plan(source, situation.instance)
    own = Situation(situation.instance, given.order or (None if situation.by_lot else situation.names))
    regime = regime_named(given.regime_or(None))
    listed, notes = given.up_to_date(own, regime)
    result = evaluated(own, regime, listed, notes + given.left_out(own, listed))
    if result.profit is None:
        raise InputError(f"{given.source}: this cannot be the baseline. {result.reason}")
    return result

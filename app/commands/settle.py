"""The command `settle`."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from coopsched.commands.deals import deal_budget, deal_question, split_rule
from coopsched.commands.options import Options
from coopsched.commands.running import interruptible
from coopsched.evaluation.errors import InputError, TooLargeError
from coopsched.evaluation.instance.defaults import Implied, companies_of
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.instance.schema import SplitRule
from coopsched.evaluation.plans import Names
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.result import Result
from coopsched.files.deals import AgreedSource, read_agreed
from coopsched.files.instances import Source, as_instance
from coopsched.files.logs import Log, LogSource, PaidSource, read_paid
from coopsched.files.tables.findings import note, taking_notes
from coopsched.gametheory.coalitions.fingerprints import fingerprint
from coopsched.gametheory.regimes.regime import JOINT
from coopsched.gametheory.regimes.results import priced_result
from coopsched.gametheory.regimes.situation import Situation
from coopsched.solving.comparison import Comparison, compare_regimes
from coopsched.solving.compiling import compiling_ahead
from coopsched.solving.methods import MethodChoice
from coopsched.solving.orders import Orders
from coopsched.solving.replanning import with_new_jobs
from coopsched.solving.settlement import Settlement, settled


def settle(
    instance: Source,
    log: LogSource,
    *,
    agreed: AgreedSource | None = None,
    paid: PaidSource | None = None,
    method: MethodChoice = "auto",
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    order: Names = None,
    orders: Orders | None = None,
    split: SplitRule | None = None,
) -> Settlement:
    """What is due, now that the season is over?

    Parameters
    ----------
    instance
        The season's own file, not a frozen one: with the real arrivals, volumes and breakdowns, and no cancelled jobs.
    log
        What ran: a table or a list of `job`, `line`, `start` and `end`. A job that it lacks was declined.
    agreed
        The signed result of `compare`: itself, its report's folder, or its JSON. Its rule and booking order hold.
    paid
        What has been paid so far: a table or a list of `from`, `to` and `amount`.
    method
        How the season is planned in hindsight, as in `compare`.
    time_limit
        Seconds for that. Default: as in `compare`.
    max_evaluations
        The most chromosomes to price, or annealing moves to try.
    seed
        The same seed and evaluation limit give the same answer.
    workers
        How many cores to use. Default: as in `compare`.
    order
        Without `agreed`: the booking order. Default: the instance's `companies`, or else it is drawn by lot.
    orders
        The orders of the lot: `all`, or a sample of this many. Default: as many as the budget allows.
    split
        Without `agreed`: how the partners share the gain, in place of the instance's `split`.

    Returns
    -------
    Settlement
        What each company earned and should end with, and the payments that are still due.

    Raises
    ------
    InputError
        If an argument or a file is not sound.
    Interrupted
        On Ctrl-C, with the best answer so far.
    """
    options = Options.among(locals())
    season = as_instance(instance)
    if season.now is not None or any(job.planned_line for job in season.jobs):
        cause = "this file is frozen, as it has now or planned places; settle takes the season's own file"
        raise InputError(f"{season.name or 'instance'}: {cause}")
    with taking_notes() as notes:
        as_logged = Log(log, season).whole_season()
        payments = [] if paid is None else read_paid(paid, season)
        signed = None if agreed is None else read_agreed(agreed, season)
        if signed is not None:
            options, split = _as_agreed(signed, season, options, split)
    situation = options.situation(season, may_draw=True)
    past = Situation(as_logged, situation.names)
    actual = priced_result(past, JOINT, [[] for _ in season.lines])
    actual = replace(actual, warnings=tuple(dict.fromkeys([*notes, *actual.warnings])))
    if signed is not None and signed.split and signed.split.fingerprint == fingerprint(season, signed.joint.plan):
        return replace(settled(situation, actual, signed, payments), agreed=signed)
    rule = split_rule(situation, split)
    budget = deal_budget(situation, options, method)
    question, _ = deal_question(situation, options, method, rule, orders, None, budget)
    results = [actual, signed.alone, signed.sequential, signed.joint] if signed else [actual]
    question = replace(question, known=tuple(_fitted(situation, results)), splits_a_loss=True)

    def work() -> Settlement:
        hindsight = compare_regimes(question, rule, [], None, budget)
        return replace(settled(situation, actual, hindsight, payments), agreed=signed)

    with compiling_ahead(situation.problem, method, bounds=True):
        return interruptible(budget, work)


def _as_agreed(
    signed: Comparison, season: Instance, options: Options, split: SplitRule | None
) -> tuple[Options, SplitRule | None]:
    """Return the options and the split that a signed deal states."""
    if split is not None or options.order is not None:
        raise InputError(f"{'split' if split else 'order'}: the agreed result states it; leave one of the two out")
    assert signed.split is not None
    if not signed.in_turn.by_lot:
        options = replace(options, order=[name for name in signed.split.players if name in companies_of(season)])
    elif not isinstance(season.companies, Implied):
        note("The deal was agreed with a booking order drawn by lot, but the season now states one, and that holds")
    return options, signed.split.rule


def _fitted(situation: Situation, results: list[Result]) -> Iterator[Plan]:
    """Yield the results' plans, fitted to the jobs and lines that the season now has."""
    resolved = situation.resolved
    for result in results:
        plan: Plan = [[] for _ in resolved.lines]
        for job in result.jobs:
            at = resolved.job_index.get(job.name)
            line = resolved.line_index.get(job.line)
            if at is not None and line is not None and resolved.allowed[at, line] and not resolved.jobs[at].fixed_line:
                plan[line].append(at)
        with suppress(TooLargeError):  # a plan that lacks so many jobs is no use as a start
            yield with_new_jobs(situation, JOINT, plan, "plan")[0]

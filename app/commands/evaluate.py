"""The command `evaluate`."""

from dataclasses import replace

from coopsched.commands.options import Options, regime_named
from coopsched.commands.running import interruptible
from coopsched.evaluation.errors import quote
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.plans import Names
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.result import RegimeName, Result
from coopsched.files.instances import Source, as_instance
from coopsched.files.plans import GivenPlan, PlanSource, read_plan
from coopsched.gametheory.regimes.regime import Regime
from coopsched.gametheory.regimes.results import priced_result
from coopsched.gametheory.regimes.situation import Situation
from coopsched.solving.scenarios import risk_of

REPLANNING_SECONDS = 1.5


def evaluate(
    instance: Source,
    plan: PlanSource,
    *,
    regime: RegimeName | None = None,
    order: Names = None,
    scenarios: int | None = None,
    delay: float | None = None,
    noise: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
) -> Result:
    """Check and price a plan that you bring.

    Parameters
    ----------
    instance
        An `Instance`, the path of an instance in any form, or the name of a built-in example.
    plan
        A `Result`, `{line: [job names]}`, or the path of either or of a plan table. An old one may lack jobs that
        have come since, and hold some that have gone; the warnings say what was done with those.
    regime
        Default: that of the result or the table, else `joint`.
    order
        The booking order, as a list or as `B,A`. Default: that of the result or the table, else the instance's.
    scenarios
        Also price the plan in this many seeded scenarios, which gives `risk`.
    delay
        In a scenario each free job arrives later, by a time of up to this.
    noise
        In a scenario each free job's duration changes, by a fraction of up to this.
    time_limit
        Seconds after which no more scenarios are planned again. Default: 1.5.
    seed
        The same seed gives the same scenarios.

    Returns
    -------
    Result
        The plan's figures. It claims nothing about how good the plan is.

    Raises
    ------
    InputError
        If an argument or a file is not sound.
    """
    options = Options.among(locals())
    loaded = as_instance(instance)
    given = read_plan(plan, loaded, regime)
    situation, rules, listed, notes = situation_with_plan(loaded, given, regime, options)
    result = evaluated(situation, rules, listed, notes)
    result = replace(result, retimed=given.retimed(situation, result))
    if options.risk is None:
        return result
    wanted = replace(options.risk, heeds_time=False)
    budget = options.budget(REPLANNING_SECONDS)
    return interruptible(budget, lambda: replace(result, risk=risk_of(situation, wanted, budget, result)))


def evaluated(situation: Situation, regime: Regime, listed: Plan, notes: list[str]) -> Result:
    """Price a user's plan, and warn of each listed job that misses its latest end."""
    result = priced_result(situation, regime, listed)
    jobs = situation.resolved.jobs
    names = {jobs[job].name for line in listed for job in line}
    missed = [
        f"Job {quote(job.name)} would end after its latest_end, so it is declined."
        for job in result.declined
        if job.name in names
    ]
    return replace(result, warnings=(*notes, *result.warnings, *missed))


def situation_with_plan(
    instance: Instance, given: GivenPlan, regime: str | None, options: Options
) -> tuple[Situation, Regime, Plan, list[str]]:
    """Check a plan against an instance, and return the situation, the regime, the plan and the notes on reading it.

    A result's own regime and booking order hold unless others are given.
    """
    rules = regime_named(given.regime_or(regime))
    situation = Situation(instance, options.order or given.order, options.ties)
    listed, notes = given.up_to_date(situation, rules)
    return situation, rules, listed, notes + given.left_out(situation, listed)

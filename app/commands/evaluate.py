"""The command `evaluate`."""

from dataclasses import replace

from coopsched.commands.options import Options, regime_named
from coopsched.evaluation.errors import quote
from coopsched.evaluation.plans import Names
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.result import RegimeName, Result
from coopsched.files.instances import Source, as_instance
from coopsched.files.plans import PlanSource, read_plan
from coopsched.gametheory.regimes.case import Case
from coopsched.gametheory.regimes.regime import Regime
from coopsched.gametheory.regimes.results import priced_result


def evaluate(instance: Source, plan: PlanSource, *, regime: RegimeName | None = None, order: Names = None) -> Result:
    """Check and price a plan that you bring.

    Parameters
    ----------
    instance
        An `Instance`, the path of an instance in any form, or the name of a built-in example.
    plan
        A `Result`, `{line: [job names]}`, or the path of either or of a plan table.
    regime
        Default: that of the result or the table, else `joint`.
    order
        The booking order, as a list or as `B,A`. Default: that of the result or the table, else the instance's.

    Returns
    -------
    Result
        The plan's figures. It claims nothing about how good the plan is.

    Raises
    ------
    InputError
        If an argument or a file is not sound.
    """
    return evaluated(*case_with_plan(instance, plan, regime, Options(order=order)))


def evaluated(case: Case, regime: Regime, listed: Plan) -> Result:
    result, jobs = priced_result(case, regime, listed), case.terms.jobs
    names = {jobs[job].name for line in listed for job in line}
    missed = [
        f"Job {quote(job.name)} would end after its latest_end, so it is declined."
        for job in result.declined
        if job.name in names
    ]
    return replace(result, warnings=(*result.warnings, *missed))


def case_with_plan(
    instance: Source, plan: PlanSource, regime: str | None, options: Options
) -> tuple[Case, Regime, Plan]:
    """A result's own regime and booking order hold unless others are given."""
    loaded, given = as_instance(instance), read_plan(plan, regime)
    rules = regime_named(given.regime_or(regime))
    case = Case(loaded, options.order or given.order, options.ties)
    return case, rules, given.checked(case, rules)

"""The command `freeze`."""

from coopsched.commands.options import Options, regime_named
from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.instance.defaults import Terms, companies_of
from coopsched.evaluation.instance.records import Instance, Moment
from coopsched.evaluation.instance.schema import Unreadable, read_moment
from coopsched.evaluation.plans import Names
from coopsched.evaluation.result import RegimeName
from coopsched.files.instances import Source, as_instance, save_instance
from coopsched.files.plans import PlanSource, read_plan
from coopsched.files.tables.cells import read_cell
from coopsched.files.tables.sheets import warn
from coopsched.files.text import PathLike, input_paths
from coopsched.gametheory.regimes.case import Case
from coopsched.solving.replanning import frozen


def freeze(
    instance: Source,
    plan: PlanSource,
    out: PathLike | None = None,
    *,
    now: Moment,
    regime: RegimeName | None = None,
    order: Names = None,
) -> Instance:
    """Fix what a plan has begun, so that the rest of the season can be planned again.

    Parameters
    ----------
    instance
        The season as it now stands, with any new closures and jobs: an `Instance`, a path, or an example's name.
    plan
        The one that was followed: a `Result`, `{line: [job names]}`, or the path of either or of a plan table. Jobs
        that it lacks stay free. Those that the instance lacks are dropped, with a warning.
    out
        Where to write the new instance too: `NAME.json`, `NAME.xlsx`, or `FOLDER/` for CSV files.
    now
        The present moment: a time, or a date if the instance has dates.
    regime
        In which the plan is timed. Default: that of the result or the table, else `joint`.
    order
        The booking order, as a list or as `B,A`. Default: that of the result or the table, else the instance's.

    Returns
    -------
    Instance
        Each job that has begun before `now`, or whose setup has had to, is fixed, and no line is available earlier.

    Raises
    ------
    InputError
        If an argument or a file is not sound.
    """
    options, loaded, given = Options(order=order), as_instance(instance), read_plan(plan, regime)
    rules = regime_named(given.regime_or(regime))
    companies = companies_of(loaded)
    case = Case(loaded, options.order or [name for name in given.order or () if str(name) in companies])
    time = _time(now, case.terms)
    replanned = frozen(case, rules, given.outdated(case, rules), time)
    if time < (present := case.terms.present_moment or 0.0) and case.terms.fixed_jobs:
        warn(f"now: the instance is frozen already until {case.terms.moment_text(present)}, and stays so.")
    if all(job.fixed_line or job.salvage is not None or job.latest_end is not None for job in replanned.jobs):
        warn(f"now: by {case.terms.moment_text(time)} every job that must run has begun. Check this time.")
    if out is not None:
        save_instance(replanned, out, input_paths(instance, plan))
    return replanned


def _time(now: object, terms: Terms) -> float:
    value = read_cell(now.strip(), "moment", {"."}, set()) if isinstance(now, str) else now
    try:
        if isinstance(value, Unreadable):
            raise ValueError(value.cause.partition(", or give the setting")[0])
        moment = read_moment(value)
        if isinstance(moment, str):
            if terms.calendar is None:
                raise ValueError("a date needs both season_start and time_unit in the instance; else give a number")
            moment = terms.calendar.time(moment)
        if moment < 0:
            raise ValueError(f"{quote(now)} is before the season begins, at {terms.moment_text(0)}")
    except ValueError as error:
        raise InputError(f"now: {error}") from None
    return float(moment)

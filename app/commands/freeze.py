"""The command `freeze`."""

from dataclasses import replace

from coopsched.commands.options import Options, check_number, regime_named
from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.instance.dates import unit_seconds
from coopsched.evaluation.instance.defaults import ResolvedInstance, companies_of
from coopsched.evaluation.instance.records import Instance, Moment
from coopsched.evaluation.plans import Names
from coopsched.evaluation.result import RegimeName
from coopsched.files.instances import Source, as_instance, save_instance
from coopsched.files.logs import Log, LogSource
from coopsched.files.plans import PlanSource, read_plan
from coopsched.files.tables.cells import read_cell
from coopsched.files.tables.findings import note
from coopsched.files.tables.formats import number_and_unit
from coopsched.files.tables.moments import as_date
from coopsched.files.tables.units import Unit, read_unit
from coopsched.files.tables.values import Habits
from coopsched.files.text import PathLike, input_paths
from coopsched.gametheory.regimes.situation import Situation
from coopsched.solving.replanning import frozen


def freeze(
    instance: Source,
    plan: PlanSource,
    out: PathLike | None = None,
    *,
    now: Moment | None = None,
    log: LogSource | None = None,
    move_cost: float | None = None,
    regime: RegimeName | None = None,
    order: Names = None,
    force: bool = False,
) -> Instance:
    """Fix what a plan has begun, so that the rest of the season can be planned again.

    Parameters
    ----------
    instance
        The season as it now stands, with any new closures and jobs: an `Instance`, a path, or an example's name.
    plan
        The plan that was followed: a `Result`, `{line: [job names]}`, or the path of either or of a plan table. Jobs
        that it lacks stay free. Those that the instance lacks are dropped, with a warning. Its times count, if it has
        any.
    out
        Where to write the new instance too: `NAME.json`, `NAME.xlsx`, or `FOLDER/` for CSV files.
    now
        The present moment: a time, or a date if the instance has dates. With a log, the default is its last time.
    log
        What has really run: a table or a list of `job`, `line`, `start` and `end`. The past is then taken from it, and
        from the plan only the planned places.
    move_cost
        What a job is to pay if a new plan moves it. Default: the instance's.
    regime
        The regime in which the plan is timed. Default: that of the result or the table, else `joint`.
    order
        The booking order, as a list or as `B,A`. Default: that of the result or the table, else the instance's.
    force
        Replace a file even if coopsched did not write it, or it was edited since.

    Returns
    -------
    Instance
        Each job that has begun before `now`, or whose setup has had to, is fixed, and the instance has that `now`.
        The plan's other jobs have their planned places, and its lines name the jobs that were `cancelled`.

    Raises
    ------
    InputError
        If an argument or a file is not sound.
    """
    options = Options(order=order)
    loaded = as_instance(instance)
    given = read_plan(plan, loaded, regime)
    rules = regime_named(given.regime_or(regime))
    if move_cost is not None:
        check_number("move_cost", move_cost, 0)
        loaded = replace(loaded, move_cost=move_cost)
    if log is None:
        time = _time(now, ResolvedInstance(loaded))
    else:
        past = Log(log, loaded)
        time = past.last_moment if now is None else _time(now, past.resolved)
        loaded = past.until(time)
    companies = companies_of(loaded)
    situation = Situation(loaded, options.order or [name for name in given.order or () if str(name) in companies])
    listed, notes = given.outdated(situation, rules)
    starts = given.times(situation)
    for line, jobs in zip(situation.resolved.lines, listed, strict=True):
        names = [name for job in jobs if (name := situation.resolved.jobs[job].name) in starts]
        if names != sorted(names, key=starts.__getitem__):
            notes.append(
                f"{given.source}: the starts on line {quote(line.name)} are not in its order, and are skipped."
            )
            for name in names:
                del starts[name]
    for words in notes:
        note(words.removesuffix("."))
    replanned = frozen(situation, rules, listed, time, starts, logged=log is not None)
    cancelled = given.cancelled(situation)
    replanned = replace(
        replanned, lines=[replace(line, cancelled=cancelled.get(line.name)) for line in replanned.lines]
    )
    if time < (present := situation.resolved.present_moment or 0.0) and situation.resolved.fixed_jobs:
        note(f"now: the instance is frozen already until {situation.resolved.moment_text(present)}, and stays so")
    if any(listed) and not any(job.planned_line for job in replanned.jobs):
        note(f"now: by {situation.resolved.moment_text(time)} every job of the plan has begun. Check this time")
    if out is not None:
        save_instance(replanned, out, input_paths(instance, plan, log), force)
    return replanned


def _time(now: object, resolved: ResolvedInstance) -> float:
    if now is None:
        raise InputError("now: give the present moment as a number or a date, or give a log")
    if isinstance(now, str):
        now, unit = number_and_unit(now.strip())
        calendar = resolved.calendar
        if unit and (read_unit(unit) or Unit()).seconds != unit_seconds(resolved.instance.time_unit or ""):
            raise InputError(f"now: {quote(unit)} is not the season's unit of time")
        if calendar and not unit:
            now = as_date(now, calendar.start, calendar.unit, "now", as_stored=False)
        now = read_cell(now, "moment", Habits(marks=frozenset("."), start=calendar.start if calendar else None))
    try:
        time = resolved.time_of(now)
        if time < 0:
            raise ValueError(f"{quote(now)} is before the season begins, at {resolved.moment_text(0)}")
    except ValueError as error:
        raise InputError(f"now: {error}") from None
    return time

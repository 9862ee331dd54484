"""Plans as users bring them: alone or inside a result, in a file or in memory."""

import math
import os
import warnings
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

from coopsched.evaluation.errors import InputError, InputWarning, quote, some_of, unknown
from coopsched.evaluation.instance.names import caseless
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.instance.schema import FORMATS, other_format
from coopsched.evaluation.plans import Places
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.result import Answer, Result
from coopsched.files.tables.findings import note, taking_notes
from coopsched.files.tables.names import Spelling
from coopsched.files.tables.plans import PlanRow, read_plan_table
from coopsched.files.tables.sources import holds_tables
from coopsched.files.text import PathLike, parse_json, read_text
from coopsched.files.written import files_of_report
from coopsched.gametheory.regimes.regime import JOINT, REGIMES, Regime
from coopsched.gametheory.regimes.situation import Situation
from coopsched.solving.replanning import with_new_jobs

MOST_NAMED = 20  # jobs in a note
MOST_COMPARED = 300  # unknown names, and jobs that they may be slips for
PlanSource = Answer | Mapping[str, Any] | PathLike
Starts = Mapping[str, tuple[object, object]]  # by job: as a time, and as a date


@dataclass(frozen=True)
class GivenPlan:
    """A plan as it was read, before it is checked against an instance."""

    lines: object
    """What should be `{line: [job names]}`, and is not checked yet."""
    source: str
    regime: str | None = None
    order: Sequence[str] | None = None
    rows: Sequence[PlanRow] | None = None
    """The rows of a table, which stand in place of `lines`."""
    starts: Starts = field(default_factory=dict)
    declined: Collection[str] | None = None
    """The jobs that the plan declines, where it says which."""
    unedited: bool = False
    """Whether the plan is as a command wrote it, so that no name in it is mistyped."""
    notes: Sequence[str] = ()
    """What was skipped or assumed in reading the plan's file."""

    def outdated(self, situation: Situation, regime: Regime) -> tuple[Plan, list[str]]:
        """Check a plan for an earlier state of the instance, and return it with its notes.

        It may lack jobs, and those that have gone are dropped.
        """
        (lines, places, _) = self._named(situation)
        gone = list[str]()
        plan = regime.checked(situation, lines, self.source, places, gone)
        if not gone:
            return plan, []
        if not self.unedited:
            self._refuse_slips(situation, gone, plan)
        named = some_of(gone, MOST_NAMED)
        return plan, [f"{self.source}: the instance lacks these jobs, so they are dropped: {named}."]

    def cancelled(self, situation: Situation) -> dict[str, list[str]]:
        """Return the jobs of a checked plan that the instance lacks, by line."""
        lines: Any = self._named(situation)[0]
        known = situation.resolved.job_index
        gone = {str(line): [str(job) for job in jobs if str(job) not in known] for line, jobs in lines.items()}
        return {line: jobs for line, jobs in gone.items() if jobs}

    def retimed(self, situation: Situation, result: Result) -> tuple[str, ...]:
        """Return the jobs to which a result gives another start than the plan's file does, or none."""
        resolved = situation.resolved
        starts = {job.name: job.start for job in result.jobs}
        return tuple(
            name
            for name, given in self.times(situation).items()
            if name in resolved.job_index
            and abs(starts.get(name, math.inf) - given) > 60 * resolved.second + 1e-9 * abs(given)
        )

    def _refuse_slips(self, situation: Situation, gone: list[str], plan: Plan) -> None:
        """Refuse an unknown name that is much like a job which the plan lacks: it is mistyped, and not cancelled."""
        listed = {job for jobs in plan for job in jobs}
        rows = {row.job: row for row in self.rows or ()}
        lacking = [job for at, job in enumerate(situation.resolved.jobs) if at not in listed and job.fixed_line is None]
        faults = []
        for name in gone[:MOST_COMPARED]:
            row = rows.get(name)
            for job in lacking[:MOST_COMPARED]:
                if row and ((row.company or job.company) != job.company or (row.family or job.family) != job.family):
                    continue
                if _is_one_slip(name, job.name):
                    cause = f"unknown job {quote(name)}, and the plan lacks {quote(job.name)}"
                    advice = "mend the name, or if that job was cancelled, take it out of the plan"
                    faults.append(f"{row.job_place if row else self.source}: {cause}; {advice}")
                    break
        if faults:
            raise InputError(*faults)

    def up_to_date(self, situation: Situation, regime: Regime) -> tuple[Plan, list[str]]:
        """Fit the plan to the instance as it now is, with notes on the jobs that were cancelled or added since.

        Before the season, a plan that was typed must be whole: there a job too many or too few is a slip.
        """
        situation.plan_notes += self.notes
        (lines, places, starts) = self._named(situation)
        resolved = situation.resolved
        issued = isinstance(lines, Mapping) and not resolved.job_index.keys().isdisjoint(starts)
        if not (resolved.is_under_way or issued):
            return regime.checked(situation, lines, self.source, places), []
        plan, notes = self.outdated(situation, regime)
        plan, added = with_new_jobs(situation, regime, plan, self.source)
        if added:
            named = [f"{quote(job)} on {quote(line)}" for job, line in added.items()]
            where = ", ".join(named[:MOST_NAMED])
            if len(named) > MOST_NAMED:
                where += ", ..."
            notes.append(f"{self.source}: the plan lacks these jobs, so each is put where it earns the most: {where}.")
        return plan, notes

    def left_out(self, situation: Situation, plan: Plan) -> list[str]:
        """Return a note on the jobs with a salvage that the plan lacks, where these may be new."""
        if self.declined is None and not situation.resolved.is_under_way:
            return []
        listed = {job for jobs in plan for job in jobs}
        known = set(self.declined or ())
        jobs = (job for at, job in enumerate(situation.resolved.jobs) if job.salvage is not None and at not in listed)
        names = [job.name for job in jobs if job.name not in known]
        advice = "If one is new and would be run, add it to the plan"
        words = f"{self.source}: the plan lacks these jobs, so they are declined: {some_of(names, MOST_NAMED)}"
        return [f"{words}. {advice}."] if names else []

    def as_start(self, situation: Situation, regime: Regime) -> Plan:
        """Return the plan as a start for a search, and warn of the jobs that were dropped or added."""
        plan, notes = self.up_to_date(situation, regime)
        situation.plan_notes += notes
        for words in notes:
            warnings.warn(words, InputWarning, stacklevel=2)
        return plan

    def times(self, situation: Situation) -> dict[str, float]:
        """The starts that the file gives, by job. A date counts before a time that differs from it."""
        resolved = situation.resolved
        times = {}
        unread = []
        for job, (time, date) in self._named(situation)[2].items():
            given = []
            for one in (date if isinstance(date, str) else None, time):  # a date that has lost its format is a number
                with suppress(ValueError):
                    given.append(resolved.time_of(one))
            if given:  # spreadsheets save dates to the minute
                times[job] = given[-1] if abs(given[0] - given[-1]) <= 60 * resolved.second else given[0]
            else:
                unread.append(job)
        if unread:
            note(f"{self.source}: some jobs' starts cannot be read, so they are worked out anew", some_of(unread))
        return times

    def _named(self, situation: Situation) -> tuple[object, Places | None, Starts]:
        """Return the plan by names as the instance spells them, with its places in a table and its starts."""
        resolved = situation.resolved
        if self.rows is None:
            return self.lines, None, self.starts
        line_of = Spelling("line", resolved.line_index)
        job_of = Spelling("job", resolved.job_index)
        lines: dict[str, list[str]] = {}
        places: dict[tuple[str, int], str] = {}
        starts = {}
        for row in self.rows:
            line = line_of(row.line)
            with_company = f"{row.company}-{row.job}"
            renamed = row.job not in resolved.job_index and with_company in resolved.job_index
            lines.setdefault(line, []).append(with_company if renamed else job_of(row.job))
            places.setdefault((line, 0), row.line_place)
            places[line, len(lines[line])] = row.job_place
            if (row.start, row.start_date) != (None, None):
                starts[lines[line][-1]] = row.start, row.start_date
        return lines, places, starts

    def regime_or(self, named: str | None) -> str:
        """Return the regime that is `named`, or else the plan's own, or else the joint one."""
        if named is None and self.regime not in (None, *REGIMES):
            raise InputError(f"{self.source}: {unknown('regime', self.regime, REGIMES)}")
        return named or self.regime or JOINT.name


def _is_one_slip(one: str, other: str) -> bool:
    """Whether two names differ by one letter, or by two that have changed places."""
    one = caseless(one)
    other = caseless(other)
    if abs(len(one) - len(other)) > 1 or min(len(one), len(other)) < 2:
        return False
    same = sum(block.size for block in SequenceMatcher(None, one, other, autojunk=False).get_matching_blocks())
    return max(len(one), len(other)) - same <= 1


def read_plan(plan: PlanSource, instance: Instance, regime: str | None = None) -> GivenPlan:
    """Read a plan for an instance, whose encoding its file shares. `regime` picks among a comparison's plans."""
    if isinstance(plan, Result):
        starts = _unless_edited(plan.plan, {job.name: (job.start, job.start_date) for job in plan.jobs})
        declined = [job.name for job in plan.declined]
        return GivenPlan(plan.plan, "plan", plan.regime, plan.order, None, starts, declined, unedited=bool(starts))
    if not isinstance(plan, str | os.PathLike):
        return _unwrap(plan.to_dict() if isinstance(plan, Answer) else plan, "plan", regime)
    path = Path(plan)
    if not (os.path.exists(path) and holds_tables(path)):
        return _unwrap(parse_json(read_text(path), str(plan)), str(plan), regime)
    with taking_notes() as notes:
        table = read_plan_table(path, regime, instance.reading.encoding)
    unedited = files_of_report(path.parent).get(path.name, False)
    return GivenPlan(None, str(path), table.regime, table.order, table.rows, unedited=unedited, notes=notes)


def _unwrap(data: Any, source: str, regime: str | None) -> GivenPlan:
    """Find the plan within the data of any answer."""
    if not isinstance(data, Mapping):
        return GivenPlan(data, source)
    # A line may be named "format" or "plan", but its value is a list.
    if not isinstance(data.get("format", []), list | tuple):
        if data["format"] not in FORMATS:
            raise InputError(f"{source}: format: {other_format(data['format'])}")
        data = {key: value for key, value in data.items() if key != "format"}
    for key in (regime or "joint", "best"):
        if isinstance(data.get(key), Mapping):
            return _unwrap(data[key], source, regime)
    if not isinstance(data.get("plan"), Mapping):
        return GivenPlan(data, source)
    if isinstance(data["plan"].get("plan"), Mapping):  # a market's is a whole result
        return _unwrap(data["plan"], source, regime)
    stated = data.get("regime")
    order = data.get("order")
    if not isinstance(stated, str | None) or not isinstance(order, list | tuple | None):
        raise InputError(f"{source}: regime must be a name, and order a list of companies")
    starts: Starts = {name: (job.get("start"), job.get("start_date")) for name, job in _records(data, "jobs").items()}
    starts = _unless_edited(data["plan"], starts)
    declined = _records(data, "declined") if "declined" in data else None
    return GivenPlan(data["plan"], source, stated, order, None, starts, declined, unedited=bool(starts))


def _records(result: Mapping[str, Any], key: str) -> dict[str, Mapping[str, Any]]:
    listed = result[key] if isinstance(result.get(key), list) else []
    return {str(record.get("name")): record for record in listed if isinstance(record, Mapping)}


def _unless_edited(lines: Mapping[str, Any], starts: Starts) -> Starts:
    """Return a result's starts if its plan is as it was written, and else none."""
    listed = [job for jobs in lines.values() if isinstance(jobs, list | tuple) for job in jobs]
    return starts if listed == list(starts) else {}

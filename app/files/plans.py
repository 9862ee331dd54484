"""Plans as users bring them: alone or inside a result, in a file or in memory."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coopsched.evaluation.errors import InputError, quote, unknown
from coopsched.evaluation.instance.schema import FORMAT, other_format
from coopsched.evaluation.plans import Places
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.result import Answer, Result
from coopsched.files.tables.cells import Spelling
from coopsched.files.tables.finding import holds_tables
from coopsched.files.tables.plans import PlanRow, read_plan_table
from coopsched.files.tables.sheets import warn
from coopsched.files.text import PathLike, parse_json, read_text
from coopsched.gametheory.regimes.case import Case
from coopsched.gametheory.regimes.regime import JOINT, REGIMES, Regime

PlanSource = Answer | Mapping[str, Any] | PathLike


@dataclass(frozen=True)
class GivenPlan:
    lines: object  # not checked yet
    source: str
    regime: str | None = None
    order: Sequence[str] | None = None
    rows: Sequence[PlanRow] | None = None  # in place of the lines, from a table

    def checked(self, case: Case, regime: Regime) -> Plan:
        lines, places = self._named(case)
        return regime.checked(case, lines, self.source, places)

    def outdated(self, case: Case, regime: Regime) -> Plan:
        """Of an earlier state of the instance: it may lack jobs, and those that have gone are dropped."""
        (lines, places), gone = self._named(case), list[str]()
        plan = regime.checked(case, lines, self.source, places, gone)
        if gone:
            warn(f"{self.source}: the instance lacks these jobs, so they are dropped: {', '.join(map(quote, gone))}.")
        return plan

    def as_start(self, case: Case, regime: Regime) -> Plan:
        """A season that is being re-planned takes its old plan."""
        under_way = case.terms.fixed_jobs or case.terms.present_moment
        return self.outdated(case, regime) if under_way else self.checked(case, regime)

    def _named(self, case: Case) -> tuple[object, Places | None]:
        terms = case.terms
        if self.rows is None:
            return self.lines, None
        line_of, job_of = Spelling("line", terms.line_index), Spelling("job", terms.job_index)
        lines: dict[str, list[str]] = {}
        places: dict[tuple[str, int], str] = {}
        for row in self.rows:
            line, with_company = line_of(row.line), f"{row.company}-{row.job}"
            renamed = row.job not in terms.job_index and with_company in terms.job_index
            lines.setdefault(line, []).append(with_company if renamed else job_of(row.job))
            places.setdefault((line, 0), row.line_place)
            places[line, len(lines[line])] = row.job_place
        return lines, places

    def regime_or(self, named: str | None) -> str:
        """Its own holds unless another is named."""
        if named is None and self.regime not in (None, *REGIMES):
            raise InputError(f"{self.source}: {unknown('regime', self.regime, REGIMES)}")
        return named or self.regime or JOINT.name


def read_plan(plan: PlanSource, regime: str | None = None) -> GivenPlan:
    """`regime` picks among the plans of a comparison."""
    if isinstance(plan, Result):
        return GivenPlan(plan.plan, "plan", plan.regime, plan.order)
    if not isinstance(plan, str | os.PathLike):
        return _unwrap(plan.to_dict() if isinstance(plan, Answer) else plan, "plan", regime)
    if os.path.exists(plan) and holds_tables(Path(plan)):
        table = read_plan_table(Path(plan), regime)
        return GivenPlan(None, str(Path(plan)), table.regime, table.order, table.rows)
    return _unwrap(parse_json(read_text(Path(plan)), str(plan)), str(plan), regime)


def _unwrap(data: Any, source: str, regime: str | None) -> GivenPlan:
    if not isinstance(data, Mapping):
        return GivenPlan(data, source)
    # A line may be named "format" or "plan", but its value is a list.
    if not isinstance(data.get("format", []), list | tuple):
        if data["format"] != FORMAT:
            raise InputError(f"{source}: format: {other_format(data['format'])}")
        data = {key: value for key, value in data.items() if key != "format"}
    for key in (regime or "joint", "best"):
        if isinstance(data.get(key), Mapping):
            return _unwrap(data[key], source, regime)
    if not isinstance(data.get("plan"), Mapping):
        return GivenPlan(data, source)
    if isinstance(data["plan"].get("plan"), Mapping):  # a market's is a whole result
        return _unwrap(data["plan"], source, regime)
    stated, order = data.get("regime"), data.get("order")
    if not isinstance(stated, str | None) or not isinstance(order, list | tuple | None):
        raise InputError(f"{source}: regime must be a name, and order a list of companies")
    return GivenPlan(data["plan"], source, stated, order)

"""Joining the rows of a season's tables into an instance's plain data, with the place of every value."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from coopsched.evaluation.errors import quote, unknown
from coopsched.evaluation.instance.schema import LIMITS, Unreadable
from coopsched.evaluation.instance.validation import Data, KeyPath
from coopsched.files.tables.findings import AS_WRITTEN, Findings, note
from coopsched.files.tables.layout import DEFAULT, STAND_INS
from coopsched.files.tables.matrices import Matrix
from coopsched.files.tables.names import Spelling
from coopsched.files.tables.required import slips, unstated
from coopsched.files.tables.settings import Given
from coopsched.files.tables.sheets import Records

_FOR_LINES = ("own_cost", "shared_cost", "own_speed", "shared_speed", "shared_lines")


class Assembly:
    """Joins the rows of a season's tables into an instance's data, and keeps the cell that each value came from."""

    def __init__(self, path: Path, tables: dict[str, Records], given: dict[str, Given], findings: Findings) -> None:
        self.path = path
        self.tables = tables
        self.given = given
        self.findings = findings
        self.places: dict[KeyPath, tuple[Records, int | None, str | None]] = {}
        self.family = Spelling("family")
        self.line = Spelling("line")
        self.line_index: dict[str, int] = {}

    def locate(self, path: KeyPath) -> str:
        """Name the cell or the setting that a value of the data came from."""
        for length in range(len(path), 0, -1):
            if (place := self.places.get(path[:length])) is not None:
                records, row, key = place
                return records.locate(row, key if key is not None or length == len(path) else str(path[length]))
        if path and path[0] == "lines" and len(path) > 2 and path[2] in ("cost", "speed"):
            return f"{self.path}: own_{path[2]} or shared_{path[2]}"
        if path and path[0] in self.given:
            return self.given[str(path[0])].place
        return str(self.path)

    def data(self, values: Data, rows: dict[str, list[Data]]) -> Data:
        """Return the instance's data, from the `values` of the settings and the `rows` of each other table."""
        data = {key: value for key, value in values.items() if key not in STAND_INS and value is not None}
        data.setdefault("name", self.path.resolve().stem.strip() or "instance")
        jobs = rows["jobs"]
        lines = rows.get("lines", [])
        for name, records in (("jobs", jobs), ("lines", lines)):
            self.places |= {(name, row): (self.tables[name], row, None) for row in range(len(records))}
        if missing := [key for key in ("name", "company") if key not in self.tables["jobs"].columns]:
            self.findings.check(*(f"{self.tables['jobs'].locate()}: no column {key!r}" for key in missing))
        listed = data["companies"] if isinstance(data.get("companies"), list) else []
        company = Spelling("company", listed)
        _respell(jobs, company=company, family=self.family)
        _respell(lines, owner=company, last_family=self.family)
        for key in (key for key in _FOR_LINES if lines and key in values):
            self.findings.refuse(self.given[key].place, "it only stands in for a table of lines")
        lines = lines or self._usual_lines(values, listed or _column(jobs, "company"))
        line = self.line = Spelling("line", _column(lines, "name"))
        self.line_index = {one["name"]: at for at, one in enumerate(lines) if isinstance(one.get("name"), str)}
        _respell(jobs, lines=line, fixed_line=line, planned_line=line)
        _tell_jobs_apart(jobs)
        self._durations(rows.get("durations", []), jobs)
        data |= {"lines": lines, "jobs": jobs}
        self._closures(rows.get("closures", []), data)
        self._setups(rows.get("setups", []), data)
        site = Spelling("site", [*listed, *_column(jobs, "company")])
        _respell(jobs, site=site)
        self._transport(rows.get("transport", []), data, site)
        self._yields(rows.get("yield", []), data)
        if "yield" in values:
            self.places = {path: place for path, place in self.places.items() if path[0] != "yield"}
            data["yield"] = values["yield"]
        self._check(data, company.quoted | self.family.quoted | site.quoted)
        _drop_defaults(data, "price", "penalty")
        for one in lines:
            _drop_defaults(one, "cost", "speed")
        return data

    def _check(self, data: Data, quoted: set[str]) -> None:
        """Refuse money that is left to a default, and a name that may be a slip for another."""
        for path, cause in unstated(data):
            self.findings.doubt(self.locate(path), cause)
        for path, names, cause in slips(data):
            if quoted.isdisjoint(names):
                self.findings.doubt(self.locate(path), f"{cause}; {AS_WRITTEN}")
        if any("duration" not in job for job in data["jobs"]) and not _column(data["lines"], "speed"):
            note(f"{self.path}: no line has a speed, so each takes one unit of time for each unit of volume")

    def _usual_lines(self, values: Data, companies: list[Any]) -> list[Data]:
        """Make the lines of a season without a table of them: one for each company, and the subcontractor's."""
        count = values.get("shared_lines", 1)
        if not isinstance(count, int) or not 0 <= count <= LIMITS["lines"]:
            cause = f"must be a whole number from 0 to {LIMITS['lines']}"
            self.findings.refuse(self.given["shared_lines"].place, cause)
            count = 1
        own, shared = ({key: values.get(f"{kind}_{key}") for key in ("cost", "speed")} for kind in ("own", "shared"))
        if own["cost"] is None and shared["cost"] is None:
            cause = "there is no table of lines, and no own_cost or shared_cost"
            note(f"{self.path}: {cause}, so processing costs nothing")
        names = ["Subcontractor"] if count == 1 else [f"Subcontractor {at + 1}" for at in range(count)]
        owned = [{"name": name, "owner": name, **own} for name in dict.fromkeys(companies)]
        return owned + [{"name": name, **shared} for name in names]

    def _whole(self, name: str, rows: list[Data], *keys: str) -> Iterator[tuple[int, Data]]:
        """The rows that have these cells, and whose names can be read. Any other is refused."""
        for row, record in enumerate(rows):
            table = self.tables[name]
            causes = {key: "is required" for key in keys if key not in record}
            for key, value in record.items():
                if isinstance(value, Unreadable) and table.fields[key].kind == "name":
                    causes[key] = value.cause
            for key, cause in causes.items():
                self.findings.refuse(table.locate(row, key), cause)
            if not causes:
                yield row, record

    def _put(self, into: Data, path: KeyPath, value: object, place: tuple[Records, int, str | None]) -> None:
        if path[-1] in into:
            self.findings.refuse(place[0].locate(*place[1:]), "this is given twice")
        into[str(path[-1])] = value
        self.places[path] = place

    def _durations(self, rows: list[Data], jobs: list[Data]) -> None:
        index = {job.get("name"): at for at, job in enumerate(jobs)}
        job = Spelling("job", index)
        for row, record in self._whole("durations", rows, "job", "line", "duration"):
            table = self.tables["durations"]
            at = index.get(job(record["job"]))
            if at is None:
                self.findings.refuse(table.locate(row, "job"), f"unknown job {quote(record['job'])}")
                continue
            path = ("jobs", at, "durations", self.line(record["line"]))
            self._put(jobs[at].setdefault("durations", {}), path, record["duration"], (table, row, "duration"))
            self.places[path[:3]] = (table, row, "line")

    def _by_line(
        self, name: str, rows: list[Data], data: Data, *keys: str
    ) -> Iterator[tuple[int, Data, Data, KeyPath]]:
        """The whole rows, each with the record that it belongs to, and its path: its line's, or else the instance's."""
        for row, record in self._whole(name, rows, *keys):
            line = self.line(record.pop("line", None))
            if line is None:
                yield row, record, data, ()
            elif line in self.line_index:
                yield row, record, data["lines"][self.line_index[line]], ("lines", self.line_index[line])
            else:
                advice = "" if "line" in keys else " (an empty cell means every line)"
                self.findings.refuse(
                    self.tables[name].locate(row, "line"), unknown("line", line, self.line_index) + advice
                )

    def _closures(self, rows: list[Data], data: Data) -> None:
        for row, record, holder, path in self._by_line("closures", rows, data, "from", "to"):
            own = holder.setdefault("closures", [])
            self.places[*path, "closures", len(own)] = (self.tables["closures"], row, None)
            own.append(record)

    def _transport(self, rows: list[Data], data: Data, site: Spelling) -> None:
        for row, record, line, path in self._by_line("transport", rows, data, "site", "line"):
            place = (self.tables["transport"], row, None)
            self._put(line.setdefault("transport", {}), (*path, "transport", site(record.pop("site"))), record, place)

    def _setups(self, rows: list[Data], data: Data) -> None:
        if not rows:
            return
        table = self.tables["setups"]
        if "from" not in table.columns:
            cause = "there is no column 'from'; add it, and leave it empty for the setups before a line's first job"
            self.findings.refuse(table.locate(), cause)
        needed = ("to",) if isinstance(table, Matrix) else ("to", "time")  # a matrix has a dash where it has no time
        for row, record, holder, to_holder in self._by_line("setups", rows, data, *needed):
            if "time" in record:
                before = self.family(record.get("from"))
                path: KeyPath = ("initial_setups",) if before is None else ("setups", before)
                into = holder.setdefault(str(path[0]), {})
                into = into if before is None else into.setdefault(before, {})
                self._put(into, (*to_holder, *path, self.family(record["to"])), record["time"], (table, row, "time"))

    def _yields(self, rows: list[Data], data: Data) -> None:
        for row, record in self._whole("yield", rows):
            family = self.family(record.pop("family", None))
            path: KeyPath = ("yield",) if family is None else ("family_yields", family)
            curves = data if family is None else data.setdefault("family_yields", {})
            steps = curves.setdefault(str(path[-1]), [])
            self.places[*path, len(steps)] = (self.tables["yield"], row, None)
            steps.append(record)


def _drop_defaults(record: Data, *keys: str) -> None:
    """Take out those of the keys whose cell asks for the default."""
    for key in keys:
        if record.get(key) == DEFAULT:
            del record[key]


def _column(rows: list[Data], key: str) -> list[Any]:
    return [row[key] for row in rows if row.get(key) is not None and not isinstance(row[key], Unreadable)]


def _respell(rows: list[Data], **spellings: Spelling) -> None:
    for row in rows:
        row.update({key: spelling(row[key]) for key, spelling in spellings.items() if key in row})


def _tell_jobs_apart(jobs: list[Data]) -> None:
    """Put its company before every job's name, if two companies use the same one."""
    named = [job for job in jobs if isinstance(job.get("name"), str) and isinstance(job.get("company"), str)]
    owners = Counter(name for name, _ in {(job["name"], job["company"]) for job in named})
    if max(owners.values(), default=0) > 1:
        for job in named:
            job["name"] = f"{job['company']}-{job['name']}"
        words = "Companies use the same job names, so each job is named with its company"
        note(words, f"as in {quote(named[0]['name'])}")

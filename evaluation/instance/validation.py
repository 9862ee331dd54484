"""The one validator: plain data in, clean data or every fault out."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from coopsched.evaluation.errors import InputError, quote, unknown
from coopsched.evaluation.instance.dates import Calendar, is_date_alone, read_iso
from coopsched.evaluation.instance.schema import (
    DAY_ENDS,
    LIMITS,
    ClosureData,
    JobData,
    LineData,
    SettingsData,
    StepData,
    TransportData,
    Unreadable,
)

Data = dict[str, Any]
KeyPath = tuple[str | int, ...]
Locator = Callable[[KeyPath], str]

_NEEDED_WITH = (
    ("fixed_start", "fixed_end"),
    ("fixed_line", "fixed_start"),
    ("fixed_start", "fixed_line"),
    ("planned_line", "planned_start"),
)
_EXPECTED = {"list_type": "a list", "dict_type": "an object"}
_NEEDS_NO_LINE = {"salvage", "latest_end", "fixed_line"}  # such a job may be declined, or has its line


def validate(data: object, locate: Locator) -> Data:
    """Check an instance's data. A key whose value is None counts as left out."""
    checks = _Checks()
    clean = checks.instance(data)
    if checks.faults:
        raise InputError(*(f"{locate(path)}: {cause}" for path, cause in checks.faults))
    return clean


def by_key_path(data: Any, source: str) -> Locator:
    """Return a locator that names a place by its keys, as in `file: jobs[3].due (job '4')`."""

    def locate(path: KeyPath) -> str:
        steps = (f"[{key}]" if isinstance(key, int) else f".{key if key.isprintable() else quote(key)}" for key in path)
        place = "".join(steps).removeprefix(".")
        if len(path) > 1 and path[0] in ("jobs", "lines") and isinstance(data[path[0]], list | tuple):
            record = data[path[0]][path[1]]
            if isinstance(record, Mapping) and record.get("name") is not None:
                place += f" ({str(path[0])[:-1]} {quote(record['name'])})"
        return f"{source}: {place}" if place else source

    return locate


@cache
def adapter_of(schema: Any) -> TypeAdapter[Any]:
    """Return pydantic's validator for a type. Each is built once, as that is slow."""
    return TypeAdapter(schema)


class _Checks:
    """The checks of one instance's data, and the faults that they have found.

    Values with a fault are dropped, so that the checks between values can still run on the rest.
    """

    def __init__(self) -> None:
        self.faults: list[tuple[KeyPath, str]] = []
        self.dropped: set[KeyPath] = set()
        self.calendar: Calendar | None = None
        self.needs_one_offset = False

    def refuse(self, path: KeyPath, cause: str) -> None:
        self.faults.append((path, cause))

    def instance(self, given: object) -> Data:
        """Run every check, and return the data without the values that have faults."""
        data = self.record(given, SettingsData, (), ("lines", "jobs"))
        if ("format",) in self.dropped:
            self.faults = [fault for fault in self.faults if fault[0] == ("format",)]
            return data
        if not self.within_sizes(data):
            return data
        for key, schema, required in (("lines", LineData, ("name",)), ("jobs", JobData, ("name", "company"))):
            if data.get(key) == []:
                self.refuse((key,), "must not be empty")
            data[key] = [self.record(row, schema, (key, at), required) for at, row in enumerate(data.get(key, ()))]
            self.unique([(row["name"], (key, at, "name")) for at, row in enumerate(data[key]) if "name" in row])
        try:
            self.calendar = Calendar.of(data.get("season_start"), data.get("time_unit"), data.get("time_zone"))
        except ValueError as error:
            self.refuse(("season_start",), str(error))
            self.dropped.add(("season_start",))
        if "time_zone" in data and self.calendar is None:
            self.need_calendar(("time_zone",), "a time zone needs")
        # Shifts would keep to the first offset, and so be an hour off after the clock has changed.
        if self.calendar and self.calendar.shows_offsets and not self.calendar.zone:
            self.needs_one_offset = any("opening_hours" in line for line in data["lines"])
        self.companies(data)
        self.families(data)
        if "yield" in data:
            self.yield_curve(("yield",), data["yield"])
        for family, steps in data.get("family_yields", {}).items():
            self.yield_curve(("family_yields", family), steps)
        for at, line in enumerate(data["lines"]):
            self.line(line, ("lines", at))
        self.closures(data, ())
        self.time(data, (), "now")
        self.jobs(data)
        return data

    def within_sizes(self, data: Data) -> bool:
        """Refuse lists that are too long to be checked, and tell whether none is."""
        within = [self.within_limit((key,), key, len(data.get(key, ()))) for key in ("jobs", "lines", "companies")]
        if not all(within):
            return False
        lines = [line for line in data.get("lines", ()) if isinstance(line, Mapping)]
        closures = sum(len(one) for line in lines if isinstance(one := line.get("closures"), list | tuple))
        closures += len(data.get("closures", ())) * len(lines)
        sites = {site for line in lines if isinstance(one := line.get("transport"), Mapping) for site in one}
        tables = sum(bool(line.get("setups") or line.get("initial_setups")) for line in lines)
        named = (job.get("family") for job in data.get("jobs", ()) if isinstance(job, Mapping))
        families = len({name for name in named if isinstance(name, str | int | float)})
        counts = {"closures": closures, "sites": len(sites), "setups by line": tables * families**2}
        return all([self.within_limit(("lines",), kind, count) for kind, count in counts.items()])  # noqa: C419

    def line(self, line: Data, path: KeyPath) -> None:
        self.time(line, path, "available_from")
        if "opening_hours" in line and self.calendar is None:
            self.need_calendar((*path, "opening_hours"), "opening hours need")
        if line.get("lend") and "owner" not in line and (*path, "owner") not in self.dropped:
            self.refuse((*path, "lend"), "only a line with an owner can be lent; a shared one is open to all")
        self.closures(line, path)

    def closures(self, record: Data, path: KeyPath) -> None:
        for at, closure in enumerate(record.get("closures", ())):
            place = (*path, "closures", at)
            start, end = (self.time(closure, place, key) for key in ("from", "to"))
            if start is not None and end is not None and end <= start:
                self.refuse((*place, "to"), f"must be later than from, {closure['from']}")

    def need_calendar(self, path: KeyPath, what: str) -> None:
        if not self.dropped & {("season_start",), ("time_unit",)}:
            self.refuse(path, f"{what} both season_start and time_unit, such as 2026-09-01 and hours")
            self.dropped.add(("time_unit",))  # once is enough

    def record(self, given: object, schema: Any, path: KeyPath, required: tuple[str, ...]) -> Data:
        """Check one record against its schema, and return its sound values."""
        if not isinstance(given, Mapping):
            self.refuse(path, f"must be an object with keys and values, not {quote(given)}")
            self.dropped.add(path)
            return {}
        values = {str(key): value for key, value in given.items()}
        values = {key: value for key, value in values.items() if value is not None or key not in schema.__annotations__}
        for key in required:
            if key not in values:
                self.refuse((*path, key), "is required")
        try:
            return dict(adapter_of(schema).validate_python(values))
        except ValidationError as error:
            for fault in error.errors():
                self.refuse((*path, *(key for key in fault["loc"] if key != "[key]")), _cause(fault, schema))
                self.dropped.add((*path, fault["loc"][0]))
                values.pop(str(fault["loc"][0]), None)
        return dict(adapter_of(schema).validate_python(values))

    def within_limit(self, path: KeyPath, kind: str, count: int) -> bool:
        if count > LIMITS[kind]:
            self.refuse(path, f"{count:,} {kind} are past the limit of {LIMITS[kind]:,}")
        return count <= LIMITS[kind]

    def unique(self, names: list[tuple[str, KeyPath]]) -> None:
        seen = set()
        for name, path in names:
            if name in seen:
                hint = "; names are unique across companies, so write 'A-1' and 'B-1'" if path[0] == "jobs" else ""
                self.refuse(path, f"the name {quote(name)} is used twice{hint}")
            seen.add(name)

    def companies(self, data: Data) -> None:
        self.unique([(name, ("companies", at)) for at, name in enumerate(data.get("companies", ()))])
        with_jobs = [job["company"] for job in data["jobs"] if "company" in job]
        lenders = [line["owner"] for line in data["lines"] if line.get("lend") and "owner" in line]
        known = dict.fromkeys(data.get("companies", [*with_jobs, *lenders]))
        if "companies" not in data:
            self.within_limit(("jobs",), "companies", len(known))
            if ("companies",) in self.dropped or not data["jobs"] or any("company" not in job for job in data["jobs"]):
                return
        for table, key in (("jobs", "company"), ("lines", "owner")):
            for at, row in enumerate(data[table]):
                if key in row and row[key] not in known:
                    hint = "" if "companies" in data else " (list one without jobs in companies, unless it lends)"
                    self.refuse((table, at, key), unknown("company", row[key], known) + hint)

    def families(self, data: Data) -> None:
        named = {job.get("family") for job in data["jobs"]} | {line.get("last_family") for line in data["lines"]}
        named.update(data.get("family_yields", ()))
        for record in (data, *data["lines"]):
            named.update(record.get("initial_setups", ()), record.get("setups", ()), *record.get("setups", {}).values())
        self.within_limit((), "families", len(named - {None}))

    def yield_curve(self, path: KeyPath, steps: list[Data]) -> None:
        if not self.within_limit(path, "yield steps", len(steps)):
            return
        if not steps:
            self.refuse(path, "needs at least one step")
        elif steps[0]["from"] != 0:
            self.refuse((*path, 0, "from"), f"the first step must start from 0, not {steps[0]['from']}")
        for at in range(1, len(steps)):
            if steps[at]["from"] <= steps[at - 1]["from"]:
                self.refuse((*path, at, "from"), f"must be later than the step before, from {steps[at - 1]['from']}")

    def time(self, row: Data, path: KeyPath, key: str) -> float | None:
        """A point in time as a number, if it is given and sound. A date may lie before the season."""
        value = row.get(key)
        if isinstance(value, str):
            if self.calendar is None:
                self.need_calendar((*path, key), "a date needs")
                return None
            try:
                value = self.calendar.time(value, key in DAY_ENDS)
            except ValueError as error:
                self.refuse((*path, key), str(error))
                return None
            self.offset(row[key], (*path, key))
        may_be_early = key == "ages_from" or (isinstance(row.get(key), str) and key not in ("fixed_start", "fixed_end"))
        if value is not None and value < 0 and not may_be_early:
            early = "is before season_start" if isinstance(row[key], str) else f"must not be negative, but is {value}"
            self.refuse((*path, key), early)
            return None
        return value

    def offset(self, text: str, path: KeyPath) -> None:
        """Refuse a date whose offset shows a change of the clock that opening hours would miss."""
        if not self.needs_one_offset or self.calendar is None or is_date_alone(text):
            return
        if read_iso(text).utcoffset() != self.calendar.start.utcoffset():
            cause = "its offset differs from that of season_start, so opening hours need the setting time_zone"
            self.refuse(path, f"{cause}, such as Europe/Madrid")
            self.needs_one_offset = False  # once is enough

    def jobs(self, data: Data) -> None:
        owners = {line["name"]: line.get("owner") for line in data["lines"] if "name" in line}
        lines_known = bool(owners) and len(owners) == len(data["lines"])
        served = set(owners.values())
        lent = {line.get("name") for line in data["lines"] if line.get("lend")}
        for at, job in enumerate(data["jobs"]):
            path = ("jobs", at)
            sized = "duration" in job or "volume" in job
            if not sized and not self.dropped & {path, (*path, "duration"), (*path, "volume")}:
                self.refuse(path, "needs a duration or a volume")
            for key in ("due", "latest_end", "planned_start"):
                self.time(job, path, key)
            start, end = (self.time(job, path, key) for key in ("fixed_start", "fixed_end"))
            if start is not None and end is not None and end <= start:
                self.refuse((*path, "fixed_end"), f"must be later than the start, {job['fixed_start']}")
            for key, other in _NEEDED_WITH:
                if other in job and key not in job and (*path, key) not in self.dropped:
                    self.refuse((*path, key), f"is required where {other} is given")
            ages_from = self.time(job, path, "ages_from")
            release = self.time(job, path, "release")
            if ages_from is not None and release is not None and ages_from > release:
                self.refuse((*path, "ages_from"), f"must be at most the release, {job['release']}")
            if lines_known and "company" in job:
                self.eligibility(job, path, owners, lent)
                if not job.keys() & {"lines", *_NEEDS_NO_LINE} and not served & {None, job["company"]}:
                    self.refuse(path, f"has no line: company {quote(job['company'])} owns none, and none is shared")

    def eligibility(self, job: Data, path: KeyPath, owners: dict[str, str | None], lent: set[str]) -> None:
        """Check that the lines which a job names exist, and that it may use them."""
        if job.get("lines") == []:
            self.refuse((*path, "lines"), "must name at least one line")
        elif "lines" in job and not job.keys() & _NEEDS_NO_LINE:
            borrowed = [line for line in job["lines"] if line in lent and owners[line] != job["company"]]
            if borrowed == job["lines"]:
                self.refuse((*path, "lines"), "names only lent lines; without partners it needs another, or a salvage")
        fixed = [job["fixed_line"]] if "fixed_line" in job else []
        for key, lines in (
            ("lines", job.get("lines", ())),
            ("durations", job.get("durations", ())),
            ("fixed_line", fixed),
            ("planned_line", [job["planned_line"]] if "planned_line" in job else []),
        ):
            for line in lines:
                if line not in owners:
                    self.refuse((*path, key), unknown("line", line, owners))
                elif key in ("lines", "fixed_line") and owners[line] not in (None, job["company"]) and line not in lent:
                    owner = quote(owners[line])
                    self.refuse((*path, key), f"line {quote(line)} belongs to company {owner}, which does not lend it")
                elif key == "fixed_line" and line not in job.get("lines", fixed):
                    self.refuse((*path, key), f"line {quote(line)} is not among the job's lines")


def _cause(fault: Any, schema: Any) -> str:
    """Put one of pydantic's errors into our own words."""
    if isinstance(fault["input"], Unreadable) and fault["type"] != "extra_forbidden":
        return fault["input"].cause
    if fault["type"] == "extra_forbidden":
        inner = {"closures": ClosureData, "transport": TransportData}.get(fault["loc"][0], StepData)
        return unknown("key", fault["loc"][-1], (schema if len(fault["loc"]) == 1 else inner).__annotations__)
    if fault["type"] == "literal_error":
        return f"must be {fault['ctx']['expected']}, not {quote(fault['input'])}"
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    if fault["type"] in _EXPECTED:
        return f"must be {_EXPECTED[fault['type']]}, not {quote(fault['input'])}"
    return "is required" if fault["type"] == "missing" else str(fault["msg"])

"""Logs and payments as users bring them, checked against a season."""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from coopsched.evaluation.errors import InputError, quote, some_of, unknown
from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.instance.records import Instance, build_instance, with_reading
from coopsched.evaluation.instance.schema import LARGEST, Unreadable
from coopsched.evaluation.instance.validation import Data, KeyPath, by_key_path
from coopsched.evaluation.result import plain
from coopsched.files.tables.findings import Findings, note
from coopsched.files.tables.logs import Entry, read_log_table, read_paid_table
from coopsched.files.tables.names import Spelling
from coopsched.files.tables.sources import holds_tables
from coopsched.files.text import PathLike, parse_json, read_text
from coopsched.gametheory.coalitions.payments import Payment

LogSource = PathLike | Iterable[Mapping[str, Any]]
PaidSource = PathLike | Iterable[Mapping[str, Any] | Payment]
_KEYS = {"fixed_line": "line", "fixed_start": "start", "fixed_end": "end"}


class Log:
    """A log's entries, by the names that a season has for their jobs."""

    def __init__(self, source: LogSource, instance: Instance) -> None:
        self.instance = instance
        self.resolved = ResolvedInstance(instance)
        self.source = str(source) if isinstance(source, str | os.PathLike) else "log"
        self.entries: dict[str, Entry] = {}
        self.times: dict[str, tuple[float, float | None]] = {}
        """Each job's start, and its end unless it is still running."""
        self._findings = Findings()
        self._job = Spelling("job", self.resolved.job_index)
        self._line = Spelling("line", self.resolved.line_index)
        for entry in _entries(source, "log", read_log_table, self.resolved):
            self._add(entry)
        self._findings.check()

    def _add(self, entry: Entry) -> None:
        values = entry.values
        if not _is_whole(entry, ("job", "line", "start"), self._findings):
            return
        jobs = self.resolved.job_index
        with_company = f"{values.get('company')}-{values['job']}"
        name = (
            with_company if str(values["job"]) not in jobs and with_company in jobs else self._job(str(values["job"]))
        )
        if name not in jobs:
            self._findings.refuse(entry.locate("job"), f"{unknown('job', name, jobs)}; add it to the season if it ran")
        elif name in self.entries:
            cause = f"job {quote(name)} stands twice; give it one row, from its first start to its last end"
            self._findings.refuse(entry.locate("job"), cause)
        else:
            self.entries[name] = entry._replace(values=values | {"line": self._line(str(values["line"]))})
            self.times[name] = self._time(entry, "start") or 0.0, self._time(entry, "end")

    def _time(self, entry: Entry, key: str) -> float | None:
        try:
            return None if entry.values.get(key) is None else self.resolved.time_of(entry.values[key], key == "end")
        except ValueError as error:
            self._findings.refuse(entry.locate(key), str(error))
            return None

    @property
    def last_moment(self) -> float:
        """The last time that the log names."""
        return max((end or start for start, end in self.times.values()), default=0.0)

    def until(self, now: float) -> Instance:
        """Return the season with the logged jobs fixed, and with this present moment."""
        latest = {entry.values["line"]: name for name, entry in sorted(self.entries.items(), key=self._start)}
        for name, (start, end) in self.times.items():
            entry = self.entries[name]
            if start > now + self.resolved.second:
                cause = f"this is after now, {self.resolved.moment_text(now)}; a log holds only what has begun"
                self._findings.refuse(entry.locate("start"), cause)
            elif end is None and latest[entry.values["line"]] != name:
                self._findings.refuse(entry.locate("end"), "is required, as a later job has begun on this line")
        self._findings.check()
        instance = self._applied(self.instance.to_dict(), now)
        resolved = ResolvedInstance(instance)
        running = (resolved.jobs[resolved.job_index[name]] for name, (_, end) in self.times.items() if end is None)
        if overdue := [job.name for job in running if resolved.run_of(job).end < now]:
            note(
                f"{self.source}: some jobs have no end, and count as done when their duration was over",
                some_of(overdue),
            )
        return instance

    def whole_season(self) -> Instance:
        """Return the season as it ran: every job is fixed as logged and lies in the past, or else is declined."""
        data = self.instance.to_dict()
        for name in (name for name, (_, end) in self.times.items() if end is None):
            self._findings.refuse(self.entries[name].locate("end"), "is required; settle once every job has ended")
        lacking = [job for job in data["jobs"] if job["name"] not in self.entries]
        if must_run := [job["name"] for job in lacking if not job.keys() & {"salvage", "latest_end"}]:
            cause = f"it lacks these jobs, which have no salvage: {some_of(must_run, 20)}"
            self._findings.refuse(self.source, f"{cause}; log each, or delete it from the season if it was cancelled")
        self._findings.check()
        for job in lacking:
            for key in _KEYS:
                job.pop(key, None)
        return self._applied(data, self.last_moment)

    def _start(self, item: tuple[str, Entry]) -> float:
        return self.times[item[0]][0]

    def _applied(self, data: Data, now: float) -> Instance:
        """Fix the logged jobs in a season's data, and check it. A fault is told at its row of the log."""
        for job in (job for job in data["jobs"] if job["name"] in self.entries):
            job |= {key: self.entries[job["name"]].values.get(own) for key, own in _KEYS.items()}
        data["now"] = self.resolved.moment(now)
        in_season = by_key_path(data, self.instance.name or "instance")

        def locate(path: KeyPath) -> str:
            if len(path) == 3 and path[2] in _KEYS and (entry := self.entries.get(data["jobs"][path[1]]["name"])):
                return entry.locate(_KEYS[str(path[2])])
            return in_season(path)

        return with_reading(build_instance(data, locate), self.instance.reading)


def read_paid(source: PaidSource, instance: Instance) -> list[Payment]:
    """Read the payments that a season's companies have made to each other."""
    resolved = ResolvedInstance(instance)
    company = Spelling("company", resolved.companies)
    findings = Findings()
    payments = []
    for entry in _entries(source, "paid", read_paid_table, resolved):
        if not _is_whole(entry, ("from", "to", "amount"), findings):
            continue
        names = {key: company(str(entry.values[key])) for key in ("from", "to")}
        amount = entry.values["amount"]
        for key in (key for key, name in names.items() if name not in resolved.companies):
            findings.refuse(entry.locate(key), unknown("company", names[key], resolved.companies))
        if names["from"] == names["to"]:
            findings.refuse(entry.locate("to"), "a company cannot pay itself")
        if isinstance(amount, bool) or not isinstance(amount, int | float) or not 0 <= amount <= LARGEST:
            findings.refuse(entry.locate("amount"), f"must be a number that is not negative, not {quote(amount)}")
        payments.append(Payment(names["from"], names["to"], amount))
    findings.check()
    return payments


def _entries(
    source: Any, name: str, read_table: Callable[[Path, ResolvedInstance], list[Entry]], season: ResolvedInstance
) -> list[Entry]:
    """Return the entries of a table, of a list of records, or of a JSON file that holds such a list."""
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        if (
            os.path.exists(path)
            and path.suffix.lower() != ".json"
            and (holds_tables(path) or path.suffix.lower() == ".txt")
        ):
            return read_table(path, season)
        name = str(source)
        source = parse_json(read_text(path), name)
    records: list[Any] = (
        [plain(one) if isinstance(one, Payment) else one for one in source] if isinstance(source, Iterable) else [None]
    )
    if not all(isinstance(record, Mapping) for record in records):
        raise InputError(f"{name}: must be the path of a table, or a list of records")
    return [Entry(dict(record), partial("{}[{}].{}".format, name, at)) for at, record in enumerate(records)]


def _is_whole(entry: Entry, keys: tuple[str, ...], findings: Findings) -> bool:
    """Refuse each of these values that an entry lacks or that cannot be read, and tell whether there is none."""
    count = len(findings.faults)
    for key in keys:
        value = entry.values.get(key)
        if value is None or isinstance(value, Unreadable):
            findings.refuse(entry.locate(key), value.cause if value else "is required")
    return len(findings.faults) == count

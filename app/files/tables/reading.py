"""From tables to an instance's plain data, with the place of every value."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from coopsched.evaluation.errors import InputError, quote, unknown
from coopsched.evaluation.instance.dates import read_iso
from coopsched.evaluation.instance.records import Instance, build_instance
from coopsched.evaluation.instance.schema import LIMITS, Unreadable
from coopsched.evaluation.instance.validation import Data, KeyPath
from coopsched.evaluation.instance.warnings import A_DAY_OF_WORK
from coopsched.files.tables import settings
from coopsched.files.tables.additions import has_its_headings, holds_notes
from coopsched.files.tables.cells import NUMERIC, Spelling, read_cell
from coopsched.files.tables.cleaning import (
    drop_total,
    tell_jobs_apart,
    warn_of_bare_line,
    warn_of_day_numbers,
    warn_of_tiny_rates,
    with_doubtful_dates,
)
from coopsched.files.tables.escapes import ERROR_TEXT
from coopsched.files.tables.finding import by_table, sheets_in
from coopsched.files.tables.formats import unit_shown
from coopsched.files.tables.layout import ADDED_TABLES, HELPERS, TABLES
from coopsched.files.tables.matrices import with_corner
from coopsched.files.tables.sheets import Records, read_records, warn
from coopsched.files.tables.values import date_orders, decimal_marks

_MOST_ROWS = {"jobs": LIMITS["jobs"], "lines": LIMITS["lines"], "settings": 1000, "closures": LIMITS["closures"]}
_FIRST_HEADER = [key for key, column in TABLES["jobs"].items() if not column.added]
_LINE_HELPERS = ("own_cost", "shared_cost", "own_speed", "shared_speed", "shared_lines")


def read_tables(path: Path, options: Mapping[str, Any]) -> Instance:
    reader = _Reader(path, settings.from_options(options))
    data = reader.data()
    try:
        instance = build_instance(data, reader.locate)
    except InputError as error:
        raise InputError(*dict.fromkeys([*reader.faults, *error.faults])) from None
    if reader.faults:
        raise InputError(*reader.faults)
    warn_of_day_numbers(instance, reader.locate)
    if reader.units.in_days and any(line.opening_hours for line in instance.lines):
        warn(f"{reader.units.in_days}: {A_DAY_OF_WORK}")
    return instance


class _Reader:
    def __init__(self, path: Path, options: dict[str, settings.Given]) -> None:
        self.path = path
        self.faults: list[str] = []
        self.start: datetime | None
        self.places: dict[KeyPath, tuple[Records, int | None, str | int | None]] = {}
        sheets = sheets_in(path, str(options["encoding"].cell) if "encoding" in options else None)
        found = {"jobs": sheets[0]} if len(sheets) == 1 else by_table(sheets, TABLES, self.faults)
        self.tables: dict[str, Records] = {}
        for name, sheet in found.items():
            most = _MOST_ROWS.get(name, 1_000_000)
            if name in ADDED_TABLES and not has_its_headings(sheet, name):
                continue
            if records := read_records(
                with_corner(sheet) if name == "setups" else sheet, TABLES[name], most, self.faults, name != "setups"
            ):
                self.tables[name] = records
        if "jobs" not in self.tables or not self.tables["jobs"].rows:
            raise InputError(*self.faults, f"{path}: there are no jobs; they belong in a sheet jobs or a file jobs.csv")
        if len(sheets) == 1 and path.is_file() and path.with_name(f"lines{path.suffix}").exists():
            warn(f"Only {path} is read. To read the tables beside it too, name their folder.")
        table = self.tables.get("settings")
        self.given = (settings.from_table(table, self.faults) if table else {}) | options
        self.orders = self._date_orders()
        self._drop_notes()
        self.orders = self._date_orders()
        self.units, self.start = settings.units_of(self.given, self.faults), None
        for name, records in self.tables.items():
            if name != "settings":
                drop_total(records, name, self._marks(name) if name == "lines" else set())
            for key in records.columns:
                is_corner = name == "setups" and list(records.columns) == ["from"]
                for unit in dict.fromkeys(
                    [records.unit(key), *map(unit_shown, records.cells(key) * (not records.is_text))]
                ):
                    self.units.note(unit, TABLES[name]["time" if is_corner else key], records.locate(None, key))

    def _date_orders(self) -> set[str]:
        moments = [
            cell
            for name, records in self.tables.items()
            for key in records.columns
            if TABLES[name][key].kind in ("moment", "any")
            for cell in records.cells(key)
        ]
        return settings.stated(self.given, "date_order") or date_orders(moments)

    def _marks(self, name: str) -> set[str]:
        records = self.tables[name]
        numeric = (cell for key in records.columns if TABLES[name][key].kind in NUMERIC for cell in records.cells(key))
        return settings.stated(self.given, "decimal") or decimal_marks(numeric)

    def _drop_notes(self) -> None:
        for name in (name for name in ("jobs", "lines") if name in self.tables):
            records = self.tables[name]
            added = [key for key in records.columns if TABLES[name][key].added]
            marks = self._marks(name) if any(any(records.cells(key)) for key in added) else set()
            for key in added:
                if holds_notes(records, name, [key], marks, self.orders):
                    records.drop(key)
        closures = self.tables.get("closures")
        if closures and holds_notes(closures, "closures", ["from", "to"], self._marks("closures"), self.orders):
            del self.tables["closures"]

    def locate(self, path: KeyPath) -> str:
        for length in range(len(path), 0, -1):
            if (place := self.places.get(path[:length])) is not None:
                records, row, key = place
                return records.locate(row, key if key is not None or length == len(path) else str(path[length]))
        if path and path[0] == "lines" and len(path) > 2 and path[2] in ("cost", "speed"):
            return f"{self.path}: own_{path[2]} or shared_{path[2]}"
        return self.given[str(path[0])].place if path and path[0] in self.given else str(self.path)

    def _rows(self, name: str) -> list[Data]:
        if name not in self.tables:
            return []
        records, marks = self.tables[name], self._marks(name)
        rows: list[Data] = [{} for _ in records.rows]
        for key in records.columns:
            column, unit, cells = TABLES[name][key], records.unit(key), records.cells(key)
            if column.kind == "moment":
                cells = with_doubtful_dates(cells, self.start, self.units.seconds == 1, records.locate(None, key))
            elif column.kind in ("name", "list") and records.is_text:
                cells = [self._unless_error(cell, records, row, key) for row, cell in enumerate(cells)]
            for row, cell in zip(rows, cells, strict=True):
                if (value := read_cell(cell, column.kind, marks, self.orders, unit == "%")) is not None:
                    own = unit if records.is_text else self.units.of_cell(cell, unit, column)
                    row[key] = self.units.converted(value, own, column) if own or column.kind == "span" else value
        return rows

    def _unless_error(self, cell: object, records: Records, row: int, key: str) -> object:
        """Release 0.1 wrote such a name as it stood, and its folders have a format but none of the added columns."""
        if not isinstance(cell, str) or not ERROR_TEXT.fullmatch(cell):
            return cell
        if "format" in self.given and list(self.tables["jobs"].header[1]) == _FIRST_HEADER:
            warn(f"{records.locate(row, key)}: {quote(cell)} is taken as a name, though it looks like an error.")
            return cell
        return Unreadable(f"the cell holds the error {cell}; if that is its name, put it in double quotes")

    def data(self) -> Data:
        values = settings.read_settings(self.given, self.orders, self.units)
        with suppress(ValueError):  # the validator tells what is wrong with it
            self.start = read_iso(str(values.get("season_start")))
        data = {key: value for key, value in values.items() if key not in HELPERS}
        data.setdefault("name", self.path.resolve().stem.strip() or "instance")
        jobs, lines = self._rows("jobs"), self._rows("lines")
        for name, rows in (("jobs", jobs), ("lines", lines)):
            self.places |= {(name, row): (self.tables[name], row, None) for row in range(len(rows))}
        if missing := [key for key in ("name", "company") if key not in self.tables["jobs"].columns]:
            raise InputError(*self.faults, *(f"{self.tables['jobs'].locate()}: no column {key!r}" for key in missing))
        if lines:
            warn_of_bare_line(self.tables["lines"], lines)
        listed = data.get("companies")
        company, self.family = Spelling("company", listed if isinstance(listed, list) else ()), Spelling("family")
        _respell(jobs, company=company, family=self.family)
        _respell(lines, owner=company, last_family=self.family)
        if lines and (unused := [key for key in _LINE_HELPERS if key in values]):
            self.faults += [f"{self.given[key].place}: it only stands in for a table of lines" for key in unused]
        lines = lines or self._usual_lines(values, listed if isinstance(listed, list) else _column(jobs, "company"))
        line = Spelling("line", _column(lines, "name"))
        for named in ("fixed_line", "planned_line"):
            if holds_notes(self.tables["jobs"], "jobs", [named], set(), set(), line):
                jobs = [{key: value for key, value in job.items() if key != named} for job in jobs]
        if not _column(jobs, "planned_line") and _column(jobs, "planned_start"):  # planners keep such a column
            warn(f"{self.tables['jobs'].locate(None, 'planned_start')}: this is skipped, as no job has a planned_line.")
            jobs = [{key: value for key, value in job.items() if key != "planned_start"} for job in jobs]
        _respell(jobs, lines=line, fixed_line=line, planned_line=line)
        tell_jobs_apart(jobs)
        self._durations(jobs, line)
        self._closures(lines, line)
        self._setups(data)
        self._yields(data)
        if len(self.tables) == 1 and "price" not in data and not _column(jobs, "price"):
            warn("No price is given, so nothing earns anything. Give one with --set price=50.")
        if "yield" in values:
            self.places = {path: place for path, place in self.places.items() if path[0] != "yield"}
        return data | {"lines": lines, "jobs": jobs} | ({"yield": values["yield"]} if "yield" in values else {})

    def _usual_lines(self, values: Data, companies: list[Any]) -> list[Data]:
        """One for each company, and a subcontractor's."""
        count = values.get("shared_lines", 1)
        if not isinstance(count, int) or not 0 <= count <= LIMITS["lines"]:
            self.faults.append(
                f"{self.given['shared_lines'].place}: must be a whole number from 0 to {LIMITS['lines']}"
            )
            count = 1
        own, shared = ({key: values.get(f"{kind}_{key}") for key in ("cost", "speed")} for kind in ("own", "shared"))
        names = ["Subcontractor"] if count == 1 else [f"Subcontractor {at + 1}" for at in range(count)]
        owned = [{"name": name, "owner": name, **own} for name in dict.fromkeys(companies)]
        return owned + [{"name": name, **shared} for name in names]

    def _whole(self, name: str, row: int, record: Data, *keys: str) -> bool:
        """Whether a row has these cells, and its names can be read."""
        causes = {key: "is required" for key in keys if key not in record}
        for key, value in record.items():
            if isinstance(value, Unreadable) and TABLES[name][key].kind == "name":
                causes[key] = value.cause
        self.faults += [f"{self.tables[name].locate(row, key)}: {cause}" for key, cause in causes.items()]
        return not causes

    def _put(self, into: Data, path: KeyPath, value: object, place: tuple[Records, int, str | int]) -> None:
        if path[-1] in into:
            self.faults.append(f"{place[0].locate(*place[1:])}: this is given twice")
        into[str(path[-1])], self.places[path] = value, place

    def _durations(self, jobs: list[Data], line: Spelling) -> None:
        index = {job.get("name"): at for at, job in enumerate(jobs)}
        job = Spelling("job", index)
        for row, record in enumerate(self._rows("durations")):
            if not self._whole("durations", row, record, "job", "line", "duration"):
                continue
            table, at = self.tables["durations"], index.get(job(record["job"]))
            if at is None:
                self.faults.append(f"{table.locate(row, 'job')}: unknown job {quote(record['job'])}")
                continue
            path = ("jobs", at, "durations", line(record["line"]))
            self._put(jobs[at].setdefault("durations", {}), path, record["duration"], (table, row, "duration"))
            self.places[path[:3]] = (table, row, "line")

    def _closures(self, lines: list[Data], line: Spelling) -> None:
        index = {name: at for at, one in enumerate(lines) if isinstance(name := one.get("name"), str)}
        for row, record in enumerate(self._rows("closures")):
            if not self._whole("closures", row, record, "line", "from", "to"):
                continue
            table, name = self.tables["closures"], line(record.pop("line"))
            if name not in index:
                self.faults.append(f"{table.locate(row, 'line')}: {unknown('line', name, index)}")
                continue
            own = lines[index[name]].setdefault("closures", [])
            self.places["lines", index[name], "closures", len(own)] = (table, row, None)
            own.append(record)

    def _setups(self, data: Data) -> None:
        table = self.tables.get("setups")
        if table is None:
            return
        if "from" not in table.columns and table.rows:
            warn(f"{table.locate()}: there is no column 'from', so each row is the setup before a line's first job.")
        entries: list[tuple[int, Data, str | int]] = [
            (row, one, "time") for row, one in enumerate(self._rows("setups"))
        ]
        if list(table.columns) == ["from"]:  # a matrix, with a column for each family after
            columns = {
                at: table.cells_at(at) for at, name in enumerate(table.header[1]) if at > table.columns["from"] and name
            }
            marks = settings.stated(self.given, "decimal") or decimal_marks(
                cell for some in columns.values() for cell in some
            )
            afters = {at: read_cell(table.header[1][at], "name", marks, set()) for at in columns}
            unit, span = table.unit("from"), TABLES["setups"]["time"]
            entries = [
                (
                    row,
                    record
                    | {
                        "to": afters[at],
                        "time": self.units.converted(time, self.units.of_cell(cells[row], unit, span), span),
                    },
                    at,
                )
                for row, record, _ in entries
                for at, cells in columns.items()
                if (time := read_cell(cells[row], "span", marks, set())) is not None
            ]
        for row, record, column in entries:
            if self._whole("setups", row, record, "to", "time"):
                before = self.family(record.get("from"))
                path: KeyPath = ("initial_setups",) if before is None else ("setups", before)
                into = data.setdefault(str(path[0]), {})
                into = into if before is None else into.setdefault(before, {})
                self._put(into, (*path, self.family(record["to"])), record["time"], (table, row, column))

    def _yields(self, data: Data) -> None:
        if rows := self._rows("yield"):
            warn_of_tiny_rates(self.tables["yield"], _column(rows, "rate"))
        for row, record in enumerate(rows):
            if self._whole("yield", row, record):
                family = self.family(record.pop("family", None))
                path: KeyPath = ("yield",) if family is None else ("family_yields", family)
                steps = (data if family is None else data.setdefault("family_yields", {})).setdefault(str(path[-1]), [])
                self.places[*path, len(steps)] = (self.tables["yield"], row, None)
                steps.append(record)


def _column(rows: list[Data], key: str) -> list[Any]:
    return [row[key] for row in rows if key in row and not isinstance(row[key], Unreadable)]


def _respell(rows: list[Data], **spellings: Spelling) -> None:
    for row in rows:
        row.update({key: spelling(row[key]) for key, spelling in spellings.items() if key in row})

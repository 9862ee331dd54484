"""Turning an instance into its tables, with nothing lost."""

from collections.abc import Iterator
from typing import Any

from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.instance.dates import is_date_alone, read_iso, unit_seconds
from coopsched.evaluation.instance.names import twins
from coopsched.evaluation.instance.opening_hours import DAY
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.instance.schema import DAY_ENDS
from coopsched.evaluation.instance.validation import Data
from coopsched.files.tables.escapes import Literal, list_to_cell
from coopsched.files.tables.headings import OWN_MARK
from coopsched.files.tables.layout import DEFAULT, HABITS, MOST_TABLE_ROWS, SETTINGS, TABLES, Field
from coopsched.files.tables.moments import other_readings
from coopsched.files.tables.names import NOTHING, UNCLEAR
from coopsched.files.tables.required import families_in_setups, sites_in_transport, slips, unstated
from coopsched.files.tables.rows import is_prose, is_summary, suspected_totals
from coopsched.files.tables.values import AMBIGUOUS, iso
from coopsched.files.tables.writing import Page, Verbatim

_WELCOME = (
    "Fill in the sheets jobs, lines, settings and yield; the others are for what your plants need. Leave a "
    "cell empty for its default. Put # before the name of a column or a sheet of your own. Then run: "
    "coopsched compare FILE.xlsx --out report"
)


class _Unmistakable(float):
    """A number that is written so that its point cannot be a thousands mark: 1.125 as 1.1250."""

    def __repr__(self) -> str:
        text = float.__repr__(self)
        return text + "0" if AMBIGUOUS.fullmatch(text) else text

    __str__ = __repr__


def instance_pages(instance: Instance, for_workbook: bool, ends_as_text: bool = False) -> list[Page]:
    """Return an instance's tables, to be written.

    With `ends_as_text`, due times are text, so that a date which is typed over one does not take on its 0:00.
    """
    data = instance.to_dict()
    entries = sum(len(row) for holder in (data, *data["lines"]) for row in holder.get("setups", {}).values())
    if entries > MOST_TABLE_ROWS:
        raise TooLargeError(f"{entries:,} setups are past a table's limit of {MOST_TABLE_ROWS:,} rows; write JSON")
    exact = _exact_names(data)
    for path, _ in list(unstated(data)):
        record = data["lines"][path[1]] if path[0] == "lines" else data
        record[str(path[-1])] = DEFAULT
    start = read_iso(str(instance.season_start)) if instance.season_start else None

    def name_cell(name: str) -> str:
        if name in exact or name.casefold() in (*NOTHING, *UNCLEAR) or name.startswith(OWN_MARK + " "):
            return Literal(name)
        return name

    def cell(value: Any, key: str, column: Field) -> object:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, list):
            return Verbatim(list_to_cell([name_cell(name) for name in value]))
        if isinstance(value, str) and column.kind in ("moment", "date"):
            return _date_cell(value) if for_workbook and not (ends_as_text and key in DAY_ENDS) else value
        if isinstance(value, str):
            return name_cell(value) if column.kind == "name" else value
        if value is not None and column.kind == "moment" and other_readings(str(value), start):
            return f"+{_Unmistakable(value)!r}" if isinstance(value, float) else f"+{value}"
        return _Unmistakable(value) if isinstance(value, float) and not for_workbook else value

    records = dict(_records(data))
    pages = []
    for name, columns in TABLES.items():
        rows = [[cell(row.get(key), key, column) for key, column in columns.items()] for row in records.get(name, ())]
        header = list(columns)
        hints = [column.hint for column in columns.values()]
        if name == "settings":
            rows = [[key, cell(data.get(key), key, column), column.hint] for key, column in SETTINGS.items()]
            counts_days = (unit_seconds(instance.time_unit or "") or 0) >= DAY
            if counts_days and any(line.opening_hours for line in instance.lines):
                rows.append(["working_day", 24, HABITS["working_day"].hint])
            header = [*header, "meaning"]
            hints = [*hints, "This column is not read."]
        pages.append(Page(name, header, rows, hints))
    return [*pages, _help_page()] if for_workbook else pages


def _exact_names(data: Data) -> set[str]:
    """The names that a reader would join, doubt or take for a label, unless they are quoted."""
    jobs = data["jobs"]
    lines = data["lines"]
    companies = [*data.get("companies", ()), *(job["company"] for job in jobs)]
    families = [*(job.get("family") for job in jobs), *(line.get("last_family") for line in lines)]
    families.extend([*data.get("family_yields", ()), *families_in_setups(data)])
    sites = [*companies, *(job.get("site") for job in jobs), *sites_in_transport(data)]
    exact = {name for names in (families, sites) for pair in twins(filter(None, names)) for name in pair}
    exact |= {name for slip in slips(data) for name in slip.names}
    exact |= {name for name in families if is_summary(name)} | {one["name"] for one in lines if is_prose(one["name"])}
    for table in ("jobs", "lines"):
        numbers = [key for key, column in TABLES[table].items() if column.kind in ("number", "span")]
        rows = [{key: value for key, value in record.items() if key in TABLES[table]} for record in data[table]]
        exact |= {rows[at]["name"] for at in suspected_totals(rows, numbers)}
    return exact


def _records(data: Data) -> Iterator[tuple[str, list[Data]]]:
    yield "jobs", data["jobs"]
    yield "lines", data["lines"]
    own = [step | {"family": family} for family, steps in data.get("family_yields", {}).items() for step in steps]
    yield "yield", data.get("yield", []) + own
    holders: list[tuple[str | None, Data]] = [(None, data), *((line["name"], line) for line in data["lines"])]
    yield "setups", [row | {"line": name} for name, holder in holders for row in _setup_rows(holder)]
    special = ((job["name"], *entry) for job in data["jobs"] for entry in job.get("durations", {}).items())
    yield "durations", [{"job": job, "line": line, "duration": time} for job, line, time in special]
    yield "closures", [{"line": name, **one} for name, holder in holders for one in holder.get("closures", ())]
    ways = ((line["name"], *entry) for line in data["lines"] for entry in line.get("transport", {}).items())
    yield "transport", [{"site": site, "line": line, **one} for line, site, one in ways]


def _setup_rows(holder: Data) -> Iterator[Data]:
    """Yield the rows of an instance's or a line's setups, with the initial ones first."""
    for before, row in [(None, holder.get("initial_setups", {})), *holder.get("setups", {}).items()]:
        yield from ({"from": before, "to": after, "time": time} for after, time in row.items())


def _date_cell(text: str) -> object:
    """A real date, where a workbook can hold it just as it is written."""
    moment = read_iso(text)
    if iso(moment) != text or moment.tzinfo or moment.microsecond or moment.year < 1901:
        return text
    return moment.date() if is_date_alone(text) else moment


def _help_page() -> Page:
    rows = [[name, key, column.hint] for name, columns in TABLES.items() for key, column in columns.items()]
    return Page("help", ["sheet", "column", "meaning"], [[None, None, _WELCOME], *rows])

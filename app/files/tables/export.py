"""From an instance to its tables, with nothing lost."""

from collections.abc import Iterator
from typing import Any

from coopsched.evaluation.instance.dates import read_iso
from coopsched.evaluation.instance.names import twins
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.instance.validation import Data
from coopsched.files.tables.cleaning import is_total
from coopsched.files.tables.escapes import Literal, list_to_cell
from coopsched.files.tables.layout import SETTINGS, TABLES
from coopsched.files.tables.values import AMBIGUOUS, iso
from coopsched.files.tables.writing import Page, Verbatim

_WELCOME = (
    "Fill in the sheets jobs, lines, settings and yield; setups, durations and closures are for exceptions. Leave a "
    "cell empty for its default. Then run: coopsched compare FILE.xlsx --out report"
)


class _Unmistakable(float):
    """1.125 could be read as 1125; 1.1250 cannot."""

    def __repr__(self) -> str:
        text = float.__repr__(self)
        return text + "0" if AMBIGUOUS.fullmatch(text) else text

    __str__ = __repr__


def instance_pages(instance: Instance, for_workbook: bool) -> list[Page]:
    data = instance.to_dict()
    records = dict(_records(data))
    # Names that differ only in case are one to the reader, unless they are quoted.
    kinds = {"company": "company", "owner": "company", "family": "family", "last_family": "family"}
    named = {
        (kinds.get(key, key), row[key]) for rows in records.values() for row in rows for key in kinds if key in row
    }
    named |= {("family", row[key]) for row in records["setups"] for key in ("from", "to") if key in row}
    named |= {("company", name) for name in data.get("companies", ())}
    of_a_kind = ([name for kind, name in named if kind == wanted] for wanted in ("company", "family"))
    clashing = {name for names in of_a_kind for pair in twins(names) for name in pair}

    clashing |= {line["name"] for line in data["lines"][-1:] if is_total(line["name"])}

    def cell(value: Any, kind: str) -> object:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, list):
            return Verbatim(list_to_cell(value))
        if isinstance(value, str) and kind in ("moment", "date"):
            return _date_cell(value) if for_workbook else value
        if isinstance(value, str):
            return Literal(value) if value in clashing else value
        return _Unmistakable(value) if isinstance(value, float) and not for_workbook else value

    pages = []
    for name, columns in TABLES.items():
        rows = [[cell(row.get(key), column.kind) for key, column in columns.items()] for row in records.get(name, ())]
        header, hints = list(columns), [column.hint for column in columns.values()]
        if name == "settings":
            rows = [[key, cell(data.get(key), column.kind), column.hint] for key, column in SETTINGS.items()]
            header, hints = [*header, "meaning"], [*hints, "This column is not read."]
        pages.append(Page(name, header, rows, hints))
    return [*pages, _help_page()] if for_workbook else pages


def _records(data: Data) -> Iterator[tuple[str, list[Data]]]:
    yield "jobs", data["jobs"]
    yield "lines", data["lines"]
    own = [step | {"family": family} for family, steps in data.get("family_yields", {}).items() for step in steps]
    yield "yield", data.get("yield", []) + own
    first = [{"to": after, "time": time} for after, time in data.get("initial_setups", {}).items()]
    pairs = ((before, *entry) for before, row in data.get("setups", {}).items() for entry in row.items())
    yield "setups", first + [{"from": before, "to": after, "time": time} for before, after, time in pairs]
    special = ((job["name"], *entry) for job in data["jobs"] for entry in job.get("durations", {}).items())
    yield "durations", [{"job": job, "line": line, "duration": time} for job, line, time in special]
    yield "closures", [{"line": line["name"], **one} for line in data["lines"] for one in line.get("closures", ())]


def _date_cell(text: str) -> object:
    """A real date, where a workbook can hold it just as it is written."""
    moment = read_iso(text)
    return moment if iso(moment) == text and not (moment.tzinfo or moment.microsecond or moment.year < 1901) else text


def _help_page() -> Page:
    rows = [[name, key, column.hint] for name, columns in TABLES.items() for key, column in columns.items()]
    return Page("help", ["sheet", "column", "meaning"], [[None, None, _WELCOME], *rows])

"""How answers and instances show in a notebook. They are defined below the reports, and so learn it here."""

from typing import Any

from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.result import Answer
from coopsched.reports.document import Document, Table, describe
from coopsched.reports.page import notebook_text


def _of_answer(answer: Answer) -> str | None:
    """Return an answer as HTML, or None if it lacks its instance, so that the notebook falls back on `repr`."""
    try:
        return notebook_text(describe(answer))
    except AttributeError:
        return None


def _of_instance(instance: Instance) -> str:
    data = instance.to_dict()
    tables = [_table(name, data.pop(name)) for name in ("lines", "jobs")]
    terms = Table("settings", "Settings", ["key", "value"], [[key, _cell(value)] for key, value in data.items()][1:])
    headline = f"{len(instance.jobs):,} jobs on {len(instance.lines):,} lines."
    return notebook_text(Document(instance.name or "Instance", headline, [terms, *tables]))


def _table(name: str, records: list[dict[str, Any]]) -> Table:
    keys = list(dict.fromkeys(key for record in records for key in record))
    return Table(name, name.capitalize(), keys, [[_cell(record.get(key)) for key in keys] for record in records])


def _cell(value: Any) -> str | None:
    """Return a value as it was written, since money's rounding would not suit times."""
    text = None if value is None else str(value)
    return text if text is None or len(text) <= 200 else text[:197] + "..."


Answer._repr_html_ = _of_answer  # type: ignore[attr-defined]
Instance._repr_html_ = _of_instance  # type: ignore[attr-defined]

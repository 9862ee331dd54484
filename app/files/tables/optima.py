"""Known profits by instance, from a table."""

from pathlib import Path

from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.instance.schema import Unreadable
from coopsched.files.tables.cells import read_cell
from coopsched.files.tables.findings import Findings
from coopsched.files.tables.layout import Field
from coopsched.files.tables.sheets import read_records
from coopsched.files.tables.sources import sheets_in
from coopsched.files.tables.values import Habits, decimal_marks

COLUMNS = {"instance": Field("name", "Its name."), "profit": Field("number", "The best that is known.")}
MOST_ROWS = 100_000


def read_optima(path: Path) -> dict[str, object]:
    """Read each instance's best known profit. A row without a profit is passed over."""
    findings = Findings()
    records = next((read_records(sheet, COLUMNS, MOST_ROWS, findings) for sheet in sheets_in(path)), None)
    if records is None:
        raise InputError(f"{path}: there is no table with the columns instance and profit")
    records.rows = [row for row in records.rows if records.filled(row[1])]
    findings.check(*(f"{records.locate()}: no column {key!r}" for key in COLUMNS if key not in records.columns))
    habits = Habits(decimal_marks(records.cells("profit")), literal_names=True)
    optima = dict[str, object]()
    columns = ([read_cell(cell, field.kind, habits) for cell in records.cells(key)] for key, field in COLUMNS.items())
    for row, (name, profit) in enumerate(zip(*columns, strict=True)):
        for key, value in (("instance", name), ("profit", profit)):
            if isinstance(value, Unreadable):
                findings.refuse(records.locate(row, key), value.cause)
        if name is None or name in optima:
            cause = "is empty" if name is None else f"{quote(name)} stands twice"
            findings.refuse(records.locate(row, "instance"), cause)
        elif profit is not None:
            optima[str(name)] = profit
    findings.check()
    return optima

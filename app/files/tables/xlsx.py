"""Reading .xlsx workbooks. openpyxl gives the values; what its streaming mode leaves out is read from the XML."""

import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any
from xml.etree.ElementTree import fromstring, iterparse

from coopsched.evaluation.errors import quote
from coopsched.files.tables.formats import read_format, shown_number, shown_time
from coopsched.files.tables.grids import (
    UNCALCULATED,
    Appearance,
    Place,
    check_limits,
    error_cell,
    reading,
    shown_rows,
)
from coopsched.files.tables.layout import Field
from coopsched.files.tables.sheets import Row, Sheet, Struck

# What openpyxl cannot read: Strict Open XML's namespaces, a fill without a pattern, and a font's family past 14.
_REWRITTEN = {
    rb"http://purl\.oclc\.org/ooxml/spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    rb"http://purl\.oclc\.org/ooxml/officeDocument/": b"http://schemas.openxmlformats.org/officeDocument/2006/",
    rb"<fill ?/>|<fill></fill>": b"<fill><patternFill/></fill>",
    rb'(?<=family val=")(1[5-9]|[2-9]\d|\d{3,9})(?=")': b"0",
}
_LOCAL_DATES = {*range(27, 37), *range(50, 59), *range(71, 82)}  # built-in formats of East Asia, which openpyxl lacks
_BESIDE_VALUES = re.compile(rb"<(?:\w+:)?(?:f|mergeCell)\b|hidden=")
_CONTROL = re.compile("_x(00[01][0-9A-Fa-f])_")


def xlsx_sheets(content: bytes, source: str) -> list[Sheet]:
    """List the sheets of an .xlsx workbook. `source` names it in messages."""
    from openpyxl import load_workbook

    check_limits(content, source)
    warnings.filterwarnings("ignore", module=r"openpyxl\.")  # about features that it would drop on saving
    with reading(source):
        content = _usual_form(content)
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        package = _Package(content)
    places = {sheet: f"{source}: sheet {quote(sheet.title)}" for sheet in book.worksheets}
    return [Sheet(sheet.title, place, partial(_rows, package, sheet, place), False) for sheet, place in places.items()]


def _usual_form(content: bytes) -> bytes:
    """Return the workbook with all that openpyxl cannot read rewritten."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        endings = (".rels", "workbook.xml", "styles.xml", "Strings.xml")
        heads = (archive.read(name) for name in archive.namelist() if name.endswith(endings))
        if not any(re.search(form, head) for head in heads for form in _REWRITTEN):
            return content
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as target:
            for name in archive.namelist():
                part = archive.read(name)
                for form, usual in _REWRITTEN.items():
                    part = re.sub(form, usual, part)
                target.writestr(name, part)
    return copy.getvalue()


class _Package:
    """The XML of a workbook, for what openpyxl's streaming mode leaves out."""

    def __init__(self, content: bytes) -> None:
        self.archive = zipfile.ZipFile(io.BytesIO(content))
        main = next(part for kind, part in self._relations("").values() if kind.endswith("/officeDocument"))
        book = fromstring(self.archive.read(main))
        parts = self._relations(main)
        self.parts = {
            sheet.get("name"): next(parts[value][1] for key, value in sheet.items() if key.endswith("}id"))
            for sheet in book.iterfind("{*}sheets/{*}sheet")
        }
        # Writers that cannot calculate put 0 for each formula, and ask for a full calculation on loading.
        self.placeholders = any(one.get("fullCalcOnLoad") in ("1", "true") for one in book.iterfind("{*}calcPr"))

    def _relations(self, part: str) -> dict[str, tuple[str, str]]:
        folder, name = posixpath.split(part)
        links = (link.attrib for link in fromstring(self.archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))))
        return {
            link["Id"]: (link["Type"], posixpath.normpath(posixpath.join("/", folder, link["Target"]))[1:])
            for link in links
        }

    def scan(self, title: str, appearance: Appearance) -> dict[int, list[int]]:
        """Fill in a sheet's appearance, and return by row the columns of formulas that were never worked out."""
        xml = self.archive.read(self.parts[title])
        uncalculated = dict[int, list[int]]()
        number = 0
        if not _BESIDE_VALUES.search(xml):
            return uncalculated
        for _, element in iterparse(io.BytesIO(xml)):
            if element.tag.endswith("}row"):
                number = int(float(element.get("r", number + 1)))
                at = -1
                if element.get("hidden") in ("1", "true"):
                    appearance.hidden_rows.add(number)
                for cell in element:
                    at = _place(cell.attrib["r"])[1] if "r" in cell.attrib else at + 1
                    if self._lacks_value(cell):
                        uncalculated.setdefault(number, []).append(at)
                element.clear()
            elif element.tag.endswith("}col") and element.get("hidden") in ("1", "true"):
                appearance.hide_columns(int(element.attrib["min"]) - 1, int(element.attrib["max"]))
            elif element.tag.endswith("}mergeCell") and ":" in element.attrib["ref"]:
                appearance.merge(*map(_place, element.attrib["ref"].split(":")))
        return uncalculated

    def _lacks_value(self, cell: Any) -> bool:
        """Whether a cell has a formula without a saved value. One that gives empty text has the type str."""
        if not any(part.tag.endswith("}f") for part in cell) or cell.get("t") == "inlineStr":
            return False
        value = cell.findtext("{*}v")
        return bool(self.placeholders and value == "0") if value else cell.get("t") != "str"


def _place(reference: str) -> Place:
    from openpyxl.utils import coordinate_to_tuple

    row, column = coordinate_to_tuple(reference)
    return row, column - 1


def _rows(package: _Package, sheet: Any, place: str, _: Mapping[str, Field]) -> Iterator[Row]:
    appearance = Appearance(hidden=sheet.sheet_state != "visible")

    def rows() -> Iterator[Row]:
        uncalculated = package.scan(sheet.title, appearance)
        sheet.reset_dimensions()
        for number, row in enumerate(sheet.iter_rows(), 1):
            cells = [_value(cell, sheet.parent.epoch) for cell in row]
            for at in uncalculated.get(number, ()):
                cells[at] = UNCALCULATED
            yield number, cells

    return shown_rows(rows(), appearance, place)


def _value(cell: Any, epoch: datetime) -> object:
    value = cell.value
    if cell.data_type == "e":
        return error_cell(value)
    if isinstance(value, str):
        text = (_CONTROL.sub(lambda code: chr(int(code[1], 16)), value) if "_x" in value else value).strip()
        return (Struck(text) if cell.font.strike else text) or None
    if value is None or isinstance(value, bool):
        return value
    form = read_format(cell.number_format)
    if isinstance(value, int | float) and cell.style_array.numFmtId in _LOCAL_DATES and 0 <= value < 2e6:
        from openpyxl.utils.datetime import from_excel

        value = from_excel(value, epoch)
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    elif isinstance(value, datetime) and value.year < 1905 and not form.day:
        value -= epoch if epoch.year > 1900 or value >= datetime(1900, 3, 1) else datetime(1899, 12, 31)
    if isinstance(value, datetime | timedelta):
        return shown_time(value, form.fraction_of_second, form.clock)
    return shown_number(value, form.unit, form.percentage) if isinstance(value, int | float) else value

"""Reading OpenDocument spreadsheets. docs/architecture.md says why no library does it."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from datetime import timedelta
from functools import partial
from xml.etree.ElementTree import Element, fromstring

from coopsched.evaluation.errors import quote
from coopsched.evaluation.instance.dates import read_iso
from coopsched.files.tables.escapes import ERROR_TEXT
from coopsched.files.tables.formats import shown_number, shown_time
from coopsched.files.tables.grids import (
    MOST_COLUMNS,
    UNCALCULATED,
    Appearance,
    check_limits,
    error_cell,
    reading,
    shown_rows,
)
from coopsched.files.tables.layout import Field
from coopsched.files.tables.sheets import Row, Sheet
from coopsched.files.tables.values import whole_if_it_is

OFFICE, TABLE, TEXT, STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text", "style")
)
CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def ods_sheets(content: bytes, source: str) -> list[Sheet]:
    """List the sheets of an .ods workbook. `source` names it in messages."""
    check_limits(content, source)
    with reading(source), zipfile.ZipFile(io.BytesIO(content)) as archive:
        root = fromstring(archive.read("content.xml"))
    unseen = root.iterfind(f".//{STYLE}table-properties[@{TABLE}display='false']/..")
    hidden = {style.get(f"{STYLE}name") for style in unseen}
    sheets = []
    for table in root.iterfind(f"{OFFICE}body/{OFFICE}spreadsheet/{TABLE}table"):
        name = table.get(f"{TABLE}name", "")
        place = f"{source}: sheet {quote(name)}"
        is_hidden = table.get(f"{TABLE}style-name") in hidden
        sheets.append(Sheet(name, place, partial(_rows, table, is_hidden, place), is_text=False))
    return sheets


def _rows(table: Element, hidden: bool, place: str, _: Mapping[str, Field]) -> Iterator[Row]:
    appearance = Appearance(hidden)

    def rows() -> Iterator[Row]:
        number = 1
        at = 0
        for column in table.iter(f"{TABLE}table-column"):
            first = at
            at = at + _count(column, "columns-repeated")
            if column.get(f"{TABLE}visibility", "visible") != "visible":
                appearance.hide_columns(first, at)
        for row in table.iter(f"{TABLE}table-row"):
            cells = _cells(row, number, appearance)
            count = _count(row, "rows-repeated")
            for same in range(number, number + count) if cells else ():
                if row.get(f"{TABLE}visibility", "visible") != "visible":
                    appearance.hidden_rows.add(same)
                yield same, list(cells)
            number += count

    return shown_rows(rows(), appearance, place)


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{TABLE}number-{what}", 1)))


def _cells(row: Element, number: int, appearance: Appearance) -> list[object]:
    cells = list[object]()
    at = 0
    for cell in row:
        value = _value(cell) if cell.tag == f"{TABLE}table-cell" else None
        count = _count(cell, "columns-repeated")
        if value is not None and at < MOST_COLUMNS:
            cells += [None] * (at - len(cells)) + [value] * min(count, MOST_COLUMNS - at)
            last = number + _count(cell, "rows-spanned") - 1, at + _count(cell, "columns-spanned") - 1
            if last != (number, at):
                appearance.merge((number, at), last)
        at += count
    return cells


def _value(cell: Element) -> object:
    kind = cell.get(f"{OFFICE}value-type")
    text = "\n".join(map(_text, cell.iterfind(f"{TEXT}p")))
    if cell.get(f"{CALC}value-type") == "error" or (f"{TABLE}formula" in cell.attrib and ERROR_TEXT.fullmatch(text)):
        return error_cell(text)
    if kind in ("float", "currency", "percentage"):
        number = float(cell.attrib[f"{OFFICE}value"])
        unit = re.sub(r"[-+\u2212(]?[\d.,]*\d(.*\d)?\)?", " ", text[:100])  # what the cell shows beside the digits
        return shown_number(whole_if_it_is(number), unit, kind == "percentage")
    fraction_of_second = bool(re.search(r":\d\d[.,]\d", text))
    if kind == "date":
        return shown_time(read_iso(cell.attrib[f"{OFFICE}date-value"]), fraction_of_second, clock=":" in text)
    if kind == "time" and (match := _DURATION.fullmatch(cell.attrib[f"{OFFICE}time-value"])):
        days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
        span = timedelta(days, seconds, minutes=minutes, hours=hours)
        return shown_time(-span if match[1] else span, fraction_of_second)
    if kind == "boolean":
        return cell.get(f"{OFFICE}boolean-value") == "true"
    if kind is None and f"{TABLE}formula" in cell.attrib and cell.find(f"{TEXT}p") is None:
        return UNCALCULATED
    return (cell.get(f"{OFFICE}string-value") or text).strip() or None


def _text(element: Element) -> str:
    if element.tag == f"{TEXT}s":
        return " " * min(int(element.get(f"{TEXT}c", 1)), 1000)
    own = {f"{TEXT}tab": "\t", f"{TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(child) + (child.tail or "") for child in element)

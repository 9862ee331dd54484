"""A report's tables as a workbook. They hold only text and numbers, which openpyxl is slow to write."""

import io
import math
import zipfile
from collections.abc import Sequence
from functools import cache
from html import escape

from coopsched.files.tables.sheets import column_letter
from coopsched.files.tables.writing import MOST_LETTERS, MOST_ROWS, Page, cell_text, column_widths

DIGITS = 12  # of a table's numbers: without the noise of floating point. result.json keeps every digit
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _LINKS = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"', f"{_SCHEMAS}/officeDocument/2006/relationships"
_KIND = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_STYLES = (
    f'<styleSheet {_MAIN}><fonts><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/>'
    '<name val="Calibri"/></font></fonts><fills><fill><patternFill patternType="none"/></fill><fill>'
    '<patternFill patternType="gray125"/></fill></fills><borders><border/></borders><cellStyleXfs><xf/></cellStyleXfs>'
    '<cellXfs><xf xfId="0"/><xf xfId="0" fontId="1" applyFont="1"/></cellXfs><cellStyles>'
    '<cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)
_FROZEN = (
    '<sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" '
    'state="frozen"/></sheetView></sheetViews>'
)


def plain_workbook_bytes(pages: Sequence[Page]) -> bytes:
    sheets = {f"worksheets/sheet{at}.xml": page for at, page in enumerate(pages, 1)}
    kinds = {"workbook.xml": "sheet.main", "styles.xml": "styles", **dict.fromkeys(sheets, "worksheet")}
    listed = "".join(
        f'<sheet name="{escape(page.name[:31])}" sheetId="{at}" r:id="rId{at}"/>' for at, page in enumerate(pages, 1)
    )
    overrides = "".join(
        f'<Override PartName="/xl/{part}" ContentType="{_KIND}.{kind}+xml"/>' for part, kind in kinds.items()
    )
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
        f'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>{overrides}</Types>',
        "_rels/.rels": _relations({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_LINKS}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{listed}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relations(dict.fromkeys(sheets, "worksheet") | {"styles.xml": "styles"}),
        "xl/styles.xml": _STYLES,
    }
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, xml in (parts | {f"xl/{part}": _sheet(page) for part, page in sheets.items()}).items():
            archive.writestr(name, '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n' + xml)
    return content.getvalue()


def _relations(kinds: dict[str, str]) -> str:
    links = (
        f'<Relationship Id="rId{at}" Type="{_LINKS}/{kind}" Target="{part}"/>'
        for at, (part, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(links)}</Relationships>'


def _sheet(page: Page) -> str:
    @cache
    def text(value: str) -> str:
        shown = cell_text(value) if len(value) <= MOST_LETTERS else "too long: see the CSV file"
        return f' t="inlineStr"><is><t>{escape(shown, quote=False)}</t></is></c>'

    def content(value: object) -> str:
        if isinstance(value, float) and math.isfinite(value):
            return f"><v>{value:.{DIGITS}g}</v></c>"
        if isinstance(value, int):
            return (' t="b"' if isinstance(value, bool) else "") + f"><v>{value:d}</v></c>"
        return text(str(value))

    rows = [page.header, *page.rows[:MOST_ROWS]]
    letters = [column_letter(at) for at in range(max(map(len, rows)))]
    lines = []
    for number, row in enumerate(rows, 1):
        place = f'{number}" s="1"' if number == 1 else f'{number}"'
        cells = [
            f'<c r="{letter}{place}{content(value)}'
            for letter, value in zip(letters, row, strict=False)
            if value is not None
        ]
        lines.append(f'<row r="{number}">{"".join(cells)}</row>')
    widths = (
        f'<col min="{at}" max="{at}" width="{width}" customWidth="1"/>'
        for at, width in enumerate(column_widths(page), 1)
    )
    head = f'<dimension ref="A1:{letters[-1]}{len(rows)}"/>{_FROZEN}<cols>{"".join(widths)}</cols>'
    return f"<worksheet {_MAIN}>{head}<sheetData>{''.join(lines)}</sheetData></worksheet>"

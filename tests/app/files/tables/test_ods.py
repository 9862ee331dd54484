"""What is particular to .ods workbooks."""

import zipfile

import pytest
from made_files import SETTINGS

import coopsched
from coopsched import InputError

pytestmark = pytest.mark.filterwarnings("ignore::coopsched.InputWarning")


def ods(place, key, cell):
    def text(word):
        return f'<table:table-cell office:value-type="string"><text:p>{word}</text:p></table:table-cell>'

    spaces = " ".join(
        f'xmlns:{one}="urn:oasis:names:tc:opendocument:xmlns:{one}:1.0"' for one in ("office", "table", "text")
    )
    rows = [
        "".join(map(text, ["name", "company", "volume", key])),
        "".join(map(text, ["a", "Hill", 1])) + f"<table:table-cell {cell}</table:table-cell>",
    ]
    rows = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    table = f'<table:table table:name="jobs">{rows}</table:table>'
    with zipfile.ZipFile(place / "book.ods", "w") as archive:
        body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return place / "book.ods"


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ('office:value-type="time" office:time-value="P0Y0M1DT6H30M0.000S"><text:p>06:30</text:p>', 30.5),
        ('office:value-type="time" office:time-value="PT07H59M59.971S"><text:p>08:00</text:p>', 8),
        ('office:value-type="float" office:value="90"><text:p>90 min</text:p>', 1.5),
    ],
)
def test_open_document_spans(cell, expected, tmp_path):
    assert coopsched.load(ods(tmp_path, "duration", cell), SETTINGS).jobs[0].duration == expected


def test_an_open_document_error_that_is_saved_as_zero(tmp_path):
    cell = 'office:value-type="float" office:value="0" table:formula="of:=1/0"><text:p>#DIV/0!</text:p>'
    with pytest.raises(InputError, match=r"column D \(due\): the cell holds the error #DIV/0!"):
        coopsched.load(ods(tmp_path, "due", cell), SETTINGS)

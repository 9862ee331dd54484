"""What is particular to .xlsx workbooks."""

import re

import openpyxl
import pytest
from made_files import SETTINGS, priced, rezipped, with_xml, workbook

import coopsched
from coopsched import InputError

pytestmark = pytest.mark.filterwarnings("ignore::coopsched.InputWarning")


def formatted(place, key, value, code):
    def change(sheet):
        sheet["D2"].number_format = code

    return workbook(place, [["name", "company", "volume", key], ["a", "Hill", 1, value]], change)


def test_an_empty_fill(tmp_path):
    path = with_xml(formatted(tmp_path, "due", 7, "0"), ("</fills>", "<fill/></fills>"))
    assert coopsched.load(path, SETTINGS).jobs[0].due == 7


HEADER = ["name", "company", "family", "duration", "due"]


@pytest.mark.parametrize(
    "changes",
    [[], [('<c r="E2"', '<c s="0" r="E2"')], [(r"<v ?/>|<v></v>", "<v>0</v>")], [(r' r="[A-E]?\d"', "")]],
    ids=["no value", "attributes in another order", "a placeholder", "no references"],
)
def test_a_formula_that_was_never_worked_out_is_an_error(changes, tmp_path):
    path = with_xml(workbook(tmp_path, [HEADER, ["a", "Ak", "F", 4, "=D2+20"]]), *changes)
    with pytest.raises(InputError, match=r"row 2, column E \(due\): this formula has no saved value"):
        coopsched.load(path)


def test_a_formula_may_give_0_in_a_workbook_that_was_calculated(tmp_path):
    path = workbook(tmp_path, [HEADER, ["a", "Ak", "F", 4, "=D2-4"]])
    assert priced(with_xml(path, (r"<v ?/>|<v></v>", "<v>0</v>"), ('fullCalcOnLoad="1"', ""))).jobs[0].due == 0


def test_strict_workbooks_and_escaped_line_ends(tmp_path):
    path = workbook(tmp_path, [HEADER, ["a", "Ak", "F", 4], ["b", "Ak_x000D_\n", "F_x000d_", 4]])
    strict = [
        ("schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main"),
        ("schemas.openxmlformats.org/officeDocument/2006/", "purl.oclc.org/ooxml/officeDocument/"),
    ]
    assert [(job.company, job.family) for job in priced(with_xml(path, *strict)).jobs] == [("Ak", "F")] * 2


def edited_workbook(folder, edit):
    coopsched.convert("tobacco", folder / "book.xlsx")
    book = openpyxl.load_workbook(folder / "book.xlsx")
    edit(book)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def test_all_errors_of_a_workbook_come_at_once_with_their_cells(tmp_path):
    def spoil(book):
        book["jobs"]["D3"], book["jobs"]["H4"], book["jobs"]["D5"] = -1, "#REF!", "=D2*2"
        book["lines"]["B2"], book["yield"]["B3"], book["settings"]["B5"] = "Z", 86, "fifty"

    with pytest.raises(InputError) as error:
        coopsched.load(edited_workbook(tmp_path, spoil))
    places = re.findall(r"sheet '(\w+)', row (\d+), column (\w)", str(error.value))
    assert {"".join(place) for place in places} == {"jobs3D", "jobs4H", "jobs5D", "lines2B", "yield3B", "settings5B"}
    assert "formula has no saved value" in str(error.value)


def test_cached_formulas_merged_cells_and_percentages(tmp_path):
    def dress(book):
        book["jobs"]["D2"] = "=3*3"
        book["jobs"].merge_cells("B2:B6")
        book["yield"]["B1"] = "Rate (%)"
        for cell in book["yield"]["B"][1:]:
            cell.number_format = "0%"
        book["lines"].title = "LINES "

    path = rezipped(
        edited_workbook(tmp_path, dress), lambda _, xml: re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>9</v>", xml)
    )
    assert coopsched.load(path) == coopsched.load("tobacco")

"""What all kinds of workbooks share: merged and hidden cells, and limits."""

from pathlib import Path

import openpyxl
import pytest
from made_files import priced, rezipped, workbook

import coopsched
from coopsched import InputError, InputWarning, Job

pytestmark = pytest.mark.filterwarnings("ignore::coopsched.InputWarning")
HEADER = ["name", "company", "family", "duration", "due"]


def test_merged_cells_hold_for_rows_and_columns_but_headings_do_not(tmp_path):
    def merge(sheet):
        for cells in ("A1:E1", "B3:C4", "D3:E3", "E2:F2"):
            sheet.merge_cells(cells)

    rows = [["Jobs"], HEADER, ["a", "Ak", None, 4], ["b", None, None, 5, 6]]
    jobs = priced(workbook(tmp_path, rows, merge)).jobs
    assert [(job.company, job.family, job.duration, job.due) for job in jobs] == [
        ("Ak", "Ak", 4, 4),
        ("Ak", "Ak", 5, 6),
    ]


SAMPLES = Path(__file__).with_name("workbooks")


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_hidden_columns_are_named_unless_they_are_empty(suffix):
    with pytest.warns(InputWarning, match=r"hidden columns are read like the others: C, E\. "):
        assert priced(SAMPLES / f"hidden_columns.{suffix}").jobs == (Job("a", "Ak", family="F", duration=4, due=9),)


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_every_kind_of_workbook_reads_alike(suffix, tmp_path):
    with pytest.warns(InputWarning) as told:
        found = priced(SAMPLES / f"habits.{suffix}")
    assert sorted(str(one.message).partition(": sheet ")[2][:62] for one in told if ": sheet " in str(one.message)) == [
        "'jobs': hidden or filtered rows are read like the others: 4. D",
        "'yield': this sheet is hidden, and is read like the others.",
    ]
    assert found.jobs == (
        Job("1", "Çay  Ak", family="F", duration=30.5, due="2026-09-04T08:00"),
        Job("2", "Çay  Ak", family="G", duration=2.5, due=22),
        Job("3", "B", family="F", duration=2, due=2),
    )
    assert (found.yield_[0]["rate"], found.anticipatory_setups) == (0.96, False)
    with pytest.raises(InputError, match=r"row 2, column C \(family\): the cell holds the error #N/A"):
        priced(SAMPLES / f"error.{suffix}")
    content = (SAMPLES / f"habits.{suffix}").read_bytes()
    (tmp_path / f"cut.{suffix}").write_bytes(content[: len(content) // 2])
    with pytest.raises(InputError, match="not a readable workbook"):
        coopsched.load(tmp_path / f"cut.{suffix}")


def edited_workbook(folder, edit):
    coopsched.convert("tobacco", folder / "book.xlsx")
    book = openpyxl.load_workbook(folder / "book.xlsx")
    edit(book)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def test_a_workbook_that_swells_is_refused(tmp_path):
    path = rezipped(
        edited_workbook(tmp_path, bool),
        lambda name, xml: xml + b" " * 20_000_000 * ("sheet1.xml" in name and "rels" not in name),
    )
    with pytest.raises(InputError, match="unpacks to 20 MB"):
        coopsched.load(path)

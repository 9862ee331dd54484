"""A workbook's cell means what its format shows."""

from datetime import time, timedelta

import pytest
from made_files import DATED, SETTINGS, priced, with_xml, workbook

import coopsched

pytestmark = pytest.mark.filterwarnings("ignore::coopsched.InputWarning")


def formatted(place, key, value, code):
    def change(sheet):
        sheet["D2"].number_format = code

    return workbook(place, [["name", "company", "volume", key], ["a", "Hill", 1, value]], change)


@pytest.mark.parametrize(
    ("key", "value", "code", "expected"),
    [
        ("duration", 90, '0 "min"', 1.5),
        ("duration", 90, r"0\ \m\i\n", 1.5),
        ("duration", 2, '0.0 "h";[Red]-0.0 "h"', 2),
        ("penalty", 48, '#,##0 "EUR/day"', 2),
        ("price", 48, '#,##0 "EUR"', 48),
        ("duration", 30.5 / 24, r"[$-x-systime]h:mm:ss\ AM/PM", 30.5),
        ("duration", 30.5 / 24, "[h]:mm;[Red]-[h]:mm", 30.5),
        ("duration", 30.5 / 24, 'h:mm "Std."', 30.5),
        ("duration", 0.333333, "h:mm", 8),
        ("due", 46272.333333, "yyyy-mm-dd hh:mm", "2026-09-07T08:00"),
        ("due", 46272.5 + 0.25 / 86400, "yyyy-mm-dd hh:mm:ss.000", "2026-09-07T12:00:00.250000"),
    ],
)
def test_a_cell_means_what_its_format_shows(key, value, code, expected, tmp_path):
    assert getattr(coopsched.load(formatted(tmp_path, key, value, code), SETTINGS).jobs[0], key) == expected


@pytest.mark.parametrize(
    ("number", "key", "value", "expected"),
    [(31, "due", 46273, "2026-09-08"), (58, "due", 46273, "2026-09-08"), (32, "duration", 0.25, 6)],
)
def test_the_built_in_formats_of_east_asia(number, key, value, expected, tmp_path):
    path = with_xml(formatted(tmp_path, key, value, "0.00"), ('<xf numFmtId="2"', f'<xf numFmtId="{number}"'))
    assert getattr(coopsched.load(path, SETTINGS).jobs[0], key) == expected


def test_a_per_cent_sign_that_is_only_text(tmp_path):
    def change(sheet):
        sheet.title, steps = "jobs", sheet.parent.create_sheet("yield")
        steps.append(["from", "rate"])
        steps.append([0, 96])
        steps["B2"].number_format = '0"%"'

    path = workbook(tmp_path, [["name", "company", "duration"], ["a", "Hill", 1]], change)
    assert coopsched.load(path, SETTINGS).yield_ == [{"from": 0, "rate": 0.96}]


HEADER = ["name", "company", "family", "duration", "due"]


def test_hours_and_minutes_are_spans(tmp_path):
    def as_clock(sheet):
        sheet["D4"].number_format = "h:mm"

    rows = [HEADER, ["a", "Ak", "F", timedelta(hours=30.5)], ["b", "Ak", "F", time(2, 30)], ["c", "Ak", "F", 1.25]]
    assert [job.duration for job in priced(workbook(tmp_path, rows, as_clock), DATED).jobs] == [30.5, 2.5, 30]

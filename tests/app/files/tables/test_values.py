"""Numbers and dates as people type them."""

import re

import pytest
from made_files import SETTINGS, folder

import coopsched
from coopsched import InputError

pytestmark = pytest.mark.filterwarnings("ignore::coopsched.InputWarning")


@pytest.mark.parametrize(
    ("written", "time"),
    [
        ("2026-09-07 24:00", 24),
        ("07.09.2026 24:00", 24),
        ("7 Sep 2026 24:00", 24),
        ("2026-09-07 08.45", 8.75),
        ("07.09.2026 8.45", 8.75),
        ("7 Sep 2026 8:45 pm", 20.75),
        ("2026-09-06 18:00", 0),
    ],
)
def test_times_of_day_in_a_table(written, time, tmp_path):
    path = folder(tmp_path, jobs=f"name,company,duration,release\na,Hill,1,{written}\n")
    assert coopsched.solve(coopsched.load(path, SETTINGS)).jobs[0].start == time


def jobs_file(folder, text):
    (folder / "season.csv").write_text(text)
    return folder / "season.csv"


def test_what_is_ambiguous_is_never_guessed(tmp_path):
    path = jobs_file(tmp_path, "name;company;volume;due\na;A;1.200;03/04/2026\n")
    given = {"season_start": "2026-01-01", "time_unit": "days", "price": 1, "penalty": 1}
    with pytest.raises(InputError) as error:
        coopsched.load(path, given)
    assert re.search(r"row 2, column C \(volume\): '1.200' could be 1.2 or 1200", str(error.value))
    assert re.search(r"row 2, column D \(due\): .*day or the month first", str(error.value))
    [job] = coopsched.load(path, given | {"decimal": "comma", "date_order": "dmy"}).jobs
    assert (job.volume, job.due) == (1200, "2026-04-03")

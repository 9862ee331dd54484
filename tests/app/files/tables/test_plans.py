"""Plans as people edit them."""

import csv
import io

import pytest
from made_files import folder

import coopsched
from coopsched import InputError, Instance, Job, Line

pytestmark = pytest.mark.filterwarnings("ignore::coopsched.InputWarning")
SEASON = Instance(
    price=10,
    lines=[Line("North"), Line("South")],
    jobs=[Job(name, "Hill", duration=4) for name in ("H1", "H2", "H3")],
)


def plan_file(place, text, encoding="utf-8"):
    (place / "plan.csv").write_bytes(text.encode(encoding))
    return place / "plan.csv"


def test_a_mistyped_job_is_not_placed_anew(tmp_path):
    with pytest.raises(InputError, match=r"row 4.*'H33'.*'H3'"):
        coopsched.evaluate(SEASON, plan_file(tmp_path, "line,job\nNorth,H1\nNorth,H2\nSouth,H33\n"))


def test_a_job_that_was_moved_to_another_line_is_timed_anew(tmp_path):
    coopsched.write_report(coopsched.evaluate(SEASON, {"North": ["H1", "H2", "H3"]}), tmp_path / "old")
    rows, text = list(csv.DictReader(io.StringIO((tmp_path / "old/plan.csv").read_text("utf-8-sig")))), io.StringIO()
    rows[2]["line"] = "South"
    writer = csv.DictWriter(text, rows[0])
    writer.writeheader()
    writer.writerows(rows)
    moved = coopsched.freeze(SEASON, plan_file(tmp_path, text.getvalue()), now=1).jobs[2]
    assert (moved.fixed_line, moved.fixed_start) == ("South", 0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("line,job,postion\nNorth,H1,2\nNorth,H2,1\nNorth,H3,3\n", "did you mean 'position'"),
        ("line,job,Reihenfolge\nNorth,H1,2\nNorth,H2,1\nNorth,H3,3\n", "did you mean 'position'"),
        ("plan,line,job\nold,North,H1\nnew,North,H1\n", "several plans"),
    ],
)
def test_a_column_that_may_change_the_plan_is_refused(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        coopsched.evaluate(SEASON, plan_file(tmp_path, text))


def test_a_stated_encoding_wins_and_holds_for_plans_too(tmp_path):
    name = "Ã©"  # in cp1252, these are the bytes of é in UTF-8
    (folder(tmp_path) / "jobs.csv").write_bytes(f"name,company,duration\n{name},Hill,1\n".encode("cp1252"))
    season = coopsched.load(tmp_path, {"price": 1, "encoding": "cp1252"})
    assert coopsched.evaluate(season, plan_file(tmp_path, f"line,job\nHill,{name}\n", "cp1252")).plan["Hill"] == [name]

"""Ordinary files that could be misread without a word."""

import csv
import re
import warnings
from dataclasses import replace
from datetime import time, timedelta
from pathlib import Path

import pytest
from made_files import folder, priced, with_xml, workbook
from tiny import SHARED, close, needs_shared

import coopsched
from coopsched import InputError, InputWarning, Instance, Job, Line

pytestmark = pytest.mark.filterwarnings("ignore::coopsched.InputWarning")
SAMPLES = Path(__file__).with_name("workbooks")
DATED = {"season_start": "2026-09-01", "time_unit": "hours"}


def test_units_are_converted_wherever_they_stand(tmp_path):
    tables = {
        "jobs": "name,company,family,duration [mins],due (days),penalty (EUR/day)\n"
        "a,Ak,F,90,2,48\nb,Ak,G,2:30:00,2026-09-05,\n",
        "lines": "name,speed (t per min),setup_cost (/week),available_from (in minutes)\nL,2,336,30\n",
        "settings": "setting,value\nsetup (min),45\npenalty (per day),192\n",
        "setups": "from (min),F,G\nF,-,30\nG,15,-\n",
        "yield": "from (d),rate\n0,1\n2,0.5\n",
        "durations": "job,line,duration (s)\nb,L,1800\n",
        "closures": "line,from (days),to (d)\nL,1,7\n",
    }
    found = coopsched.load(folder(tmp_path, **tables), DATED | {"handover (days)": 1, "price": 1})
    assert found.jobs[0] == Job("a", "Ak", family="F", duration=1.5, due=48, penalty=2)
    assert (found.jobs[1].duration, found.jobs[1].due, found.jobs[1].durations) == (2.5, "2026-09-05", {"L": 0.5})
    line = found.lines[0]
    assert (line.speed, line.setup_cost, line.available_from, line.closures[0]) == (
        120,
        2,
        0.5,
        {"from": 24, "to": 168},
    )
    assert (found.setup, found.penalty, found.handover, found.yield_[1]["from"]) == (0.75, 8, 24, 48)
    assert found.setups == {"F": {"G": 0.5}, "G": {"F": 0.25}}


@pytest.mark.parametrize(
    ("tables", "settings", "cause"),
    [
        ({"jobs": "name,company,duration (h)\na,Ak,4\n"}, {"setup (min)": 5}, "give the setting time_unit"),
        ({"jobs": "name,company,duration (h),penalty (per day)\na,Ak,4,1\n"}, {}, "other times are in 'h'"),
        ({"jobs": "name,company,duration\na,Ak,2:30\n"}, {}, "hours and minutes; give the setting time_unit"),
        ({"jobs": "name,company,duration\na,Ak,2:30\n"}, {"time_unit": "minutes"}, "or minutes and seconds"),
        ({"jobs": "name,company,duration,due\na,Ak,4,04.09\n"}, DATED, "a day and a month"),
        ({"jobs": "name,company,duration,due\na,Ak,4,14.10.\n"}, DATED, "a day and a month"),
        ({"jobs": "name,company,family,duration\na,Ak,#N/A,4\n"}, {}, r"column C \(family\): the cell holds the error"),
        ({"lines": "name,owner\nL,#BEZUG!\nM,\n"}, {}, "holds the error #BEZUG!"),
        ({"jobs": "name,company,duration,due,deadline\na,Ak,4,1,2\n"}, {}, "both mean due.*latest_end"),
        ({"lines.xlsx": "", "yield": "from,rate\n0,1\n"}, {}, "lines.xlsx: a folder's tables must be CSV"),
        ({"jobs": "name,company,duration\na,Ak,4\nb;Ak;5\n"}, {}, "row 3: this looks like a whole row in one cell"),
        ({"jobs": "name,company,duration\nH1,Ak,4\nH2 Ak 5\n"}, {}, "row 3: this looks like a whole row in one cell"),
        ({"lines.json": "{}"}, {}, "lines.json: a folder's tables must be CSV"),
        ({"jobs": "name,company,duration,due\na,Ak,4,15.9\n"}, DATED, "or a day and a month"),
        ({"jobs": "name,company,duration,due\na,Ak,4,46270\n"}, DATED | {"time_unit": "minutes"}, "a day's number"),
        ({"jobs": "name,company,duration,due (weeks)\na,Ak,4,37\n"}, DATED, "calendar weeks"),
        ({"jobs": "name,company,duration (shifts)\na,Ak,4\n"}, DATED, "'shifts' is not a unit"),
        ({"jobs": "name,company,duration,,x\na,Ak,4,7\n"}, {}, "column D: this column has no heading"),
        ({"jobs": "name,company,duration,state\na,Ak,4,sold\n"}, {}, "column D: unknown column 'state'.*put #"),
        ({"jobs": "name,company,duration,note\na,Ak,4,Cancelled\n"}, {}, "row 2, column D: this row is marked"),
        ({"jobs": "a,Ak,4\nname,company,duration\nb,Ak,4\n"}, {}, "row 1: this looks like a row of the table"),
        ({"jobs": "All weights in kg\nname,company,volume\na,Ak,4\n"}, {}, "row 1: this names the unit 'kg'"),
        ({"jobs": "name,company,duration\na,Hill,4\nb,Hill Ltd,4\n"}, {}, "row 3.*is much like 'Hill'"),
        ({"jobs": "name,company,family,duration\na,Ak,Burley,4\nb,Ak,Burly,4\n"}, {}, "is much like 'Burley'"),
        ({"jobs": "name,company,volume\na,Ak,4 t\nb,Ak,4 bales\n"}, {}, "this counts bales"),
        ({"lines": "name,cost\nL,1\nM,2\nTotal,9\n"}, {}, "row 4: this may be a row of totals"),
        ({"lines": "name,cost\nL,1\nM,\n"}, {}, r"row 3, column B \(cost\): other lines have a cost"),
        ({"lines": "name,cost (EUR/h)\nL,1\n"}, {}, "'EUR/h' does not fit here"),
        ({"lines": "name,cost\nL,$1\nM,€2\n"}, {}, "money is never converted"),
        ({"lines": "name,cost (USD/t)\nL,1\n"}, {"currency": "EUR"}, "money is never converted"),
        ({"yield": "from,rate (%)\n0,0.96\n"}, {}, "could be 0.96% or 96%"),
        ({"yield": "from,rate,family\n0,0.9,H\n"}, {}, "no job has the family 'H'"),
        ({"yield": ""}, {}, "yield.csv: this file is empty"),
        (
            {"jobs": "name,company,family,duration\na,Ak,Burley,4\n", "setups": "from,to,time\nBurley,Burly,2\n"},
            {},
            "setups.csv, row 2.*'Burly' is much like 'Burley'",
        ),
        ({"setups": "to,time\nF,2\n"}, {}, "no column 'from'"),
        ({"more jobs": "name,company,duration\nc,Ak,4\n"}, {}, "unknown table 'more jobs'"),
    ],
)
def test_a_doubt_is_an_error(tables, settings, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        priced(folder(tmp_path, **tables), settings)


@pytest.mark.parametrize(
    ("tables", "warning", "look", "expected"),
    [
        ({"jobs": "name,company,duration,due\na,Ak,4,20260904\n"}, "as dates", "jobs[0].due", "2026-09-04"),
        ({"jobs": "name,company,duration,due\na,Ak,4,46270\n"}, "as dates", "jobs[0].due", "2026-09-05"),
        ({"jobs": "name,company,duration,due\na,Ak,4,44808\n"}, "as dates", "jobs[0].due", "2026-09-05"),
        ({"jobs": "name,company,duration,#due\na,Ak,4,2\n"}, "'#due' is skipped", "jobs[0].due", None),
        ({"jobs": "name,company,duration\na,Ak,4\n# b,Ak,4\n"}, "rows that begin with #", "jobs[-1].name", "a"),
        ({"jobs": "name,company,duration\na,Ak,4\nb,Ak,5\nSum Ak,Ak,9\n"}, "totals", "jobs[-1].name", "b"),
        ({"jobs": "No.,name,company,duration\n1,a,Ak,4\n2,b,Ak,4\n"}, "'No.' is skipped", "jobs[0].name", "a"),
        ({"lines": "name,cost\nL,1\nM,2\nTotal,3\n"}, "totals is skipped", "lines[-1].name", "M"),
        ({"setups": ",F,G\nF,0,2\nG,3,0\n"}, "rows are taken as the family before", "setups['G']['F']", 3),
        ({"setups": "Setups\nminutes (min);F;G\nF;0;6\nG;30;0\n"}, "rows are taken", "setups['G']['F']", 0.5),
        ({"lines": "name,cost\nL,1\nSource: the mill\n"}, "only a label", "lines[-1].name", "L"),
        ({"# old jobs": "name,company,duration\nc,Ak,4\n"}, "this table is skipped", "jobs[-1].name", "b"),
    ],
)
def test_every_answer_tells_what_was_skipped_or_assumed(tables, warning, look, expected, tmp_path):
    with pytest.warns(InputWarning, match=warning):
        found = priced(folder(tmp_path, **tables), DATED)
    assert eval(f"found.{look}", {"found": found}) == expected
    assert any(warning in words for words in coopsched.solve(found).to_dict()["warnings"])


@pytest.mark.parametrize(
    ("tables", "look", "expected"),
    [
        ({"jobs": "name,company,volume\na,Ak,4 t\nb,Ak,500 kg\n"}, "jobs[1].volume", 0.5),
        ({"jobs": "name,company,volume (t),Price per kg\na,Ak,4,2\n"}, "jobs[0].price", 2000),
        ({"jobs": "name,company,duration\n,,min\na,Ak,90\n"}, "jobs[0].duration", 1.5),
        ({"jobs": "name,company,duration,due\na,Ak,4,+15.9\n"}, "jobs[0].due", 15.9),
        ({"jobs": "name,company,duration\na,Ak,\uff11\uff12\n"}, "jobs[0].duration", 12),
        ({"jobs": "name,company,family,duration\na,Ak,NULL,4\n"}, "jobs[0].family", None),
        ({"jobs": 'name,company,duration\na,Hill,4\nb,"""Hill Ltd""",4\n'}, "jobs[1].company", "Hill Ltd"),
        ({"lines": "Line,Owned by,Cost per tonne\nL,Ak,3\n"}, "lines[0]", Line("L", owner="Ak", cost=3)),
        ({"jobs": "name,company,duration\n,,-\na,Ak,90\n"}, "jobs[0].duration", 90),
        ({"lines": "name,speed (min/t)\nL,15\n"}, "lines[0].speed", 4),
        ({"lines": "name,cost\nL,1\nM,default\n"}, "lines[1].cost", None),
        ({"setups": "to \\ from,F,G\nF,0,2\nG,3,0\n"}, "setups['G']['F']", 2),
    ],
)
def test_what_has_one_meaning_is_read(tables, look, expected, tmp_path):
    assert eval(f"found.{look}", {"found": priced(folder(tmp_path, **tables), DATED)}) == expected


@pytest.mark.parametrize(("given", "lacking"), [({"penalty": 0}, "price"), ({"price": 0}, "penalty")])
def test_money_has_no_silent_default(given, lacking, tmp_path):
    with pytest.raises(InputError, match=f"needs a {lacking}; give the setting {lacking}"):
        coopsched.load(folder(tmp_path, jobs="name,company,duration,due\na,Ak,4,2\n"), given)


@pytest.mark.parametrize("name", ["lines.txt", "lines.csv.txt", "Lines.csv.csv", "lines.tab"])
def test_a_table_is_found_under_other_endings(name, tmp_path):
    assert priced(folder(tmp_path, **{name: "name\tcost\nL\t7\n"})).lines == (Line("L", cost=7),)


@pytest.mark.parametrize("form", ["folder/", "book.xlsx"])
def test_names_that_look_like_these_habits_survive(form, tmp_path):
    lines = [Line("L", cost=1), Line("M", cost=2), Line("Total", cost=3)]
    jobs = [Job(name, "#REF!", family=name, duration=1) for name in ("-", "#N/A", "a_x000D_", "2:30", "Total")]
    instance = Instance(name="odd", price=1, lines=lines, jobs=jobs, setups={"-": {"#N/A": 1}})
    coopsched.convert(instance, f"{tmp_path}/{form}")
    assert coopsched.load(tmp_path / form) == instance


def test_folders_of_format_1_keep_a_name_that_looks_like_an_error(tmp_path):
    jobs = "name,company,family,duration,volume,ages_from,release,due,price,penalty,lines\n#N/A,Ak,,4,,,,,,,\n"
    assert coopsched.load(folder(tmp_path, jobs=jobs, settings="setting,value\nformat,1\n")).jobs[0].name == "#N/A"


HEADER = ["name", "company", "family", "duration", "due"]


def test_hours_and_minutes_are_spans(tmp_path):
    def as_clock(sheet):
        sheet["D4"].number_format = "h:mm"

    rows = [HEADER, ["a", "Ak", "F", timedelta(hours=30.5)], ["b", "Ak", "F", time(2, 30)], ["c", "Ak", "F", 1.25]]
    assert [job.duration for job in priced(workbook(tmp_path, rows, as_clock), DATED).jobs] == [30.5, 2.5, 30]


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


@pytest.mark.parametrize("unit", [1e-18, 1e-6, 1e18])
def test_a_players_unit_changes_no_equilibrium(unit):
    first, second = [[5, 0], [1, 3]], [[2, 0], [1, 6]]
    plain = coopsched.game([first, second])
    scaled = coopsched.game([first, [[unit * payoff for payoff in row] for row in second]])
    chances = [sorted(one.mix["1"][0].probability for one in game.equilibria) for game in (plain, scaled)]
    assert (chances[1], len(chances[0]), scaled.complete) == (close(chances[0]), 3, True)
    assert not any(one.approximate for one in scaled.equilibria)


BY_SIZE = [10, 20, 30, 50, 70, 90, 150]


def worths():
    names = ["A", "B", "C", "AB", "AC", "CB", "ABC"]
    return [{"members": list(members), "worth": worth} for members, worth in zip(names, BY_SIZE, strict=True)]


def test_worths_may_name_their_members():
    assert coopsched.share({"worths": worths()}).shapley == close({"A": 35, "B": 50, "C": 65})
    assert "bit order" in coopsched.share({"values": BY_SIZE}).warnings[0]


@pytest.mark.parametrize(
    ("game", "cause"),
    [
        ({"worths": worths()[1:]}, "that of 'A' has none"),
        ({"worths": worths() + worths()[:1]}, r"worths\[7\]: a coalition or a member stands twice"),
        ({"worths": BY_SIZE}, r"worths\[0\]: must have a list of members"),
        ({"worths": worths(), "players": ["A", "B"]}, "unknown player 'C'"),
        ({"worths": worths(), "values": BY_SIZE}, "in place of values"),
    ],
)
def test_bad_worths_are_refused(game, cause):
    with pytest.raises(InputError, match=cause):
        coopsched.share(game)


def test_exported_labels_are_ones_that_gambit_takes(tmp_path):
    season = coopsched.generate(jobs=2)
    jobs = [replace(job, name=name) for job, name in zip(season.jobs, ["a  b", "a b", "c\\", 'Ç"'], strict=True)]
    coopsched.game(replace(season, name=" two  spaces\\", jobs=jobs), matrix=tmp_path / "game.nfg")
    text = (tmp_path / "game.nfg").read_text()
    assert text.isascii()
    assert not re.search(r'  |\\[^"]', text)
    assert coopsched.game(tmp_path / "game.nfg").payoffs.shape == (4, 4, 2)


REFUSED = {
    "dates_without_year",
    "formulas_never_calculated",
    "formula_without_value",
    "error_cells",
    "due_and_deadline",
    "percent_twice",
}
WARNED = {"dates_without_marks", "day_number_1904", "total_row", "empty_corner"}


@needs_shared
def test_the_shared_faults_are_refused_or_told_or_read():
    outcomes, read = {}, {}
    for path in (path for path in (SHARED / "faults").iterdir() if path.suffix not in (".md", ".nfg", ".json")):
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always")
            try:
                read[path.stem] = coopsched.load(path, {} if path.is_dir() else DATED | {"price": 10, "penalty": 2})
                outcomes[path.stem] = "warned" if told else "read"
            except InputError:
                outcomes[path.stem] = "refused"
    assert {name for name, outcome in outcomes.items() if outcome == "refused"} >= REFUSED
    assert {name for name, outcome in outcomes.items() if outcome == "warned"} >= WARNED
    assert (read["unit_in_setting"].setup, read["unit_in_setting"].penalty, len(read["strict"].jobs)) == (0.75, 8, 3)
    assert read["merged_across"].setups["F"] == {"F": 0, "G": 6, "K": 6}
    assert read["yield_as_txt"].yield_ == read["lines_as_txt"].yield_ == read["dashes_on_diagonal"].yield_
    assert len(coopsched.game(SHARED / "faults/scales.nfg").equilibria) == 3


MISREADS = SHARED / "defects/misreads"


@needs_shared
def test_the_shared_misreads_give_the_right_profit_or_are_refused():
    cases = list(csv.DictReader((MISREADS / "expected.csv").read_text().splitlines()))
    assert len(cases) > 30
    for case in cases:
        try:
            profit = coopsched.solve(MISREADS / case["folder"]).profit
        except InputError as error:
            assert (case["verdict"] != "same", case["folder"] in str(error)) == (True, True), case  # noqa: PT017
        else:
            assert (case["verdict"] != "refused", profit) == (True, close(float(case["right_profit"] or "nan"))), case
    with pytest.raises(InputError, match="time_zone"):
        coopsched.load(MISREADS / "summer_time.json")

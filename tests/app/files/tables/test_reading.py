"""Whatever a table holds is understood, or skipped with a note, or refused."""

import csv
import io
import re
import warnings

import pytest
from every_field import EVERY_FIELD
from made_files import DATED, SETTINGS, folder, priced
from tiny import SHARED, close, needs_shared

import coopsched
from coopsched import InputError, InputWarning, Instance, Line

pytestmark = pytest.mark.filterwarnings("ignore::coopsched.InputWarning")


def test_one_mistyped_cell_of_opening_hours(tmp_path):
    with pytest.raises(InputError, match=r"row 2, column B \(opening_hours\).*'fir' is no day"):
        coopsched.load(folder(tmp_path, lines="name,opening_hours\nNorth,Mon-Fir 8-16\n"), SETTINGS)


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


def test_folders_of_format_1_keep_a_name_that_looks_like_an_error(tmp_path):
    jobs = "name,company,family,duration,volume,ages_from,release,due,price,penalty,lines\n#N/A,Ak,,4,,,,,,,\n"
    assert coopsched.load(folder(tmp_path, jobs=jobs, settings="setting,value\nformat,1\n")).jobs[0].name == "#N/A"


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


TABLES = {
    "jobs": "name,company,duration\na,A,1\nb,A,2",
    "lines": "name\nNorth\nSouth",
    "settings": "setting,value\nprice,1\npenalty,1\nseason_start,2026-08-03\ntime_unit,hours",
}


def loaded(folder, **changes):
    for name, text in (TABLES | changes).items():
        (folder / f"{name}.csv").write_text(text)
    return coopsched.load(folder, {"name": "season"})


def with_column(table, heading, *cells):
    return {
        table: "\n".join(
            f"{row},{cell}" for row, cell in zip(TABLES[table].splitlines(), [heading, *cells], strict=True)
        )
    }


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (with_column("jobs", "Salvage", "sell as scrap", ""), r"row 2, column D \(salvage\): must be a number"),
        (with_column("jobs", "Latest end", "#N/A", "#N/A"), r"row 2, column D \(latest_end\)"),
        (with_column("jobs", "Fixed line", "yes", "no"), "unknown line 'yes'"),
        (with_column("jobs", "salvaged", 1, 2), "did you mean 'salvage'"),
        (with_column("lines", "Opening hours", "two shifts", "varies"), r"row 2, column B \(opening_hours\)"),
        ({"closures": "We close at Easter.\nAnd in May, perhaps"}, "none of the headings"),
        ({"closers": "line,from,to\nNorth,1,2"}, "unknown table 'closers'; if it holds closures"),
        ({"settings": TABLES["settings"] + "\nanticipatory stups,no"}, "did you mean 'anticipatory_setups'"),
        (with_column("jobs", "salvage", 5, "scrap"), r"jobs.csv, row 3, column D \(salvage\): must be a number"),
        (with_column("jobs", "latest_end", "10/09/2026", ""), r"row 2, column D \(latest_end\).*day or the month"),
        (with_column("jobs", "fixed_line", "north", "East"), r"row 3, column D \(fixed_line\): unknown line 'East'"),
        (with_column("jobs", "fixed_start", 0, ""), r"row 2, fixed_line \(it has no column\): is required"),
        (
            {"jobs": "name,company,duration,fixed_line,fixed_start\na,A,1,North"},
            r"row 2, column E \(fixed_start\): is req",
        ),
        (with_column("lines", "opening_hours", "daily", "Mo 6-25"), r"row 3, column B \(opening_hours\).*25:00"),
        (with_column("lines", "setup_cost", -1, ""), r"row 2, column B \(setup_cost\): must not be negative"),
        (
            {"closures": "line,from,to\nNorth,1,2\nNorth,5,soon"},
            r"closures.csv, row 3, column C \(to\): must be a number",
        ),
        ({"closures": "line,from,to\nNorth,3,2"}, r"row 2, column C \(to\): must be later"),
        ({"closures": "line,from,to\nNoth,1,2"}, r"row 2, column A \(line\): unknown line 'Noth'"),
        ({"settings": TABLES["settings"] + "\nbooking,slot"}, r"row 6, column B \(booking\)"),
        ({"settings": TABLES["settings"] + "\nanticipatory_setups,maybe"}, "row 6, column B .*yes or no"),
    ],
)
@pytest.mark.filterwarnings("ignore::coopsched.InputWarning")
def test_a_bad_cell_is_named(changes, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        loaded(tmp_path, **changes)


def test_a_deadline_is_a_due_time(tmp_path):
    [job, _] = loaded(tmp_path, **with_column("jobs", "Deadline", 5, 6)).jobs
    assert (job.due, job.latest_end) == (5, None)


def test_the_new_settings_as_options():
    instance = coopsched.load("tobacco", {"booking": "Slots", "anticipatory_setups": "FALSE"})
    assert (instance.booking, instance.anticipatory_setups) == ("slots", False)


def cells(change):
    return lambda rows: [[change(cell) for cell in row] for row in rows]


def decimal_commas(cell):
    return re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", cell)


def dated(pattern):
    return cells(lambda cell: re.sub(r"^(\d{4})-(\d\d)-(\d\d)T?", pattern, cell))


VARIANTS = {
    "semicolons, decimal commas, Turkish": (cells(decimal_commas), ";", "cp1254"),
    "tabs, UTF-16": (list, "\t", "utf-16"),
    "UTF-16 without a mark": (list, ",", "utf-16-le"),
    "quoted decimal commas": (cells(decimal_commas), ",", "utf-8"),
    "capitals": (lambda rows: [[name.upper().replace("_", " ") for name in rows[0]], *rows[1:]], ",", "utf-8-sig"),
    "Turkish capitals": (lambda rows: [[name.replace("i", "İ").upper() for name in rows[0]], *rows[1:]], ";", "cp1254"),
    "stray spaces": (cells(lambda cell: f" {cell}\xa0"), ",", "utf-8"),
    "a title and empty rows": (lambda rows: [["Season; 2026"], [], rows[0], ["", ""], *rows[1:], []], ",", "utf-8"),
    "more columns": (
        lambda rows: [["", *row, "see me" if at else "Remarks"] for at, row in enumerate(rows)],
        ",",
        "utf-8",
    ),
    "columns in another order": (lambda rows: [row[::-1] for row in rows], ",", "utf-8"),
    "percentages": (cells(lambda cell: {"0.96": "96%", "0.57": "%57"}.get(cell, cell)), ",", "utf-8"),
    "thousands": (cells(lambda cell: {"1250.5": "€1,250.50"}.get(cell, cell)), ",", "utf-8"),
    "day first": (dated(r"\3.\2.\1 "), ";", "utf-8"),
    "month first": (dated(r"\2/\3/\1 "), ",", "utf-8"),
}


INSTANCE = Instance.from_dict(EVERY_FIELD)


@pytest.mark.parametrize("variant", VARIANTS)
def test_files_as_people_save_them(variant, tmp_path):
    change, separator, encoding = VARIANTS[variant]
    coopsched.convert(INSTANCE, f"{tmp_path}/")
    for path in list(tmp_path.iterdir()):
        rows, text = list(csv.reader(io.StringIO(path.read_text("utf-8-sig")))), io.StringIO()
        csv.writer(text, delimiter=separator).writerows(change(rows))
        path.unlink()
        path.with_name(path.name.upper()).write_bytes(text.getvalue().encode(encoding))
    assert coopsched.load(tmp_path) == INSTANCE


def jobs_file(folder, text):
    (folder / "season.csv").write_text(text)
    return folder / "season.csv"


def test_a_single_table_takes_the_rest_as_settings(tmp_path):
    rows = [f"{job.name},{job.company},{job.family},{job.duration},{job.due}" for job in coopsched.load("tobacco").jobs]
    path = jobs_file(tmp_path, "\n".join(["Job,Company,Variety,Duration (h),Due date", *rows]))
    given = {"price": 50, "penalty": "8", "setup": 7, "own_cost": 15, "shared_cost": 35}
    given["yield"] = "0:96%,10:0.86,20:0.78,30:0.72,40:0.68,50:0.66"
    given |= {"companies": "A; B", "booking": "Blocks", "handover": "Longest"}
    assert coopsched.compare(coopsched.load(path, given)).gain == pytest.approx(93.5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,company,duration,deu\na,A,1,2", "column D: unknown column 'deu'; did you mean 'due'"),
        ("name,company,duration\na,A,1,5", "row 2, column D: it has more cells than the header"),
        ("name,company,duration,Duration\na,A,1,2", "both mean duration"),
        ("name,company,duration (h),due (days)\na,A,1,2", "use one unit"),
        ("name,duration\na,1", "no column 'company'"),
        ("name,company,duration\na,A,1\na,A,2", r"row 3, column A \(name\): the name 'a' is used twice"),
        ('name,company,duration\na,"A,1\nb,A,2\nc,A,3', "row 2: a quotation mark"),
        ("name,company,duration\na,A,5%", "must be a number"),
        ("", "there are no jobs"),
        ("name,company,duration\n" + "a,A,1\n" * 30_000, "past the limit of 20,000"),
    ],
    ids=range(10),
)
def test_bad_tables_are_refused(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        coopsched.load(jobs_file(tmp_path, text), {"price": 1, "penalty": 1})


def test_what_is_skipped_or_renamed_is_told(tmp_path):
    path = jobs_file(tmp_path, "name,company,duration,driver\n1,Ak,1,x\n2,AK,1,\n1,B,2,y")
    with pytest.warns(InputWarning) as told:
        instance = coopsched.load(path, {"price": 1, "ignore": "Driver"})
    assert [job.name for job in instance.jobs] == ["Ak-1", "Ak-2", "B-1"]
    assert all(words in " ".join(str(one.message) for one in told) for words in ("'driver'", "'AK'", "'Ak-1'"))


def test_setups_may_be_a_matrix(tmp_path):
    coopsched.convert("tobacco", f"{tmp_path}/")
    (tmp_path / "setups.csv").write_text("from;V1;V2\nV1;;2,5\nv2;3;\n")
    assert coopsched.load(tmp_path).setups == {"V1": {"V2": 2.5}, "V2": {"V1": 3}}

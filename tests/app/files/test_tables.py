import csv
import io
import random
import re
import warnings
import zipfile

import openpyxl
import pytest
from every_field import EVERY_FIELD
from hypothesis import given, settings
from hypothesis import strategies as st
from tiny import tiny

import coopsched
from coopsched import InputError, InputWarning, Instance
from coopsched.files.text import input_paths
from coopsched.files.written import write_files

INSTANCE = Instance.from_dict(EVERY_FIELD)
FORMS = ("copy.json", "copy.xlsx", "copy/")
pytestmark = pytest.mark.filterwarnings("ignore::coopsched.InputWarning")


def round_trip(instance, folder, form):
    coopsched.convert(instance, f"{folder}/{form}")
    return coopsched.load(folder / form)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_keeps_every_field(form, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        copy = round_trip(INSTANCE, tmp_path, form)
    assert copy.to_dict() == EVERY_FIELD
    assert coopsched.solve(copy).jobs == coopsched.solve(INSTANCE).jobs
    for data in (tiny(seed) | {"name": "tiny"} for seed in range(15)):
        assert round_trip(Instance.from_dict(data), tmp_path, form) == Instance.from_dict(data)


NAMES = st.text(st.sampled_from("aA1. ,;|\"'=-\\\n\t\x01_x0$<%İ\u0131#"), min_size=1, max_size=5).filter(str.strip)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.lists(NAMES | st.sampled_from(["#N/A", "_x0041_", "name", "1.200", "TRUE"]), min_size=4, max_size=4, unique=True)
)
@pytest.mark.slow
def test_any_name_survives(tmp_path_factory, names):
    one, other, *_ = names
    instance = Instance.from_dict(
        {
            "name": one,
            "companies": names,
            "setups": {one: {other: 1}},
            "family_yields": {other: [{"from": 0, "rate": 0.5}]},
            "lines": [{"name": name} for name in names] + [{"name": "own line", "owner": other}],
            "jobs": [
                {
                    "name": name,
                    "company": name,
                    "family": name,
                    "volume": 1,
                    "lines": names[at:],
                    "durations": {name: 2},
                }
                for at, name in enumerate(names)
            ],
        }
    )
    for form in FORMS[1:]:
        assert round_trip(instance, tmp_path_factory.mktemp("names"), form) == instance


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


def test_what_is_ambiguous_is_never_guessed(tmp_path):
    path = jobs_file(tmp_path, "name;company;volume;due\na;A;1.200;03/04/2026\n")
    given = {"season_start": "2026-01-01", "time_unit": "days", "price": 1, "penalty": 1}
    with pytest.raises(InputError) as error:
        coopsched.load(path, given)
    assert re.search(r"row 2, column C \(volume\): '1.200' could be 1.2 or 1200", str(error.value))
    assert re.search(r"row 2, column D \(due\): .*day or the month first", str(error.value))
    [job] = coopsched.load(path, given | {"decimal": "comma", "date_order": "dmy"}).jobs
    assert (job.volume, job.due) == (1200, "2026-04-03")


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


def edited_workbook(folder, edit):
    coopsched.convert("tobacco", folder / "book.xlsx")
    book = openpyxl.load_workbook(folder / "book.xlsx")
    edit(book)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def rezipped(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: change(name, archive.read(name)) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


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


def test_a_workbook_that_swells_is_refused(tmp_path):
    path = rezipped(
        edited_workbook(tmp_path, bool),
        lambda name, xml: xml + b" " * 20_000_000 * ("sheet1.xml" in name and "rels" not in name),
    )
    with pytest.raises(InputError, match="unpacks to 20 MB"):
        coopsched.load(path)


def damaged(content, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(content) + 1)
        junk = rng.choice(
            [b"", b"-", b'"', b",", b"\n", b"1e999", b"null", b"[", b"9" * 30, b"\xff", b"\0", b"0", b"e"]
        )
        content = content[:at] + junk + content[at + rng.choice([0, 1, 1, 3, 30, 10**6]) :]
    return content


@pytest.mark.parametrize("form", [*FORMS, "plan.csv", "plan.json", "game.nfg", "game.json", "wt.txt"])
@pytest.mark.slow
def test_damaged_files_give_a_result_or_a_clear_error(form, tmp_path):
    rng, path, refused = random.Random(form), tmp_path / form, 0
    texts = {
        "plan.csv": "line,position,job,regime,turn,company\nNorth,1,1,joint,1,Şahin\nNorth,2,007\n"
        "North,3,5\nSouth,1,'=A1\nSouth,2,x y",
        "plan.json": '{"format": 1, "order": ["Idle"], "plan": {"North": ["1", "007", 5], "South": ["=A1", "x y"]}}',
        "game.nfg": 'NFG 1 R "t" { "A" "B" } { { "a" "b" } { "c" } } "" { { "" 1, 2/3 } { "" 0.5 4 } } 1 2',
        "game.json": '{"values": [1, 2, 4, 1, 3, 5, 9], "kind": "cost", "players": ["a", "b", 3]}',
        "wt.txt": "3 2\n4 1 5\n2 2 3\n7 1 9\n",
    }
    readers = {"game.nfg": coopsched.game, "game.json": coopsched.share}
    readers |= dict.fromkeys(["plan.csv", "plan.json"], lambda plan: coopsched.evaluate(INSTANCE, plan))
    read = readers.get(form, lambda file: coopsched.solve(file, method="dispatch"))
    path.write_text(texts[form]) if form in texts else coopsched.convert(INSTANCE, f"{tmp_path}/{form}")
    assert read(path).to_dict()["format"] == 2
    for attempt in range(100 if form == "copy.xlsx" else 300):
        file = rng.choice(sorted(path.iterdir())) if path.is_dir() else path
        whole = file.read_bytes()
        if form == "copy.xlsx" and attempt % 4:
            part = rng.choice(["sheet1", "sheet3", "sheet4", "Strings", "workbook"])
            rezipped(file, lambda name, xml, part=part: damaged(xml, rng) if part in name else xml)
        else:
            file.write_bytes(damaged(whole, rng))
        try:
            read(path)
        except InputError:
            refused += 1
        file.write_bytes(whole)
    assert refused > 20


@pytest.mark.parametrize("name", ["jobs.csv", "jobs.tab", "jobs"])
def test_no_table_of_a_folder_is_overwritten(name, tmp_path):
    (tmp_path / name).write_text("name,company,duration\na,A,4\n")
    with pytest.raises(InputError, match="never overwritten"):
        write_files({tmp_path / name: ""}, input_paths(tmp_path))

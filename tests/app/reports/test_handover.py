"""Reports that go to a partner or to a line's crew."""

import base64
import csv
import json
import re

import openpyxl
import pytest
from tiny import close

import coopsched
from coopsched import InputError, Instance, Job, Line
from coopsched.reports.document import describe
from coopsched.reports.money import Money

SEASON = Instance(
    currency="EUR",
    penalty=3,
    setup=2,
    lines=[Line("Ours", owner="Us", cost=9), Line("Private", owner="Them", cost=8.1357), Line("Hired", cost=2)],
    jobs=[Job(f"mine{at}", "Us", duration=2 + at, price=20, due=2) for at in range(3)]
    + [Job(f"secret{at}", "Them", duration=3 + at, price=7351.37, due=2, penalty=50) for at in range(3)]
    + [Job("secret9", "Them", duration=1, salvage=91_919)],
)


def texts(folder):
    """Of every file, with the page's images and the workbook's cells unpacked."""
    found = {path.name: path.read_text() for path in folder.iterdir() if path.suffix != ".xlsx"}
    images = re.findall(r"base64,([^\"]+)", found["report.html"])
    found["report.html"] = re.sub(r"base64,[^\"]+", "", found["report.html"])
    found["images"] = "".join(base64.b64decode(image).decode() for image in images)
    book = openpyxl.load_workbook(folder / "tables.xlsx")
    return found | {"tables.xlsx": " ".join(str(cell) for sheet in book for row in sheet.values for cell in row)}


@pytest.mark.parametrize("command", ["compare", "share", "solve", "verify"])
@pytest.mark.slow
def test_a_companys_report_holds_nothing_of_the_others(command, tmp_path):
    options = {"orders": "all", "baseline": coopsched.solve(SEASON, regime="alone")} if command == "compare" else {}
    found, joint = getattr(coopsched, command)(SEASON, **options), coopsched.solve(SEASON)
    figures = [7351.37, 91_919, joint.profit, joint.profits["Them"]]
    figures += [value for job in joint.jobs if job.company == "Them" for value in (job.revenue, job.profit)]
    secrets = ["secret", "Private", *(form.format(int(value)) for value in figures for form in ("{}.", "{:,}"))]
    for company, leaks in ((None, True), ("Us", False)):
        coopsched.write_report(found, tmp_path / str(company), for_=company)
        everything = "\n".join(texts(tmp_path / str(company)).values())
        assert (sum(secret in everything for secret in secrets) > 9 * leaks) == leaks
    own = json.loads((tmp_path / "Us/result.json").read_text())
    assert (own["for"], len(own["jobs"]), own["profit"]) == ("Us", 3, close(joint.profits["Us"]))
    if command in ("compare", "share"):
        assert own["gain"] == close(coopsched.compare(SEASON).gain)
        assert [one["amount"] for one in own["payments"]] == [close(abs(own["transfer"]))]


def test_a_companys_report_never_joins_older_files(no_charts, tmp_path):
    found = coopsched.compare(SEASON)
    for company, folder in ((None, "all"), ("Them", "them"), ("Them", "them")):
        coopsched.write_report(found, tmp_path / folder, for_=company)
        with pytest.raises(InputError, match="needs a folder of its own"):
            coopsched.write_report(found, tmp_path / folder, for_="Us")
    with pytest.raises(InputError, match="unknown company 'Uss'"):
        coopsched.write_report(found, tmp_path / "new", for_="Uss")


def test_warnings_about_others_cells_stay_out_of_a_companys_report(command_line, tmp_path):
    (tmp_path / "lots.csv").write_text("name,company,duration,price,# contract\n1,A,1,5\nsecret\n2,B,1,6,secret")
    done = command_line("compare", "lots.csv", "--for", "A", "--out", "a")
    assert done.returncode == 0
    assert "secret" in done.stderr
    assert "secret" not in done.stdout + "".join(texts(tmp_path / "a").values())
    assert all(words in texts(tmp_path / "a")["report.html"] for words in ("# contract", "holds only a label"))


def test_work_lists_have_every_job_and_no_money(no_charts, tmp_path):
    result = coopsched.solve("threshing", method="dispatch")
    coopsched.write_report(result, tmp_path)
    rows = list(csv.DictReader((tmp_path / "work_lists.csv").read_text().splitlines()))
    assert [(row["Line"], row["Job"], row["Start"][:16]) for row in rows] == [
        (job.line, job.name, job.start_date[:16].replace("T", " ")) for job in result.jobs
    ]
    page = (tmp_path / "work_lists.html").read_text()
    assert re.findall("<h2>Work list: (.*)</h2>", page) == list(result.plan)
    assert all(heading in page for heading in ("Volume", "Family", "Setup before (hours)", "Due"))
    assert not re.search("EUR|[Pp]rofit|[Pp]rice|[Cc]ost|[Rr]evenue", page)


@pytest.mark.parametrize("command", ["compare", "share"])
@pytest.mark.slow
def test_files_are_never_cut_short(command, no_charts, tmp_path):
    instance = coopsched.generate(companies=14, jobs=50)
    options = {"orders": 2} if command == "compare" else {"coalition": "neighbours"}
    coopsched.write_report(getattr(coopsched, command)(instance, max_evaluations=20_000, **options), tmp_path)
    cut = {name for name, text in texts(tmp_path).items() if re.search(r"and \d+ more", text)}
    assert cut == {"report.html"}


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [
        (4253.3, 4338.1, "4,250 and 4,340"),
        (4253.3, 912_345, "4,200 and 920,000"),
        (-31.5, 48, "-32 and 48"),
        (0, 0.0123, "0.000 and 0.013"),
        (93.5, 93.62, "93.50 and 93.62"),
    ],
)
def test_a_range_is_rounded_outwards(low, high, words):
    assert Money().between(low, high) == f"between {words}"


def test_an_estimated_gain_has_no_cents_and_proven_amounts_have_their_currency():
    headline = describe(coopsched.compare("threshing", max_evaluations=200_000)).headline
    assert re.match(r"Cooperating is worth .*between [\d,]*0 EUR and [\d,]+0 EUR", headline)
    assert not re.search(r"\d\.\d+ EUR", headline)
    assert describe(coopsched.compare(coopsched.load("tobacco", {"currency": "$"}))).headline.startswith(
        "Cooperating is worth $93.50"
    )


def test_a_plan_that_is_only_priced_is_called_the_users(no_charts, tmp_path):
    page = coopsched.write_report(coopsched.evaluate("tobacco", coopsched.solve("tobacco")), tmp_path).read_text()
    assert ("Your plan earns 2,301.50" in page, re.search("together|joint plan", page)) == (True, None)


def test_several_companies_get_a_folder_each_of_one_deal(command_line, no_charts, tmp_path):
    assert command_line("compare", "tobacco", "--for=A", "--for=B", "--out", tmp_path).returncode == 0
    one, other = (json.loads((folder / "result.json").read_text()) for folder in sorted(tmp_path.iterdir()))
    assert (one["for"], other["for"], len(one["payments"]), one["payments"]) == ("A", "B", 1, other["payments"])

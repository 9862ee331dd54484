"""Logs, and what is due after a season."""

import csv
import json
import shutil
import subprocess
from dataclasses import replace
from datetime import datetime, time

import pytest
from browser import BROWSER, browser
from made_files import one_line_season, workbook
from tiny import SHARED, by_lot, close, needs_shared, seeds, tiny_season

import coopsched
from coopsched import InputError, Instance, Job, Line

pytestmark = pytest.mark.filterwarnings("ignore::coopsched.InputWarning")
TWO_JOBS = one_line_season(Job("a", "Hill", duration=4), Job("b", "Hill", duration=4, release=6, salvage=1))


def log_of(result, dates=False):
    keys = ("start_date", "end_date") if dates else ("start", "end")
    return [
        {"job": job.name, "line": job.line, "start": getattr(job, keys[0]), "end": getattr(job, keys[1])}
        for job in result.jobs
    ]


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


@needs_shared
@pytest.mark.parametrize("number", range(30))
@pytest.mark.slow
def test_the_known_cases(number):
    case = json.loads((SHARED / "settle/cases.jsonl").read_text().splitlines()[number])
    found = coopsched.settle(Instance.from_dict(case["instance"]), case["log"], method="dp")
    assert (found.actual.profits, found.finals) == (close(case["actual"], 10), close(case["finals"], 10))


@needs_shared
def test_a_job_that_is_fixed_on_a_saturday_is_overtime():
    [job] = coopsched.solve(SHARED / "defects/misreads/fixed_when_closed.json").jobs
    assert (job.start_date, job.end_date, job.lateness) == ("2026-09-12T08:00:00", "2026-09-12T12:00:00", 0)


@pytest.mark.parametrize("seed", seeds(16))
def test_a_season_that_runs_as_planned_settles_at_the_agreed_payments(seed):
    data = by_lot(tiny_season(2 * seed, jobs=5, companies=3))
    data = data | {"jobs": [job for job in data["jobs"] if "fixed_line" not in job], "now": None}
    season = Instance.from_dict(data)
    agreed = coopsched.compare(season, method="dp")
    found = coopsched.settle(season, log_of(agreed.joint), method="dp")
    assert (found.shortfall, found.actual.profits) == (0, close(agreed.joint.profits))
    assert found.payments == agreed.split.payments if agreed.split else found.hindsight.gain < 0


def test_a_searched_deal_settles_to_the_cent_from_its_files(tmp_path, no_charts):
    season = coopsched.generate(kind="threshing", plant=True, companies=3, jobs=25, price=5000, penalty=900)
    agreed = coopsched.compare(season, max_evaluations=1_500_000)
    coopsched.write_report(agreed, tmp_path)
    for log in (tmp_path / "plan_joint.csv", log_of(agreed.joint, dates=True)):
        found = coopsched.settle(season, log, agreed=tmp_path)
        assert (found.shortfall, found.payments) == (0, agreed.split.payments)
        assert found.hindsight.to_dict() == agreed.to_dict()
    assert agreed.split.payments
    assert coopsched.settle(season, log, agreed=agreed, paid=tmp_path / "payments.csv").payments == ()


@pytest.fixture(scope="module")
def troubled():
    """The template's settlement, after H4 was cancelled and Valley's line ran three hours late."""
    season = coopsched.load("template")
    agreed = coopsched.compare(season)
    log = [row for row in log_of(agreed.joint) if row["job"] != "H4"]
    for row in (row for row in log if row["line"] == "Valley line"):
        row |= {"start": row["start"] + 3, "end": row["end"] + 3}
    real = replace(season, jobs=[job for job in season.jobs if job.name != "H4"])
    return coopsched.settle(real, log, agreed=agreed, paid=agreed.split.payments)


@pytest.mark.parametrize("company", ["Hill", "Valley"])
def test_a_statement_adds_up_and_keeps_the_others_figures(troubled, company, tmp_path):
    coopsched.write_report(troubled, tmp_path, for_=company)
    steps, changes = (
        [float(row["Amount"]) for row in rows_of(tmp_path / f"{name}.csv")] for name in ("derivation", "changes")
    )
    earnings = list(map(float, rows_of(tmp_path / "earnings.csv")[0].values()))
    assert [steps[2], steps[4], steps[7]] == close([sum(steps[:2]), sum(steps[2:4]), sum(steps[4:7])])
    assert [sum(changes[:-1]), sum(earnings[:-1]), -steps[5]] == close([changes[-1]] * 3)
    assert [abs(steps[7])] == [payment.amount for payment in troubled.payments]
    assert ("Cancelled" in (tmp_path / "changes.csv").read_text()) == (company == "Hill")
    other = "V1" if company == "Hill" else "H1"
    assert [
        file.name
        for file in tmp_path.iterdir()
        if file.suffix in (".csv", ".json", ".svg") and other in file.read_text()
    ] == []


@pytest.mark.skipif(not (BROWSER and shutil.which("pdftotext")), reason="printing needs Chromium and pdftotext")
@pytest.mark.slow
def test_the_account_is_on_a_statements_first_page(troubled, tmp_path):
    page = coopsched.write_report(troubled, tmp_path / "Hill", for_="Hill")
    subprocess.run([*browser(tmp_path), f"--print-to-pdf={tmp_path / 'a.pdf'}", page.as_uri()], capture_output=True)
    first = subprocess.check_output(["pdftotext", tmp_path / "a.pdf", "-"], text=True).split("\f")[0]
    assert [words for words in ("Agreed", "What changed", "Sales", "Still to") if words not in first] == []


@pytest.mark.parametrize(
    "text",
    [
        "job,line,start,end\na,North,2026-09-07 22:00,2026-09-08 00:00",
        "Log\nWork order;Machine;Actual start;Actual finish;Crew\nA;north;07.09.2026 22:00;07.09.2026 24:00;7",
        "Lot,Line,Start date,Start time,End date,End time\na,North,2026-09-07,22:00,2026-09-08,00:00",
        "Date,Lot,Work centre,From,To\n2026-09-07,a,North,22:00,00:00",
        "job,line,start (min),end (min)\na,North,1320,1440",
        [["Lot", "Line", "Started", "Finished"], ["a", "North", datetime(2026, 9, 7, 22), datetime(2026, 9, 8)]],
        [["Lot", "Line", "Date", "Start", "End"], ["a", "North", datetime(2026, 9, 7), time(22), time(0)]],
    ],
    ids=range(7),
)
def test_a_log_is_read_as_plants_write_it(text, tmp_path):
    path = tmp_path / "log.csv"
    if isinstance(text, str):
        path.write_text(text)
    else:
        path = workbook(tmp_path, text)
    [job] = coopsched.settle(TWO_JOBS, path).actual.jobs
    assert (job.name, job.start, job.end) == ("a", 22, 24)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,North,0,8\nb,North,7,9", r"row 3, column C \(start\): it overlaps the fixed job 'a'"),
        ("a,North,0,4\nb,North,5,9", r"row 3, column C \(start\): must not be before the job's release"),
        ("a,North,4,3", r"row 2, column D \(end\): must be later"),
        ("a,North,0,", r"row 2, column D \(end\): is required"),
        ("a,Nort,0,4", r"row 2, column B \(line\): unknown line"),
        ("a,North,0,2\na,North,3,5", "row 3.*stands twice"),
        ("a,North,0,4\nc,North,5,6", "row 3.*unknown job 'c'"),
        ("b,North,6,9", "lacks these jobs, which have no salvage: 'a'"),
        ("a,North,06:00,10:00", "needs its date"),
        ("a,North,2026-09-07,2026-09-07", "needs its time of day"),
    ],
)
def test_a_bad_log_is_refused_by_row(rows, message, tmp_path):
    (tmp_path / "log.csv").write_text(f"job,line,start,end\n{rows}")
    with pytest.raises(InputError, match=message):
        coopsched.settle(TWO_JOBS, tmp_path / "log.csv")


def test_other_bad_input_is_refused():
    log = [{"job": "a", "line": "North", "start": 0, "end": 4}]
    with pytest.raises(InputError, match="this file is frozen"):
        coopsched.settle(replace(TWO_JOBS, now=3), log)
    with pytest.raises(InputError, match=r"paid\[0\].to: unknown company 'Dale'"):
        coopsched.settle(TWO_JOBS, log, paid=[{"from": "Hill", "to": "Dale", "amount": 1}])
    with pytest.raises(InputError, match="of another season"):
        coopsched.settle(TWO_JOBS, log, agreed=coopsched.compare("template"))
    with pytest.raises(InputError, match="whole result of compare"):
        coopsched.settle(TWO_JOBS, log, agreed=coopsched.solve(TWO_JOBS).to_dict())
    with pytest.raises(InputError, match=r"log\[0\].start: this is after now"):
        coopsched.freeze(TWO_JOBS, {}, now=1, log=[log[0] | {"start": 2}])


def test_the_past_comes_from_the_log_and_the_places_from_the_plan(tmp_path, no_charts):
    jobs = [Job(name, "A", family=name, duration=4) for name in "abcd"]
    season = Instance(lines=[Line("L", setup_cost=10)], jobs=jobs, setup=1)
    plan = coopsched.evaluate(season, {"L": list("abcd")})
    log = [{"job": "b", "line": "L", "start": 1, "end": 7}, {"job": "a", "line": "L", "start": 9}]
    today = coopsched.freeze(replace(season, jobs=jobs[:3]), plan, now=11, log=log)
    found = coopsched.solve(today)
    assert [(job.name, job.start, job.end, job.setup_cost) for job in found.jobs] == [
        ("b", 1, 7, 0),
        ("a", 9, 13, 10),
        ("c", 14, 18, 10),
    ]
    assert (today.now, today.jobs[2].planned_start) == (11, 10)
    coopsched.write_report(found, tmp_path / "all")
    assert [row["Job"] for row in rows_of(tmp_path / "all/work_lists.csv") if row["Note"] == "cancelled"] == ["d"]
    coopsched.write_report(found, tmp_path / "A", for_="A")
    assert "cancelled" not in (tmp_path / "A/work_lists.csv").read_text()


def test_evaluate_says_that_it_has_timed_a_log_anew(command_line, tmp_path):
    coopsched.convert(TWO_JOBS, tmp_path / "season.json")
    for start, says in ((0, False), (2, True)):
        (tmp_path / "log.csv").write_text(f"job,line,start\na,North,{start}\n")
        opening = command_line("evaluate", "season.json", "log.csv").stdout.partition(". ")[0]
        assert ("settle" in opening) == says

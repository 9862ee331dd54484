"""Shifts, cells and names as people write them: each is read as it is meant, or told."""

import json
import os
import re
import zipfile
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest
from brute import Brute
from made_files import folder, with_xml, workbook
from tiny import SHARED, close, needs_shared

import coopsched
from coopsched import InputError, InputWarning, Instance, Job, Line
from coopsched.evaluation.instance.defaults import ResolvedInstance

TERMS = {"price": 10, "penalty": 1, "season_start": "2026-09-07", "time_unit": "hours"}


def season(*jobs, **line):
    return Instance(
        lines=[Line("North", owner="Hill", **line)], jobs=jobs or [Job("a", "Hill", duration=4, due=9)], **TERMS
    )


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
    assert getattr(coopsched.load(formatted(tmp_path, key, value, code), TERMS).jobs[0], key) == expected


@pytest.mark.parametrize(
    ("number", "key", "value", "expected"),
    [(31, "due", 46273, "2026-09-08"), (58, "due", 46273, "2026-09-08"), (32, "duration", 0.25, 6)],
)
def test_the_built_in_formats_of_east_asia(number, key, value, expected, tmp_path):
    path = with_xml(formatted(tmp_path, key, value, "0.00"), ('<xf numFmtId="2"', f'<xf numFmtId="{number}"'))
    assert getattr(coopsched.load(path, TERMS).jobs[0], key) == expected


def test_a_per_cent_sign_that_is_only_text(tmp_path):
    def change(sheet):
        sheet.title, steps = "jobs", sheet.parent.create_sheet("yield")
        steps.append(["from", "rate"])
        steps.append([0, 96])
        steps["B2"].number_format = '0"%"'

    path = workbook(tmp_path, [["name", "company", "duration"], ["a", "Hill", 1]], change)
    assert coopsched.load(path, TERMS).yield_ == [{"from": 0, "rate": 0.96}]


def test_an_empty_fill(tmp_path):
    path = with_xml(formatted(tmp_path, "due", 7, "0"), ("</fills>", "<fill/></fills>"))
    assert coopsched.load(path, TERMS).jobs[0].due == 7


def ods(place, key, cell):
    def text(word):
        return f'<table:table-cell office:value-type="string"><text:p>{word}</text:p></table:table-cell>'

    spaces = " ".join(
        f'xmlns:{one}="urn:oasis:names:tc:opendocument:xmlns:{one}:1.0"' for one in ("office", "table", "text")
    )
    rows = [
        "".join(map(text, ["name", "company", "volume", key])),
        "".join(map(text, ["a", "Hill", 1])) + f"<table:table-cell {cell}</table:table-cell>",
    ]
    rows = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    table = f'<table:table table:name="jobs">{rows}</table:table>'
    with zipfile.ZipFile(place / "book.ods", "w") as archive:
        body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return place / "book.ods"


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ('office:value-type="time" office:time-value="P0Y0M1DT6H30M0.000S"><text:p>06:30</text:p>', 30.5),
        ('office:value-type="time" office:time-value="PT07H59M59.971S"><text:p>08:00</text:p>', 8),
        ('office:value-type="float" office:value="90"><text:p>90 min</text:p>', 1.5),
    ],
)
def test_open_document_spans(cell, expected, tmp_path):
    assert coopsched.load(ods(tmp_path, "duration", cell), TERMS).jobs[0].duration == expected


def test_an_open_document_error_that_is_saved_as_zero(tmp_path):
    cell = 'office:value-type="float" office:value="0" table:formula="of:=1/0"><text:p>#DIV/0!</text:p>'
    with pytest.raises(InputError, match=r"column D \(due\): the cell holds the error #DIV/0!"):
        coopsched.load(ods(tmp_path, "due", cell), TERMS)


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
    assert coopsched.solve(coopsched.load(path, TERMS)).jobs[0].start == time


@pytest.mark.parametrize("method", ["dp", "milp", "thesis-milp", "anneal"])
def test_a_job_that_was_due_before_the_season(method):
    jobs = (
        Job("a", "Hill", duration=4, due="2026-09-06 18:00"),
        Job("b", "Hill", duration=1, due="2026-08-01", penalty=0.1),
    )
    found = coopsched.solve(season(*jobs), method=method, max_evaluations=10_000)
    assert (found.plan, found.profit) == ({"North": ["a", "b"]}, close(50 - 10 - 0.1 * (36 * 24 + 5)))


def test_a_latest_end_before_the_season_declines_the_job():
    found = coopsched.solve(season(Job("a", "Hill", duration=4, latest_end="2026-09-01"), opening_hours="Mon 0-9"))
    assert [job.name for job in found.declined] == ["a"]


def test_days_of_work_on_a_line_with_shifts(tmp_path):
    tables = {"jobs": "name,company,duration (days)\na,Hill,2\n", "lines": "name,opening_hours\nNorth,Mon-Fri 8-16\n"}
    with pytest.raises(InputError, match=r"column C \(duration\): .* a day of work could be its shifts or 24 hours"):
        coopsched.load(folder(tmp_path, **tables), TERMS)
    assert coopsched.load(tmp_path, TERMS | {"working_day": 8}).jobs[0].duration == 16


def test_one_mistyped_cell_of_opening_hours(tmp_path):
    with pytest.raises(InputError, match=r"row 2, column B \(opening_hours\).*'fir' is no day"):
        coopsched.load(folder(tmp_path, lines="name,opening_hours\nNorth,Mon-Fir 8-16\n"), TERMS)


def test_names_that_differ_only_in_case(tmp_path):
    jobs = [Job("a", "Hill", family="Burley", duration=1), Job("b", "HILL", family="burley ", duration=1)]
    found = coopsched.solve(Instance(lines=[Line("S")], jobs=jobs))
    assert [re.findall("'(.*?)'", one) for one in found.warnings] == [["Hill", "HILL"], ["Burley", "burley "]]
    path, data = tmp_path / "season.json", found.instance.to_dict()
    coopsched.convert(found.instance, path)
    assert coopsched.load(path).jobs == found.instance.jobs
    path.write_text(json.dumps(data | {"format": 1}))
    assert coopsched.load(path).jobs == found.instance.jobs
    path.write_text(json.dumps(data))
    with pytest.raises(InputError, match=r"company.*'HILL'.* differ only in case"):
        coopsched.load(path)


def test_fixed_jobs_that_cannot_run_as_written():
    def fixed(name, start):
        return Job(name, "Hill", family=name, duration=2, fixed_line="North", fixed_start=start)

    instance = season(fixed("a", 8), fixed("b", 10.5), fixed("c", "2026-09-12 08:00"), opening_hours="Mon-Fri 8-16")
    closed, crowded = coopsched.solve(replace(instance, setup=1, penalty=0)).warnings
    assert (closed.endswith("when it opens: 'c'."), crowded.endswith("before them: 'b'.")) == (True, True)


@pytest.mark.parametrize("fields", [{"salvage": 3}, {"latest_end": 9}])
@pytest.mark.filterwarnings("error")
def test_a_job_with_a_salvage_and_no_line_is_declined(fields):
    instance = season(Job("a", "Hill", duration=4), Job("b", "Vale", duration=1, due=2, **fields))
    profit = sum(Brute(instance.to_dict()).joint().values())
    for method in ("auto", "dispatch", "anneal", "genetic", "milp"):
        found = coopsched.solve(instance, method=method, max_evaluations=2000)
        assert (found.profit, "no line that they may use" in found.warnings[0]) == (profit, True)
    assert coopsched.compare(instance).alone.profit == coopsched.game(instance).best_total == profit
    assert coopsched.verify(instance).profit == coopsched.market(instance).plan.profit == profit
    assert coopsched.solve(replace(instance, jobs=instance.jobs[1:], companies=["Hill", "Vale"])).profit == profit - 40


def test_freeze_writes_whole_seconds_and_loses_nothing():
    old = coopsched.solve("threshing", method="dispatch")
    new = coopsched.freeze("threshing", old, now=400)
    dates = [job.fixed_start or job.planned_start for job in new.jobs if job.fixed_line or job.planned_line]
    assert [date for date in dates if datetime.fromisoformat(date).microsecond] == []
    assert [job.start for job in coopsched.evaluate(new, old).jobs] == close([job.start for job in old.jobs], 1e-3)


def test_freeze_reads_a_date_without_marks_and_warns_only_if_nothing_is_left():
    instance = season(*(Job(name, "Hill", duration=20, salvage=0) for name in "abc"))
    with pytest.warns(InputWarning, match="read as dates") as told:
        new = coopsched.freeze(instance, {"North": list("abc")}, now="20260908")
    assert ([bool(job.fixed_line) for job in new.jobs], len(told)) == ([True, True, False], 1)


def test_a_start_that_no_plan_beats_is_kept():
    instance = replace(
        season(*(Job(name, "Hill", duration=4, due=20) for name in "abcd")), lines=[Line("N"), Line("S")]
    )
    assert coopsched.solve(instance, start={"N": ["a", "b"], "S": ["c", "d"]}).plan == {
        "N": ["a", "b"],
        "S": ["c", "d"],
    }


@pytest.mark.parametrize(
    ("factor", "expected"),
    [
        ("jobs.*.ages_from=+24", [(29, 29, 40), (24, 24, None)]),
        ("jobs.*.ages_from=-24", [(-24, 9, 40), (-24, 0, None)]),
        ("jobs.*.due=-2.5", [(5, 9, 37.5), (0, 0, None)]),
        ("jobs.*.release=+1", [(5, 10, 40), (0, 1, None)]),
    ],
)
def test_a_signed_value_shifts_a_time(factor, expected):
    def times(instance):
        own = coopsched.Evaluator(instance)
        born = [ResolvedInstance(instance).jobs[at].ages_from for at in (0, 1)]
        return {
            "times": [[*row, due if due < 1e9 else None] for *row, due in zip(born, own.release, own.due, strict=True)]
        }

    instance = season(
        Job("a", "Hill", duration=1, ages_from=5, release=9, due="2026-09-08T16:00"), Job("b", "Hill", duration=1)
    )
    assert list(map(tuple, coopsched.sweep(instance, [factor], run=times).rows[0]["times"])) == expected


def test_a_model_that_highs_refuses_is_an_error():
    with pytest.raises(InputError, match="HiGHS refuses the model"):
        coopsched.solve(
            replace(season(*(Job(name, "Hill", duration=1) for name in "ab")), setup=1e18), method="thesis-milp"
        )


def test_a_reports_folder_changes_as_a_whole_or_not_at_all(tmp_path, monkeypatch):
    def files():
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    def held_open(source, target, replace=Path.replace):
        if "plan.csv" in (source.name, Path(target).name):
            raise PermissionError(13, os.strerror(13))
        return replace(source, target)

    coopsched.write_report(
        coopsched.solve(season(Job("a", "Hill", duration=1), Job("b", "Hill", duration=1, salvage=99))), tmp_path
    )
    (tmp_path / "mine.csv").write_text("a file of the user's own")
    before, other = files(), coopsched.solve("template")
    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"plan.csv: cannot be written"):  # noqa: PT012
        patch.setattr(Path, "replace", held_open)
        coopsched.write_report(other, tmp_path)
    assert files() == before
    coopsched.write_report(coopsched.solve(season()), tmp_path)
    assert before.keys() - files().keys() == {"declined.csv"}


@pytest.mark.parametrize("name", ["Hill", "Öz", "Şahin", "Иванов", "Peña", "漢", "€", "é"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.filterwarnings("error")
def test_unicode_is_never_guessed_to_be_a_code_page(name, encoding, tmp_path):
    (tmp_path / "jobs.csv").write_bytes(f"name,company,duration\na,{name},1\n".encode(encoding))
    assert coopsched.load(tmp_path, TERMS | {"own_cost": 0, "shared_cost": 0}).jobs[0].company == name


def test_a_guessed_encoding_is_named_and_the_setting_decides(tmp_path):
    (tmp_path / "jobs.csv").write_bytes("name,company,duration\na,Иванов,1\n".encode("cp1251"))
    with pytest.warns(InputWarning, match="read as cp1251"):
        assert coopsched.load(tmp_path, TERMS).jobs[0].company == "Иванов"
    (tmp_path / "jobs.csv").write_bytes("name,company,duration\na,Łódź,1\n".encode("cp1250"))
    assert coopsched.load(tmp_path, TERMS | {"encoding": "cp1250"}).jobs[0].company == "Łódź"


@needs_shared
@pytest.mark.parametrize(
    ("file", "profit"),
    [
        *(("unit_in_format.xlsx", 15), ("east_asian_date.xlsx", 300), ("deadline_drift.xlsx", 80), ("overdue", 30)),
        *(("empty_fill.xlsx", 40), ("hour_24", 120), ("dot_in_time", 85), ("system_time_format.xlsx", 276.5)),
        ("percent_as_text.xlsx", 14.4),
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_files_that_were_misread(file, profit):
    assert coopsched.solve(SHARED / "defects/files" / file).profit == close(profit)

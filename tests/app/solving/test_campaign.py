"""A season under way: old plans through the commands, and what the reports say of them."""

import csv
from dataclasses import replace

import pytest
from tiny import close

import coopsched
from coopsched import InputError, InputWarning, Instance, Job, Line
from coopsched.reports.document import describe
from coopsched.reports.statements import statement_for

DATED = {"season_start": "2026-09-07", "time_unit": "hours", "price": 10, "penalty": 1}


def table(answer, name):
    return next(one for one in describe(answer).tables if one.name == name)


def four_jobs(**terms):
    jobs = [Job(name, "Hill", duration=4, due=30) for name in "abcd"]
    return Instance(lines=[Line("North"), Line("South", cost=1)], jobs=jobs, **DATED | terms)


@pytest.mark.parametrize("method", ["auto", "dispatch", "anneal", "genetic-plain"])
def test_a_search_returns_no_less_than_the_planned_places(method):
    old = coopsched.solve("threshing", max_evaluations=100_000)
    today = coopsched.freeze("threshing", old, now=168, move_cost=20_000)
    kept, found = coopsched.evaluate(today, old), coopsched.solve(today, method=method, max_evaluations=3000)
    assert kept.changes == ()
    assert found.profit >= kept.profit - 1e-6


@pytest.mark.parametrize("form", ["result", "result.json", "plan.csv", "tables.xlsx"])
def test_deleting_a_finished_job_does_not_move_the_past(form, tmp_path):
    old = coopsched.evaluate(four_jobs(), {"North": list("abcd")})
    coopsched.write_report(old, tmp_path)
    with pytest.warns(InputWarning, match="dropped: 'a'"):
        new = coopsched.freeze(
            replace(old.instance, jobs=old.instance.jobs[1:]), old if form == "result" else tmp_path / form, now=9
        )
    assert [job.fixed_start for job in new.jobs] == ["2026-09-07T04:00", "2026-09-07T08:00", None]
    assert (new.jobs[2].planned_line, new.jobs[2].planned_start) == ("North", "2026-09-07T12:00")


def test_a_closure_holds_up_what_the_file_says_has_begun_and_the_issued_start_stays_planned():
    old = coopsched.evaluate(four_jobs(), {"North": list("abcd")})
    lines = [Line("North", closures=[{"from": 2, "to": 12}]), Line("South")]
    new = coopsched.freeze(replace(old.instance, lines=lines), old, now=9)
    assert [job.fixed_start or job.planned_start for job in new.jobs] == [
        f"2026-09-07T{hour:02}:00" for hour in (0, 4, 8, 12)
    ]
    assert [job.name for job in new.jobs if job.fixed_line] == ["a"]


def test_stale_times_of_an_edited_plan_are_skipped(tmp_path):
    (tmp_path / "plan.csv").write_text("line,position,job,start\nNorth,1,b,4\nNorth,2,a,0\nSouth,1,c,1.5\n")
    with pytest.warns(InputWarning, match="line 'North' are not in its order"):
        new = coopsched.freeze(four_jobs(), tmp_path / "plan.csv", now=2)
    assert [job.fixed_start for job in new.jobs] == [None, "2026-09-07T00:00", "2026-09-07T01:30", None]


@pytest.mark.parametrize("date", ["07/09/2026 01:30", "46272.0625", "2026-09-07 01:30", ""])
def test_a_plan_that_a_spreadsheet_has_saved_again_keeps_its_times(date, tmp_path):
    (tmp_path / "plan.csv").write_text(f"line,job,start_date,start\nNorth,a,{date},1.51\nNorth,b,,soon\nTotal,,,1\n")
    with pytest.warns(InputWarning) as told:
        new = coopsched.freeze(four_jobs(), tmp_path / "plan.csv", now=2)
    assert new.jobs[0].fixed_start == "2026-09-07T01:30:36"
    assert ["totals" in str(told[0].message), "anew: 'b'" in str(told[1].message)] == [True, True]


def test_a_job_that_has_not_arrived_stays_free():
    lines = [Line("Own", owner="A", cost=5, closures=[{"from": 8, "to": 56}]), Line("Hired", cost=8)]
    jobs = [Job("1", "A", duration=4), Job("2", "A", duration=4, release=13, due=20)]
    instance = Instance(lines=lines, jobs=jobs, price=100, penalty=20, setup=1)
    assert coopsched.solve(coopsched.freeze(instance, {"Own": ["1", "2"]}, now=8)).profit == 748


def test_an_old_plan_is_priced_after_jobs_came_and_went():
    old = coopsched.evaluate(four_jobs(), {"North": list("abcd")})
    now = replace(old.instance, jobs=[*old.instance.jobs[:3], Job("rush", "Hill", duration=1, due=1, penalty=9)])
    answers = coopsched.evaluate(now, old), coopsched.verify(now, old).best, coopsched.compare(now, baseline=old)
    for found in answers:
        assert ["dropped: 'd'" in found.warnings[0], "'rush' on 'North'" in found.warnings[1]] == [True, True]
    assert answers[0].plan["North"] == ["rush", "a", "b", "c"]
    with pytest.raises(InputError, match="unknown job 'd'"):
        coopsched.evaluate(now, old.plan)


def test_a_new_job_with_a_salvage_is_named_as_declined():
    old = coopsched.evaluate(four_jobs(), {"North": list("abcd")})
    now = replace(old.instance, jobs=[*old.instance.jobs, Job("new", "Hill", duration=1, salvage=2)])
    found = coopsched.evaluate(now, old)
    assert "so they are declined: 'new'" in found.warnings[0]
    assert coopsched.evaluate(now, found).warnings == ()


def test_in_a_season_under_way_the_one_deal_is_against_the_old_plan():
    old = coopsched.solve("template", regime="sequential")
    found = coopsched.compare(coopsched.freeze("template", old, now=2), baseline=old)
    for answer in (found, statement_for(found, "Hill")):
        assert [one.name for one in describe(answer).tables if "payments" in one.name] == ["payments"]
        assert describe(answer).headline.startswith("Against the plan in use today, the joint plan earns")


def test_compare_describes_the_plan_that_was_issued():
    best = coopsched.compare("template", order="Hill")
    issued = best.sequential.plan
    found = coopsched.compare("template", start=issued, order="Hill")
    assert (found.joint.plan, found.split.plan, found.joint.status) == (issued, issued, "feasible")
    assert (found.gain_low, found.gain_high) == (found.gain, close(best.gain))
    assert "turned up" in found.warnings[0]
    assert coopsched.compare("template", start=best).gain_proven


@pytest.mark.parametrize("now", [40, 1000])
@pytest.mark.filterwarnings("ignore:now")
def test_a_season_that_is_mostly_fixed_is_not_told_that_cooperating_gains_nothing(now):
    found = coopsched.compare(coopsched.freeze("template", coopsched.solve("template"), now=now))
    assert found.gain == 0
    assert "gains nothing" not in describe(found).headline
    assert "is not counted" in describe(found).headline


@pytest.mark.parametrize("baseline", [False, True])
def test_a_partners_page_derives_its_payment(baseline):
    found = coopsched.compare("template", baseline=coopsched.solve("template", regime="alone") if baseline else None)
    before, share, end, joint, payment = (row[1] for row in table(statement_for(found, "Valley"), "derivation").rows)
    assert before == close((found.baseline or found.in_turn).profits["Valley"])
    received = found.split.transfers["Valley"]
    assert (before + share, end - joint, payment) == close((end, received, abs(received)))


def test_load_bills_and_work_lists(tmp_path):
    lines = [Line("North", owner="Hill", opening_hours="Mon-Fri 8-16"), Line("Hired", cost=2, setup_cost=3)]
    jobs = [
        Job("done", "Hill", duration=8, fixed_line="North", fixed_start=8),
        Job("long", "Hill", duration=40, release=30, planned_line="North"),
        Job("sent", "Hill", family="F", duration=20, planned_line="North"),
    ]
    lines = [replace(line, available_from=24) for line in lines]
    instance = Instance(lines=lines, jobs=jobs, initial_setups={"F": 1}, move_cost=5, **DATED)
    found = coopsched.evaluate(instance, {"North": ["long"], "Hired": ["sent"]})
    assert table(found, "load").rows == [["North", 100, 20], ["Hired", 12, 0]]
    assert table(found, "bills").rows == [["Hill", "Hired", 1, 20, 20, 40, 3, 43]]
    assert "It moves 1 of the 2 planned jobs, which costs 5.00." in describe(found).headline
    coopsched.write_report(found, tmp_path)
    rows = list(csv.DictReader((tmp_path / "work_lists.csv").read_text().splitlines()))
    assert [(row["Job"], row["Note"]) for row in rows] == [
        ("long", ""),
        ("sent", "taken off: now on Hired"),
        ("sent", "moved from North"),
    ]
    assert rows[0]["Arrives"] == "2026-09-08 06:00"
    page = (tmp_path / "work_lists.html").read_text()
    assert ["Issued on" in page, "Tue 2026-09-08 08:00" in page] == [True, True]


def test_a_sweep_of_solve_tells_what_another_shift_earns():
    instance = replace(four_jobs(), lines=[Line("North")])
    found = coopsched.sweep(instance, ["lines.North.opening_hours=daily 8-16,daily 8-24"], run="solve")
    assert [record["against_first"] for record in found.tidy()] == [0, 16]
    assert "daily 8-24 earns 16.00 more. Every profit is proven." in describe(found).headline

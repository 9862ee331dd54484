import tracemalloc

import numpy as np
import pytest
from tiny import close, seeds, tiny_season

import coopsched
from coopsched import Evaluator, InputError, Instance, Job, Line
from coopsched.evaluation.instance.opening_hours import read_opening_hours

MONDAY = {"season_start": "2026-08-03", "time_unit": "hours", "price": 1}


def daily(days, start, end):
    return [(24 * day + start, 24 * day + end) for day in days]


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("Mon-Fri 06:00-22:00; Sat 06:00-14:00", daily(range(5), 6, 22) + daily([5], 6, 14)),
        *(
            (f"Mo{dash}Sa 6{dash}22", daily(range(6), 6, 22))
            for dash in ["-", " - ", *"\u2010\u2013\u2014\u2212", " to "]
        ),
        ("daily 6:30-24:00", daily(range(7), 6.5, 24)),
        ("daily", [(0, 168)]),
        ("24/7", [(0, 168)]),
        ("MONDAY, wed 8am-5pm", daily([0, 2], 8, 17)),
        ("Mon 8-12, 13-17.30", [(8, 12), (13, 17.5)]),
        ("Mon-Fri 6-22, Sat 6-14", daily(range(5), 6, 22) + daily([5], 6, 14)),
        ("Sat-Mon 22:00-06:00", [(0, 6), (22, 30), (142, 150), (166, 168)]),
        ("Mon 06:00-Sat 06:00", [(6, 126)]),
        ("daily 6-22; Sun closed", daily(range(6), 6, 22)),
        *(
            (text, daily(range(6), 6, 22))
            for text in ("daily 6-22, closed Sunday", "6-22; closed on Sun", "6-22 Mo-Sa")
        ),
        *(
            (text, daily(range(5), 6, 22))
            for text in ("Mo-Fr\n6-22", "6-22\nweekdays", "Mo-Fr 6am-10pm closed weekends")
        ),
        ("6-22 Mo-Fr, 6-14 Sa", daily(range(5), 6, 22) + daily([5], 6, 14)),
        ("Mo 8-12; 13-17", [(8, 12), (13, 17)]),
        ("Tue 00:00-24:00", [(24, 48)]),
        ("Mon-Fri 9-5", daily(range(5), 9, 17)),
        ("Mon 8-12, 1-5", [(8, 12), (13, 17)]),
        ("Mon 8-12, 1pm-5pm", [(8, 12), (13, 17)]),
        ("Mon 13-17, 8-12", [(8, 12), (13, 17)]),
        ("Mon 22-6", [(22, 30)]),
        ("Mon 06:00-02:00", [(6, 26)]),
        ("Fri 22:00-02:00, 02:30-06:00", [(118, 122), (122.5, 126)]),
        ("Mon 22:00-02:00; Tue 02:30-06:00", [(22, 26), (26.5, 30)]),
        ("daily 6-22; Sa 6-14", daily(range(5), 6, 22) + daily([5], 6, 14) + daily([6], 6, 22)),
    ],
)
def test_opening_hours_as_people_type_them(text, hours):
    assert [(start / 3600, end / 3600) for start, end in read_opening_hours(text)] == hours


@pytest.mark.parametrize(
    "text",
    [
        "",
        "Mon-Fri 6-25",
        "Mon 6",
        "Moo 6-22",
        "Mon 6:60-9",
        "closed",
        "two shifts",
        "1-5pm",
        6,
        "daily; We 12-13 off",
        "6-22 Sa 6-14",
        "closed Su Mo 6-22",
        "Mo 6-9; Su closed; 9-12",
    ],
)
def test_other_opening_hours_are_refused(text):
    with pytest.raises(InputError, match=r"lines\[0\].opening_hours \(line 'L'\)"):
        Instance(lines=[Line("L", opening_hours=text)], jobs=[Job("a", "A", duration=1)], **MONDAY)


def timed(line, jobs, **terms):
    """The plain pricer's jobs, once the compiled rule has agreed on their profit."""
    instance, plan = Instance(lines=[line], jobs=jobs, **MONDAY | terms), {line.name: [job.name for job in jobs]}
    found, evaluator = coopsched.evaluate(instance, plan), Evaluator(instance)
    assert evaluator.evaluate(*np.array(evaluator.encode(plan))[:, None]).sum() == pytest.approx(found.profit)
    return found.jobs


@pytest.mark.parametrize("day", [0, 3, 7000])
@pytest.mark.parametrize("tenths", [1, 2, 3, 7])
@pytest.mark.parametrize("by_hours", [True, False])
def test_a_job_that_ends_at_closing_time_does_not_spill_over(day, tenths, by_hours):
    closing, count = 24 * day + 10.2, 42 // tenths
    line = (
        Line("L", opening_hours="daily 6:00-10:12")
        if by_hours
        else Line("L", closures=[{"from": closing, "to": 24 * day + 30}])
    )
    jobs = [
        Job(str(at), "A", duration=tenths / 10, release=24 * day + 6, due=closing, latest_end=closing)
        for at in range(count)
    ]
    *_, last, after = timed(line, [*jobs, Job("next", "A", duration=1)], penalty=1000)
    assert (last.name, last.end, last.penalty, after.start) == (
        str(count - 1),
        close(closing),
        close(0),
        close(24 * day + 30),
    )


def test_a_time_far_off_costs_no_memory():
    line, week = Line("L", opening_hours="Mon 6-8"), 168 * 10**6
    timed(line, [Job("a", "A", duration=1)])
    tracemalloc.start()
    [job] = timed(line, [Job("a", "A", duration=2001, release=week, due=0)], penalty=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (job.start, job.end, peak < 2**20) == (week + 6, week + 168_007, True)


def test_the_most_closures():
    closures = [{"from": 2 * at + 1, "to": 2 * at + 2} for at in range(100_000)]
    [job] = timed(Line("L", closures=closures), [Job("a", "A", duration=100_000.5, due=0)], penalty=1)
    assert job.end == 200_000.5
    with pytest.raises(InputError, match="100,001 closures are past the limit"):
        timed(Line("L", closures=[*closures, closures[0]]), [Job("a", "A", duration=1)])


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"fixed_line": "L"}, "fixed_start .*is required"),
        ({"fixed_line": "L", "fixed_start": 1, "release": 2}, "before the job's release"),
        ({"fixed_line": "L", "fixed_start": 28.5}, "overlaps the fixed job 'first'"),
        ({"fixed_line": "Theirs", "fixed_start": 1}, "belongs to company 'B'"),
        ({"fixed_line": "L", "fixed_start": 99, "lines": ["Other"]}, "not among the job's lines"),
    ],
)
def test_unsound_fixed_jobs_are_refused(fields, cause):
    lines = [Line("L", opening_hours="daily 6-22"), Line("Theirs", owner="B"), Line("Other")]
    jobs = [Job("first", "B", duration=3, fixed_line="L", fixed_start=21), Job("a", "A", duration=1, **fields)]
    with pytest.raises(InputError, match=cause):
        Instance(lines=lines, jobs=jobs, **MONDAY)


def test_evaluate_names_each_listed_job_that_misses_its_latest_end():
    jobs = [Job(name, "A", duration=2, latest_end=3, salvage=-1) for name in ("a", "b", "c", "unlisted")]
    found = coopsched.evaluate(Instance(lines=[Line("L")], jobs=jobs), {"L": ["a", "b", "c"]})
    assert [warning.split("'")[1] for warning in found.warnings] == ["b", "c"]
    assert found.to_dict()["declined"] == [
        {"name": job.name, "company": "A", "salvage": -1, "move_cost": 0} for job in jobs[1:]
    ]


@pytest.mark.parametrize("seed", seeds(20))
def test_tabled_corners_price_as_the_calendar_does(seed, monkeypatch):
    instance, rng = coopsched.Instance.from_dict(tiny_season(seed, 12)), np.random.default_rng(seed)
    tabled = coopsched.Evaluator(instance)
    monkeypatch.setattr("coopsched.evaluation.rule.tabulate_season.MOST_CORNERS", 0)
    orders = rng.permuted(np.tile(np.arange(len(tabled.jobs)), (50, 1)), axis=1)
    locations = (rng.random((50, *tabled.allowed.shape)) + tabled.allowed).argmax(axis=2)
    assert tabled.evaluate(orders, locations) == close(coopsched.Evaluator(instance).evaluate(orders, locations))

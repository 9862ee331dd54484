"""Time zones, against a simulation that asks the clock about every half hour."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from tiny import close, seeds

import coopsched
from coopsched import Evaluator, InputError, Instance, Job, Line
from coopsched.evaluation.instance.defaults import ResolvedInstance

SHIFTS = {
    "Mon-Fri 06:00-14:00": lambda at: at.weekday() < 5 and 6 <= at.hour < 14,
    "daily 22:00-06:00": lambda at: not 6 <= at.hour < 22,
    "daily 02:00-03:00": lambda at: at.hour == 2,
    "daily 03:00-02:00": lambda at: at.hour != 2,
    "Sun 00:00-02:30; Mon": lambda at: at.weekday() == 0 or (at.weekday() == 6 and (at.hour, at.minute) < (2, 30)),
}
MADRID = {"season_start": "2026-03-23", "time_unit": "hours", "time_zone": "Europe/Madrid"}


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("hours", SHIFTS)
@pytest.mark.parametrize("zone", ["Europe/Madrid", "America/Santiago", "Australia/Lord_Howe"])
def test_shifts_across_both_changes_of_the_clock(zone, hours, seed):
    rng, zero = random.Random(seed), datetime(2026, 3, 1, 5, tzinfo=ZoneInfo(zone))
    faces = [(zero.astimezone(UTC) + timedelta(hours=half / 2)).astimezone(zero.tzinfo) for half in range(48 * 260)]
    shut = rng.randrange(len(faces) - 500)
    is_open = [half for half, face in enumerate(faces) if SHIFTS[hours](face) and not shut <= half < shut + 99]
    cuts = [0, *sorted(rng.sample(range(1, len(is_open)), 150))]
    spans = [is_open[first:stop] for first, stop in zip(cuts, [*cuts[1:], len(is_open)], strict=True)]
    jobs = [
        Job(f"J{at}", "A", duration=len(span) / 2, due=span[0] / 2, ages_from=span[0] / 2 - 20, release=span[0] / 2)
        for at, span in enumerate(spans)
    ]
    line = Line("L", opening_hours=hours, closures=[{"from": shut / 2, "to": (shut + 99) / 2}])
    terms = {"season_start": "2026-03-01T05:00", "time_unit": "hours", "time_zone": zone, "price": 2, "penalty": 1}
    instance = Instance(lines=[line], jobs=jobs, yield_=[{"from": 0, "rate": 1}, {"from": 30, "rate": 0.5}], **terms)
    found = coopsched.evaluate(instance, {"L": [job.name for job in jobs]})
    assert [(job.start, job.end) for job in found.jobs] == [(span[0] / 2, (span[-1] + 1) / 2) for span in spans]
    assert [job.start_date[:16] for job in found.jobs] == [faces[span[0]].isoformat()[:16] for span in spans]
    profit = sum(
        sum(1 if half < span[0] + 20 else 0.5 for half in span) - (span[-1] + 1 - span[0]) / 2 for span in spans
    )
    compiled = Evaluator(instance).evaluate(np.arange(len(jobs))[None], np.zeros((1, len(jobs)), int)).sum()
    assert [found.profit, compiled] == close([profit, profit])
    own = ResolvedInstance(instance)
    closed = {
        half
        for start, end in own.open_time(own.lines[0]).closed_spans(0, len(faces) / 2)
        for half in range(round(2 * start), round(2 * end))
    }
    assert closed == set(range(len(faces))) - set(is_open)


def one_job(terms=MADRID, hours=None, **fields):
    return Instance(lines=[Line("L", opening_hours=hours)], jobs=[Job("a", "A", **fields)], price=10, **terms)


def test_a_time_that_is_shown_twice_means_the_first_and_the_second_keeps_its_offset():
    [job] = coopsched.solve(one_job(release="2026-10-25T02:30", duration=1)).jobs
    assert (job.start_date, job.end_date) == ("2026-10-25T02:30:00", "2026-10-25T02:30:00+01:00")
    assert coopsched.solve(one_job(release=job.end_date, duration=1)).jobs[0].start == job.end


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({}, "release.*the clock in Europe/Madrid skips 02:30 on 2026-03-29"),
        ({"season_start": "2026-03-29T02:10"}, "season_start.*skips 02:10"),
        ({"time_zone": "madrid"}, "unknown time zone 'madrid'; write one such as 'Europe/Madrid'"),
        ({"season_start": None}, "a time zone needs both"),
    ],
)
def test_what_a_clock_cannot_show_is_refused(terms, cause):
    with pytest.raises(InputError, match=cause):
        one_job(MADRID | terms, release="2026-03-29T02:30", duration=1)


def test_offsets_that_differ_need_a_time_zone_and_pages_name_their_clock(tmp_path):
    fields = {
        "hours": "Mon-Fri 06:00-14:00",
        "duration": 8,
        "release": "2026-03-30T06:00+02:00",
        "latest_end": "2026-03-30T14:00+02:00",
    }
    terms = {"season_start": "2026-03-23T00:00+01:00", "time_unit": "hours"}
    with pytest.raises(InputError, match=r"its offset differs .* time_zone"):
        one_job(terms, **fields)
    with pytest.raises(InputError, match=r"time_zone(?!.*Etc/GMT\+3)"):
        one_job(terms | {"time_zone": "GMT+3"}, **fields)
    fixed = coopsched.solve(one_job(terms, duration=8))
    zoned = coopsched.solve(one_job(terms | {"time_zone": "europe/berlin"}, **fields))
    assert (zoned.profit, zoned.warnings, zoned.jobs[0].start_date) == (80, (), "2026-03-30T06:00:00+02:00")
    assert "Times follow UTC+01:00" in coopsched.write_report(fixed, tmp_path).read_text()
    coopsched.write_report(zoned, tmp_path)
    assert "local times in Europe/Berlin" in (tmp_path / "work_lists.html").read_text()


@pytest.mark.parametrize(
    ("written", "time"),
    [
        ("2026-03-23 08.45", 8.75),
        ("2026-03-23T08.45.36", 8.76),
        ("2026-03-23T24:00", 24),
        ("2026-03-23 24:00:00", 24),
        ("2026-03-23T08:45:00.36", 8.7501),
    ],
)
def test_dates_read_alike_under_every_python(written, time):
    assert coopsched.solve(one_job(release=written, duration=1)).jobs[0].start == close(time)


@pytest.mark.parametrize("written", ["2026-03-23T08.5", "2026-03-23T08:30.5", "2026-03-23T24:01", "20260323T2400"])
def test_dates_on_which_pythons_differ_are_refused(written):
    with pytest.raises(InputError, match="ISO date"):
        one_job(release=written, duration=1)

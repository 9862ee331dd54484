"""Dates before the season, and dates that commands read, shift and write."""

from datetime import datetime

import pytest
from made_files import one_line_season
from tiny import close

import coopsched
from coopsched import InputWarning, Job
from coopsched.evaluation.instance.defaults import ResolvedInstance


@pytest.mark.parametrize("method", ["dp", "milp", "thesis-milp", "anneal"])
def test_a_job_that_was_due_before_the_season(method):
    jobs = (
        Job("a", "Hill", duration=4, due="2026-09-06 18:00"),
        Job("b", "Hill", duration=1, due="2026-08-01", penalty=0.1),
    )
    found = coopsched.solve(one_line_season(*jobs), method=method, max_evaluations=10_000)
    assert (found.plan, found.profit) == ({"North": ["a", "b"]}, close(50 - 10 - 0.1 * (36 * 24 + 5)))


def test_a_latest_end_before_the_season_declines_the_job():
    found = coopsched.solve(
        one_line_season(Job("a", "Hill", duration=4, latest_end="2026-09-01"), opening_hours="Mon 0-9")
    )
    assert [job.name for job in found.declined] == ["a"]


def test_freeze_writes_whole_seconds_and_loses_nothing():
    old = coopsched.solve("threshing", method="dispatch")
    new = coopsched.freeze("threshing", old, now=400)
    dates = [job.fixed_start or job.planned_start for job in new.jobs if job.fixed_line or job.planned_line]
    assert [date for date in dates if datetime.fromisoformat(date).microsecond] == []
    assert [job.start for job in coopsched.evaluate(new, old).jobs] == close([job.start for job in old.jobs], 1e-3)


def test_freeze_reads_a_date_without_marks_and_warns_only_if_nothing_is_left():
    instance = one_line_season(*(Job(name, "Hill", duration=20, salvage=0) for name in "abc"))
    with pytest.warns(InputWarning, match="read as dates") as told:
        new = coopsched.freeze(instance, {"North": list("abc")}, now="20260908")
    assert ([bool(job.fixed_line) for job in new.jobs], len(told)) == ([True, True, False], 1)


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

    instance = one_line_season(
        Job("a", "Hill", duration=1, ages_from=5, release=9, due="2026-09-08T16:00"), Job("b", "Hill", duration=1)
    )
    assert list(map(tuple, coopsched.sweep(instance, [factor], run=times).rows[0]["times"])) == expected

import gzip
import json
import random
from datetime import datetime

import pytest
from brute import Brute
from tiny import SHARED, close, needs_shared, seeds, tiny_season

import coopsched
from coopsched import InputError, InputWarning, Instance, Job, Line

pytestmark = pytest.mark.filterwarnings("ignore:now")


def places(result):
    return {job.name: (job.line, close(job.start), close(job.end)) for job in result.jobs}


def fixed(instance):
    return {job.name for job in instance.jobs if job.fixed_line}


@pytest.mark.parametrize("seed", seeds(48))
def test_an_old_joint_plan_earns_what_it_did_and_the_past_stands(seed):
    data = tiny_season(seed, jobs=7)
    instance, reference = Instance.from_dict(data), Brute(data)
    old = coopsched.solve(instance, method="dispatch")
    rng, lines = random.Random(seed), [line.name for line in instance.lines]
    now = rng.choice([0, rng.uniform(0, 30), *(time for job in old.jobs for time in (job.start, job.end))])
    new = coopsched.freeze(instance, old, now=now)
    # A job has had to begin if its setup, begun now, would be done too late.
    begun = {
        job.name for job in old.jobs if reference.done(lines.index(job.line), now, job.setup + 1e-7) > job.start + 2e-7
    }
    assert fixed(new) == begun | fixed(instance)
    assert {job.name for job in new.jobs if job.planned_line} == {job.name for job in old.jobs} - fixed(new)
    again = coopsched.evaluate(new, old)
    moves = sum(job.move_cost for job in (*old.jobs, *old.declined))
    assert again.changes == ()
    assert places(again) == {job.name: (job.line, job.start, job.end) for job in old.jobs}
    # Only a job that was fixed beforehand had not paid for its setup.
    unpaid = sum(
        job.setup_cost * sign
        for sign, one in ((1, again), (-1, old))
        for job in one.jobs
        if job.name in fixed(instance)
    )
    assert again.profit == close(old.profit + moves - unpaid)
    replanned = coopsched.solve(new, start=old)
    assert replanned.profit >= again.profit - 1e-6
    assert all(job.start >= now - 1e-6 for job in replanned.jobs if job.name not in fixed(new))


def test_no_job_slips_into_a_setup_that_is_under_way():
    jobs = [Job(name, "A", family=name, duration=1) for name in "abc"]
    instance = Instance(lines=[Line("L")], jobs=jobs, setups={"a": {"b": 10}})
    new = coopsched.freeze(instance, {"L": list("abc")}, now=2)
    assert [job.start for job in coopsched.evaluate(new, {"L": ["c"]}).jobs] == [0, 11, 12]


@pytest.mark.parametrize("form", ["new.json", "new.xlsx", "new/"])
def test_a_breakdown_new_jobs_and_cancelled_ones(form, tmp_path):
    jobs = [Job("late", "A", duration=4, latest_end=5), Job("next", "A", duration=1 / 3), Job("new", "A", duration=1)]
    lines = [Line("L", closures=[{"from": 1, "to": 4}])]
    instance = Instance(name="n", lines=lines, jobs=jobs, season_start="2026-08-03", time_unit="hours")
    plan = {"L": ["late", "cancelled", "next"]}
    with pytest.warns(InputWarning, match="dropped: 'cancelled'"):
        new = coopsched.freeze(instance, plan, f"{tmp_path}/{form}", now=datetime(2026, 8, 3, 2))
    assert coopsched.load(tmp_path / form) == new
    assert (fixed(new), new.jobs[0].fixed_start, new.now, new.lines[0].cancelled) == (
        {"late"},
        "2026-08-03T00:00",
        "2026-08-03T02:00",
        ["cancelled"],
    )
    with pytest.warns(InputWarning, match="dropped: 'cancelled'|'new' on 'L'") as told:
        assert len(coopsched.solve(new, start=plan).jobs) == 3
    assert len(told) == 2


def test_a_plan_is_timed_in_its_own_regime():
    jobs = [Job("a", "A", duration=2), Job("b", "B", duration=2)]
    instance = Instance(lines=[Line("S")], jobs=jobs, handover=5)
    plan = coopsched.solve(instance, regime="sequential", order="B")
    assert [job.fixed_start for job in coopsched.freeze(instance, plan, now=3).jobs] == [7, 0]
    assert [job.fixed_start for job in coopsched.freeze(instance, plan.plan, now="3").jobs] == [2, 0]


@pytest.mark.parametrize(
    ("now", "cause"),
    [(-1, "before the season"), ("soon", "must be a number"), ("2026-08-03", "season_start"), (None, "number")],
)
def test_a_bad_present_moment_is_refused(now, cause):
    with pytest.raises(InputError, match=f"now: .*{cause}"):
        coopsched.freeze("tobacco", {}, now=now)


def test_a_doubtful_present_moment_is_told():
    plan = coopsched.solve("tobacco")
    with pytest.warns(InputWarning, match="every job of the plan has begun"):
        coopsched.freeze("tobacco", plan, now=20260915)
    with pytest.warns(InputWarning, match="frozen already until 9"):
        coopsched.freeze(coopsched.freeze("tobacco", plan, now=9), plan, now=5)


def test_the_dates_that_a_result_shows_serve_as_fixed_starts():
    plan, data = coopsched.solve("threshing", method="dispatch"), coopsched.load("threshing").to_dict()
    early = {job.name: {"fixed_line": job.line, "fixed_start": job.start_date} for job in plan.jobs if job.start < 300}
    instance = Instance.from_dict(data | {"jobs": [job | early.get(job["name"], {}) for job in data["jobs"]]})
    found = coopsched.solve(instance, max_evaluations=20_000)
    assert all(job.start_date == early[job.name]["fixed_start"] for job in found.jobs if job.name in early)


def test_an_input_is_never_overwritten(tmp_path):
    coopsched.convert("tobacco", tmp_path / "season.json")
    with pytest.raises(InputError, match="never overwritten"):
        coopsched.freeze(tmp_path / "season.json", {}, tmp_path / "season.json", now=1)


@pytest.fixture
def harvest():
    return json.loads(gzip.decompress((SHARED / "benchmarks/harvest/harvest-3x30-1.json.gz").read_bytes()))


@needs_shared
def test_a_real_season_works_in_open_time_and_its_past_stands(harvest):
    instance, reference = Instance.from_dict(harvest), Brute(harvest)
    old, lines = coopsched.solve(instance, max_evaluations=50_000), [line.name for line in instance.lines]
    volumes = {job.name: job.volume for job in instance.jobs}
    for job in old.jobs:
        parts = reference.work(
            lines.index(job.line), job.start, volumes[job.name] / instance.lines[lines.index(job.line)].speed
        )
        assert (parts[0][0], parts[-1][1]) == (close(job.start), close(job.end))
    new = coopsched.freeze(instance, old, now=500)
    past = {name: place for name, place in places(old).items() if name in fixed(new)}
    assert {job.name for job in old.jobs if job.start < 500} <= past.keys() != places(old).keys()
    found = coopsched.compare(new, max_evaluations=50_000, orders=2)
    for result in (found.alone, found.sequential, found.joint):
        assert {
            job.name: (job.line, job.start, job.end) for job in result.jobs if job.start < 500 or job.name in past
        } == past


@needs_shared
@pytest.mark.parametrize("order", ["C1,C2,C3", "C3,C2,C1"])
@pytest.mark.slow
def test_with_slots_the_gain_of_a_real_season_is_small_whoever_leads(harvest, order):
    assert 0 < coopsched.compare(Instance.from_dict(harvest), order=order, max_evaluations=3_000_000).gain < 200_000

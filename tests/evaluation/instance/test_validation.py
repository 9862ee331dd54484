import copy
import json

import pytest
from every_field import EVERY_FIELD

import coopsched
from coopsched import InputError, Instance, Job, Line


def changed(path, value):
    data = record = copy.deepcopy(EVERY_FIELD)
    for key in path[:-1]:
        record = record[key]
    record[path[-1]] = value
    return data


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["format"], 3, "format: this version of coopsched reads format"),
        (["prize"], 1, "unknown key 'prize'; the nearest is 'price'"),
        (["price"], -1, "price: must not be negative"),
        (["price"], True, "price: must be a number"),
        (["setup"], float("nan"), "setup: must be a finite number"),
        (["yield", 0, "from"], 1, r"yield\[0\].from: the first step must start from 0"),
        (["yield", 1, "rate"], 1.5, "must be from 0 to 1"),
        (["time_unit"], None, "needs both season_start and time_unit"),
        (["jobs", 0, "volume"], 0, r"jobs\[0\].volume \(job '1'\): must be above 0"),
        (["jobs", 0, "volume"], None, "needs a duration or a volume"),
        (["jobs", -1, "fixed_start"], "2020-01-01", "is before season_start"),
        (["jobs", 0, "lines"], ["South"], "belongs to company"),
        (["jobs", 0, "durations"], {"Nort": 1}, "unknown line 'Nort'; the nearest is 'North'"),
        (["jobs", 1, "name"], 1, "the name '1' is used twice"),
        (["jobs", 2, "ages_from"], 4, "at most the release"),
        (["lines", 1, "owner"], "Nobody", "unknown company"),
        (["jobs"], [], "must not be empty"),
        (["jobs"], [{}] * 20_001, "past the limit of 20,000"),
        (["yield"], [{"from": at, "rate": 1} for at in range(1001)], "past the limit of 1,000"),
    ],
    ids=range(19),
)
def test_a_fault_names_its_place_and_cause(path, value, message):
    with pytest.raises(InputError, match=message):
        Instance.from_dict(changed(path, value))


def test_all_faults_come_at_once_with_the_file(tmp_path):
    path = tmp_path / "bad.json"
    path.write_text(json.dumps(changed(["jobs", 0, "due"], []) | {"price": "x", "setupp": 1}))
    with pytest.raises(InputError) as error:
        coopsched.load(path)
    assert [fault.startswith(str(path)) for fault in error.value.faults] == [True] * 3


@pytest.mark.slow
def test_any_value_in_any_place_gives_a_result_or_a_clear_error():
    def paths(value):
        keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
        return [[key, *rest] for key in keys for rest in [[], *paths(value[key])]]

    solved = 0
    for path in paths(EVERY_FIELD):
        for value in (None, "x", 0, -1, 1e30, 1e-30, [], {}, [[]], {"x": None}):
            try:
                instance = Instance.from_dict(changed(path, value))
                result = coopsched.solve(instance, method="dp")
            except InputError:
                continue
            solved += bool(json.dumps(result.to_dict(), allow_nan=False))
    assert solved > 100


def test_dates_and_speeds():
    lines, jobs = [Line("L", speed=4)], [Job(1, "A", volume=6, release="2026-05-02")]
    instance = Instance(season_start="2026-05-01", time_unit="days", lines=lines, jobs=jobs)
    [job] = coopsched.solve(instance).jobs
    assert (job.name, job.start, job.end, job.end_date) == ("1", 1, 2.5, "2026-05-03T12:00:00")

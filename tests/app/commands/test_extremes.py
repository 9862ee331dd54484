"""Every command ends, and neither a huge number nor a distant time 0 spoils an answer."""

import copy
import random

import pytest
from tiny import both_kinds, close, seeds, tiny

import coopsched

LIMIT = {"max_evaluations": 2000}
COMMANDS = [
    *(lambda one, method=method: coopsched.solve(one, method=method, **LIMIT) for method in ("anneal", "genetic")),
    *(lambda one, run=run: run(one, **LIMIT) for run in (coopsched.compare, coopsched.share, coopsched.pareto)),
    lambda one: coopsched.verify(one, **LIMIT),
    lambda one: coopsched.game(one, **LIMIT),
    lambda one: coopsched.game(one, fill="search", **LIMIT),
    lambda one: coopsched.game(one, fill="search", rule="edd", **LIMIT),
    lambda one: coopsched.game(one, fill="search", regime="sequential", **LIMIT),
]


@both_kinds
@pytest.mark.parametrize("seed", seeds(8))
def test_every_command_ends_under_a_limit_of_evaluations(make, seed):
    instance = coopsched.Instance.from_dict(make(5000 + seed, jobs=4))
    assert all(command(instance).to_dict()["format"] == 2 for command in COMMANDS)


def test_a_search_ends_that_goes_round_among_known_cells():
    rates = [(0, 1), (8.76, 0.68), (15.514, 0.6), (19.496, 0)]
    lines = [
        {"name": "A", "owner": "A", "cost": 10, "last_family": "f"},
        {"name": "B", "owner": "B", "cost": 10, "available_from": 5.662},
        {"name": "S", "cost": 5, "available_from": 3.142, "last_family": "f", "cost_basis": "input"},
    ]
    rows = [("A", 6.449, 2.581, 50, 8), ("B", 6.786, 0.245, 50, 8), ("A", 3.594, 7.631, 70, 0), ("B", 4.003, 0, 200, 0)]
    keys = ("company", "duration", "due", "price", "penalty")
    jobs = [{"name": str(at), "family": "f", **dict(zip(keys, row, strict=True))} for at, row in enumerate(rows)]
    data = {"lines": lines, "jobs": jobs, "yield": [{"from": age, "rate": rate} for age, rate in rates]}
    found = coopsched.game(coopsched.Instance.from_dict(data), fill="search", **LIMIT).equilibria[0]
    assert (found.certified, found.regret) == (True, 0)


def with_huge(data, result, kind, huge, rng):
    """Where the result's plan does not meet it. None if there is no such place."""
    data, rows = copy.deepcopy(data), {job.name: job for job in result.jobs}
    free = [job for job in data["jobs"] if job["name"] in rows and "fixed_line" not in job]
    if kind == "cost":
        data["lines"].append({"name": "Never", "cost": huge, "cost_basis": "input"})
    elif kind == "penalty" and (early := [job for job in free if rows[job["name"]].end + 0.1 < job.get("due", 0)]):
        rng.choice(early)["penalty"] = huge
    elif kind == "duration" and free:
        job = rng.choice(free)
        data["lines"].append({"name": "Never"})
        for other in (other for other in data["jobs"] if "fixed_line" not in other):
            other.setdefault("lines", [one["name"] for one in data["lines"][:-1] if _may_use(other, one)])
        job |= {"lines": [*job["lines"], "Never"], "durations": job.get("durations", {}) | {"Never": huge}}
        job |= {"due": job.get("due", 1000), "penalty": job.get("penalty", data.get("penalty")) or 1e-3}
        return data if job["penalty"] > 1e-3 or not rows[job["name"]].lateness else None
    else:
        return None
    return data


def _may_use(job, line):
    return line.get("owner") in (None, job["company"]) or line.get("lend")


@both_kinds
@pytest.mark.parametrize("seed", seeds(10))
def test_a_huge_number_that_no_good_plan_meets_changes_no_answer(make, seed):
    rng, data = random.Random(seed), make(7000 + seed, jobs=5)
    best = coopsched.solve(coopsched.Instance.from_dict(data))
    for kind in ("cost", "penalty", "duration"):
        if changed := with_huge(data, best, kind, rng.choice([1e9, 1e12, 1e15]), rng):
            instance = coopsched.Instance.from_dict(changed)
            for method in ("auto", "milp") if seed % 4 == 0 else ("auto",):
                found = coopsched.solve(instance, method=method)
                assert (kind, found.status, found.profits) == (kind, "optimal", close(best.profits))
            assert coopsched.solve(instance, method="anneal", max_evaluations=20_000).profit <= best.profit + 1e-6


def tobacco_with(job=(), line=None):
    data = coopsched.load("tobacco").to_dict()
    data["jobs"][0].update(job)
    return coopsched.Instance.from_dict(data | {"lines": data["lines"] + [line] * bool(line)})


@pytest.mark.parametrize(
    ("instance", "sequential"),
    [
        (tobacco_with(line={"name": "Never", "cost": 1e10}), 2208),
        (tobacco_with({"penalty": 1e12}), 2208),
        (tobacco_with({"durations": {"Subcontractor": 1e12}}), 2154.7),
    ],
)
def test_tobacco_keeps_its_totals_beside_a_huge_number(instance, sequential):
    found = coopsched.compare(instance)
    assert (found.gain_proven, found.joint.profit, found.sequential.profit) == (True, close(2301.5), close(sequential))


def test_a_huge_number_that_the_best_plan_meets_is_refused_by_name():
    with pytest.raises(coopsched.InputError, match=r"Job '1' has a penalty of 8e\+15 even in the best plan"):
        coopsched.solve(tobacco_with({"penalty": 1e15, "due": 1}))


def test_working_alone_beside_a_huge_number_is_not_called_optimal():
    found = coopsched.compare(tobacco_with({"durations": {"A": 1e15}}))
    assert (found.gain_proven, found.alone.status) == (True, "feasible")
    assert any("Job '1' has a penalty" in warning for warning in found.warnings)


def shifted(data, origin):
    data = copy.deepcopy(data)
    for line in data["lines"]:
        line["available_from"] = line.get("available_from", 0) + origin
    for job in data["jobs"]:
        job.setdefault("ages_from", 0)
        job.update({key: job[key] + origin for key in ("ages_from", "release", "due") if key in job})
    return data


@pytest.mark.parametrize("seed", seeds(20))
def test_times_in_unix_seconds_give_the_same_profit(seed):
    data = tiny(seed)
    data["jobs"][0] |= {"salvage": -5} if seed % 2 else {}
    near, far = (coopsched.Instance.from_dict(shifted(data, origin)) for origin in (100, 1.8e9))
    expected = coopsched.compare(near)
    found = coopsched.compare(far)
    assert (found.gain_proven, found.joint.profit) == (True, close(expected.joint.profit, 1000))
    assert coopsched.solve(far, method="anneal", **LIMIT).profit <= expected.joint.profit + 1e-3


def test_times_that_swallow_a_duration_are_refused_by_name():
    with pytest.raises(coopsched.InputError, match=r"job 'J0' cannot start before time 1.8e\+15"):
        coopsched.solve(coopsched.Instance.from_dict(shifted(tiny(1, 1, 1), 1.8e15)))

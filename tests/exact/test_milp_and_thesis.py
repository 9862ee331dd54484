import highspy
import numpy as np
import pytest
from brute import Brute
from tiny import both_kinds, close, crowded_season, rescaled, seeds, tiny, tiny_season

import coopsched
from coopsched import InputError, Instance, TooLargeError
from coopsched.exact.milp.formulation import Attempt, Formulation


def agrees_with_brute_force(data, method, money=1.0):
    brute, found = Brute(data), coopsched.compare(Instance.from_dict(data), method=method)
    assert found.gain_proven
    assert found.alone.profits == close(brute.alone(), money)
    assert found.sequential.profits == close(brute.sequential(), money)
    assert found.joint.profits == close(brute.joint(), money)
    for company, span in brute.tie_range().items():
        assert found.joint.tie_range[company] == close(span, money)


@pytest.mark.parametrize("seed", seeds(12))
def test_milp_equals_brute_force(seed):
    time, money = [(1, 1), (1, 1), (1e7, 1), (1, 1e12), (1e-5, 1e-6)][seed % 5]
    agrees_with_brute_force(rescaled(tiny(seed), time, money), "milp", money)


@pytest.mark.parametrize("seed", seeds(16))
def test_milp_equals_brute_force_on_seasons(seed):
    time, money = [(1, 1), (60, 1), (1 / 24, 1e9)][seed % 3]
    data = crowded_season(seed, 2) if seed % 5 == 0 else tiny_season(seed)
    agrees_with_brute_force(rescaled(data, time, money), "milp", money)


@pytest.mark.parametrize("seed", seeds(3))
@both_kinds
def test_milp_equals_dp_on_eleven_jobs(make, seed):
    instance = Instance.from_dict(make(seed, jobs=11))
    found = coopsched.solve(instance, method="milp")
    assert found.status == "optimal"
    assert found.profits == close(coopsched.solve(instance, method="dp").profits)


def within_the_thesis(data):
    data = {key: value for key, value in data.items() if key not in ("family_yields", "initial_setups")}
    data["lines"] = [{key: line[key] for key in line.keys() - {"last_family", "speed"}} for line in data["lines"]]
    kept = ("name", "company", "family", "due", "lines", "price", "penalty")
    data["jobs"] = [
        {key: job[key] for key in kept if key in job} | {"duration": job.get("duration") or job["volume"]}
        for job in data["jobs"]
    ]
    return data


@pytest.mark.parametrize("seed", seeds(5))
@pytest.mark.slow
def test_the_thesis_model_equals_brute_force(seed):
    money = 1e9 if seed % 4 == 0 else 1
    agrees_with_brute_force(rescaled(within_the_thesis(tiny(seed, jobs=3)), money=money), "thesis-milp", money)


@pytest.mark.slow
def test_the_thesis_model_proves_company_a():
    data = coopsched.load("tobacco").to_dict()
    data |= {"jobs": data["jobs"][:5], "lines": data["lines"][::2]}
    found = coopsched.solve(Instance.from_dict(data), method="thesis-milp")
    assert (found.status, found.profit) == ("optimal", close(1217.3))


@pytest.mark.parametrize(
    ("field", "value"), [("release", 1), ("ages_from", -1), ("volume", 2), ("durations", {"A": 1})]
)
def test_the_thesis_model_refuses_by_field_name(field, value):
    data = coopsched.load("tobacco").to_dict()
    data["jobs"][1][field] = value
    with pytest.raises(InputError, match=f"job '2': {field}: .*use 'milp'"):
        coopsched.solve(Instance.from_dict(data), method="thesis-milp")


def test_the_thesis_model_refuses_every_field_of_a_season():
    data = coopsched.load("tobacco").to_dict() | {"season_start": "2026-08-03", "time_unit": "hours"}
    added = [
        {"booking": "slots", "anticipatory_setups": False},
        {"opening_hours": "Mo-Fr", "closures": [{"from": 1, "to": 2}], "setup_cost": 1, "setup_factor": 2},
        {"salvage": 0, "latest_end": 50, "fixed_line": "A", "fixed_start": 0},
    ]
    for record, fields in zip((data, data["lines"][0], data["jobs"][0]), added, strict=True):
        record |= fields
    with pytest.raises(InputError) as error:
        coopsched.solve(Instance.from_dict(data), method="thesis-milp")
    assert [fault.split(": ")[-2] for fault in error.value.faults] == [key for fields in added for key in fields]


@pytest.mark.parametrize("method", ["milp", "thesis-milp"])
def test_a_model_too_large_is_refused(method):
    with pytest.raises(TooLargeError, match="'auto'"):
        coopsched.solve(coopsched.generate(jobs=400), method=method)


@pytest.mark.parametrize("method", ["milp", "thesis-milp"])
@pytest.mark.parametrize("seconds", [0, 0.3])
def test_a_time_limit_gives_an_honest_status(method, seconds):
    found = coopsched.solve(coopsched.generate(jobs=120 if method == "milp" else 6), method=method, time_limit=seconds)
    assert (found.status, found.stopped_by) == ("feasible", "time_limit")
    assert found.bound is None or found.bound > found.profit


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_written_model_has_the_same_optimum(tmp_path, suffix):
    coopsched.solve("tobacco", method="milp", write_model=tmp_path / f"tobacco.{suffix}")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / f"tobacco.{suffix}"))
    highs.run()
    assert np.isclose(highs.getObjectiveValue(), {"lp": 2301.5, "mps": -2301.5}[suffix])


def test_another_solver_that_pyomo_knows():
    found = coopsched.solve("tobacco", method="milp", solver="appsi_highs", time_limit=600)
    assert (found.status, found.profits) == ("optimal", close({"A": 1126.9, "B": 1174.6}))
    with pytest.raises(InputError, match="no solver 'nonesuch'"):
        coopsched.solve("tobacco", method="milp", solver="nonesuch")


def test_a_model_that_is_called_infeasible_proves_nothing(monkeypatch):
    asked = []

    def infeasible(*_):
        asked.append(True)
        return Attempt(None, True, -np.inf)

    monkeypatch.setattr(Formulation, "maximise", infeasible)
    for seed in range(6):
        asked.clear()
        instance = coopsched.generate(companies=2, jobs=5, seed=seed)
        if coopsched.solve(instance, method="milp").status != "optimal":
            return
        assert not asked
    pytest.fail("no instance needed the model")

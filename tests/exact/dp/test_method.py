import csv

import pytest
from brute import Brute
from tiny import SHARED, both_kinds, close, crowded_season, needs_shared, rescaled, seeds, tiny, tiny_season

import coopsched
from coopsched import Instance


@pytest.mark.parametrize("seed", seeds(30))
@both_kinds
def test_every_regime_equals_brute_force(make, seed):
    data = make(seed)
    brute, instance = Brute(data), Instance.from_dict(data)
    found = coopsched.compare(instance, method="dp")
    assert found.alone.profits == close(brute.alone())
    assert found.sequential.profits == close(brute.sequential())
    assert found.joint.profits == close(brute.joint())
    assert found.gain_proven
    for company, span in brute.tie_range().items():
        assert found.joint.tie_range[company] == close(span)
    for result in (found.alone, found.sequential, found.joint):
        assert coopsched.evaluate(instance, result.to_dict()).profits == result.profits
    backwards = brute.companies[::-1]
    assert coopsched.solve(instance, ties=backwards).profits == close(brute.joint(backwards))
    assert coopsched.solve(instance, regime="sequential", order=backwards).profits == close(brute.sequential(backwards))


@pytest.mark.parametrize("seed", seeds(8))
def test_a_late_turn_of_six_jobs_in_the_gaps_equals_brute_force(seed):
    """Where dominance is most in doubt: among many reservations on one line."""
    data = crowded_season(seed, 6)
    assert coopsched.solve(Instance.from_dict(data), regime="sequential", method="dp").profits == close(
        Brute(data).sequential()
    )


@pytest.mark.parametrize("time", [60, 1 / 24])
@pytest.mark.slow
def test_units_leave_a_seasons_plan_the_same(time):
    for data in map(tiny_season, seeds(30)):
        plain, scaled = (coopsched.compare(Instance.from_dict(one)) for one in (data, rescaled(data, time)))
        for regime in ("sequential", "joint"):
            one, other = getattr(plain, regime), getattr(scaled, regime)
            assert (other.plan, other.profit) == (one.plan, close(one.profit))
            assert [job.end_date for job in other.jobs] == [job.end_date for job in one.jobs]


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.slow
def test_seven_jobs_equal_brute_force(seed):
    data = tiny(1000 + seed, jobs=7, companies=3)
    assert coopsched.solve(Instance.from_dict(data), method="dp").profits == close(Brute(data).joint())


@pytest.mark.parametrize(("time", "money"), [(60, 1), (1 / 24, 1), (1, 1e9), (3.6e6, 1e-7)])
@pytest.mark.slow
def test_units_leave_the_best_plan_the_same(time, money):
    for data in [coopsched.load("tobacco").to_dict(), *map(tiny, range(20))]:
        plain, scaled = (coopsched.compare(Instance.from_dict(one)) for one in (data, rescaled(data, time, money)))
        for regime in ("sequential", "joint"):
            assert getattr(scaled, regime).plan == getattr(plain, regime).plan
            assert getattr(scaled, regime).profit == close(getattr(plain, regime).profit * money, money)


def test_the_thesis_case():
    found = coopsched.compare("tobacco")
    assert found.alone.profits == close({"A": 864, "B": 728})
    assert found.sequential.profits == close({"A": 1217.3, "B": 990.7})
    assert set(found.sequential.plan["Subcontractor"]) == {"1", "4", "8", "9"}
    assert found.joint.profits == close({"A": 1126.9, "B": 1174.6})
    assert set(found.joint.plan["Subcontractor"]) == {"5", "8", "10"}
    assert {result.status for result in (found.alone, found.sequential, found.joint)} == {"optimal"}
    assert coopsched.solve("tobacco", ties="B").profits == close({"A": 1109.5, "B": 1192})
    assert coopsched.solve("tobacco", regime="sequential", order="B,A").profits == close({"B": 1217.6, "A": 1012})


@needs_shared
def test_the_thesis_experiment():
    rows = list(csv.DictReader((SHARED / "thesis/table11.csv").read_text().splitlines()))
    assert len(rows) == 18
    for row in rows:
        row = {key: float(value) for key, value in row.items()}
        data = coopsched.load("tobacco").to_dict() | {"setup": row["setup"], "penalty": row["penalty"]}
        data["lines"][2]["cost"] = row["sub_cost"]
        found = coopsched.compare(Instance.from_dict(data))
        assert found.gain_proven
        assert found.sequential.profits == close({"A": row["sequential_A"], "B": row["sequential_B"]})
        assert found.joint.profit == close(row["joint_total"])
        assert found.joint.tie_range["A"] == close((row["joint_A_low"], row["joint_A_high"]))


def test_too_many_jobs_are_refused_with_a_way_out():
    with pytest.raises(coopsched.TooLargeError, match=r"limit is 24.*'anneal'"):
        coopsched.solve(coopsched.generate(jobs=20), method="dp")


def test_no_time_gives_a_plan_and_claims_no_proof():
    found = coopsched.solve(coopsched.generate(jobs=10), method="dp", time_limit=0)
    assert (found.status, found.stopped_by, len(found.jobs)) == ("feasible", "time_limit", 20)

import json
from dataclasses import replace

import numpy as np
import pytest
from tiny import close

import coopsched
from coopsched import InputError, InputWarning
from coopsched.studies.digests import method_digest

SEASONS = [coopsched.generate(jobs=4, seed=seed) for seed in (1, 2)]
QUICK = {"seeds": 2, "max_evaluations": 3000}


def test_methods_by_name_are_summed_up_over_all_instances():
    found = coopsched.gaps(SEASONS, {"rule": "dispatch", "small GA": coopsched.Genetic(population=4)}, **QUICK)
    assert [(one.method, one.instances, one.runs) for one in found.overall] == [("rule", 2, 4), ("small GA", 2, 4)]
    gaps = [row.gap for row in found.rows if row.method == "rule"]
    rule = found.overall[0]
    assert (rule.mean_gap, rule.worst_gap, rule.reached) == close((np.mean(gaps), max(gaps), gaps.count(0)))


def test_known_values_take_the_place_of_the_proof(tmp_path):
    first, second = (one.name for one in SEASONS)
    best = coopsched.solve(SEASONS[0]).profit
    (tmp_path / "known.csv").write_text(
        f"Instance;Profit;source\nother;1;x\n{first};{best + 100};y\n".replace(".", ",")
    )
    with pytest.warns(InputWarning, match=f"no known value for '{second}'"):
        found = coopsched.gaps(SEASONS, "dispatch", optima=tmp_path / "known.csv", **QUICK)
    assert [(row.reference_kind, row.reference) for row in found.rows[:1]] == [("known", close(best + 100))]
    assert found.rows[-1].reference_kind == "optimum"
    assert coopsched.gaps(SEASONS[0], "dp", optima={first: best}, **QUICK).rows[0].reference_kind == "optimum"
    for value, cause in ((best - 1, "gap is negative"), (best + 1, "no plan earns more than")):
        with pytest.warns(InputWarning, match=cause):
            assert coopsched.gaps(SEASONS[0], "dp", optima={first: value}, **QUICK).rows[0].reference_kind == "known"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("instance,optimum\na,1\n", "no column 'profit'"),
        ("instance,profit\na,lots\n", r"row 2, column B \(profit\): must be a number"),
        ("instance,profit\na,1\na,2\n", "row 3.*stands twice"),
        ("instance,profit\na,1\n", "it names 'a', but the study has 'tobacco'"),
        ("", "there is no table"),
    ],
)
def test_a_bad_table_of_known_values_is_refused(text, cause, tmp_path):
    (tmp_path / "known.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        coopsched.gaps("tobacco", optima=tmp_path / "known.csv")


def test_runs_of_other_settings_are_done_again_and_kept(tmp_path, monkeypatch):
    monkeypatch.setattr("coopsched.commands.studying.write_report", lambda *_, **__: None)

    def study():
        return coopsched.gaps(SEASONS[0], "dispatch,anneal", reference_time=0, out=tmp_path, **QUICK)

    study()
    again = study()
    assert (again.reused, again.warnings) == (4, ())
    for path in tmp_path.glob("runs/*.json"):
        saved = json.loads(path.read_text())
        if "anneal" in saved["settings"]:
            saved["settings"]["anneal"]["since_removed"] = 1
            path.write_text(json.dumps(saved))
    with pytest.warns(InputWarning, match="other settings.*: 2"):
        assert study().reused == 2
    assert len(list(tmp_path.glob("runs/superseded/*.json"))) == 2
    assert all("settings" in json.loads(path.read_text()) for path in tmp_path.glob("runs/*.json"))
    for path in tmp_path.glob("runs/*.json"):
        path.write_text(json.dumps(json.loads(path.read_text()) | {"coopsched": "0.0.1"}))
    with pytest.warns(InputWarning, match="another version.*: 4"):
        assert study().reused == 4


def test_a_runs_key_does_not_rest_on_the_module_of_a_built_in_class(monkeypatch):
    before = method_digest(coopsched.Genetic(population=5))
    monkeypatch.setattr(coopsched.Genetic, "__module__", "coopsched.elsewhere")
    assert method_digest(coopsched.Genetic(population=5)) == before != method_digest(coopsched.Genetic(population=6))


def test_options_are_factors():
    rows = coopsched.sweep("tobacco", ["ties=A,B+A", "seed=3", "order=all", "booking=slots"]).rows
    assert [row["joint"]["profits"]["A"] for row in rows] == close([1126.9, 1126.9, 1109.5, 1109.5])
    assert [row["sequential"]["order"] for row in rows[:2]] == [["A", "B"], ["B", "A"]]
    assert {row["joint"]["seed"] for row in rows} == {3}
    assert coopsched.sweep("tobacco", {}, order="all").factors == {"order": [["A", "B"], ["B", "A"]]}


def longest(job):
    return -job.duration


def test_rules_are_factors():
    found = coopsched.sweep(SEASONS[0], {"rule": ["edd", longest], "ties": ["even"]}, run="game")
    assert [row["rule"] for row in found.rows] == found.factors["rule"] == ["edd", "longest"]


def test_the_terms_of_generate_are_factors():
    expected = [coopsched.compare(one).gain for one in SEASONS]
    for base, vary in ((None, ["generate.jobs=4"]), (coopsched.generate(jobs=4, seed=9), [])):
        assert [row["gain"] for row in coopsched.sweep(base, [*vary, "generate.seed=1,2"]).rows] == close(expected)
    dear = coopsched.generate(jobs=2, shared_cost=40, shared_lines=2, kind="tobacco")
    [row] = coopsched.sweep(dear, ["generate.seed=0", "setup=1"], run=lambda one: one.to_dict()).rows
    assert (row["lines"], row["setup"]) == (dear.to_dict()["lines"], 1)


def test_a_function_of_ones_own_gets_what_it_names(tmp_path):
    def measure(instance, weight, seed, max_evaluations):
        return {"weighed": np.float64(weight * instance.setup), "by": {"seed": seed, "all": np.arange(2)}, "no": np.nan}

    options = {"vary": {"setup": [1, 2], "weight": [10], "seed": [4]}, "run": measure, "max_evaluations": 5}
    found = coopsched.sweep("tobacco", out=tmp_path, **options)
    tidy = {"instance": "tobacco", "setup": 2, "weight": 10, "seed": 4, "weighed": 20, "by:seed": 4, "no": None}
    assert (found.run, found.tidy()[1]) == ("measure", tidy)
    assert (tmp_path / "main_effects.svg").exists()
    assert coopsched.sweep("tobacco", {"setup": [3]}, run=lambda one: one.setup).tidy()[0]["value"] == 3
    assert coopsched.sweep("tobacco", {"setup": [7]}, run=coopsched.solve).rows[0]["profit"] == close(2301.5)
    assert "cannot be saved as JSON" in coopsched.sweep("tobacco", {"setup": [3]}, run=lambda one: one).rows[0]["error"]


@pytest.mark.parametrize(
    ("instance", "vary", "options", "cause"),
    [
        ("tobacco", ["generate.seed=1"], {}, "cannot be told from 'tobacco'"),
        (replace(SEASONS[0], booking_fee=1), ["generate.seed=1"], {}, "cannot be told"),
        (None, ["setup=1"], {}, "needs an instance"),
        (None, ["generate.sead=1"], {}, "unknown term of generate 'sead'; the nearest is 'seed'"),
        (None, ["generate.jobs=2,0"], {}, r"generate\.jobs must be"),
        (None, ["generate.companies=8", "order=all"], {}, "8 companies have more orders than the limit of 5,040"),
        ("tobacco", ["seed=-1"], {}, "seed must be"),
        ("tobacco", ["ties=C"], {}, "unknown company 'C'"),
        ("tobacco", {"ties": [3]}, {}, "ties must name companies"),
        ("tobacco", ["rule=edd"], {}, "only where run is 'game'"),
        ("tobacco", ["rule=ed"], {"run": "game"}, "unknown rule"),
        ("tobacco", ["seed=1,2"], {"run": lambda one: 1}, "no argument 'seed'"),
        ("tobacco", ["setup=1"], {"run": lambda one: 1, "time_limit": 1}, "no argument 'time_limit'"),
        ("tobacco", ["wieght=1"], {"run": lambda one, weight=1: 1}, "unknown factor 'wieght'"),
        ("tobacco", ["setup=1"], {"run": lambda: 1}, "must take an instance"),
    ],
)
def test_bad_factors_are_refused_before_any_run(instance, vary, options, cause):
    with pytest.raises(InputError, match=cause):
        coopsched.sweep(instance, vary, **options)

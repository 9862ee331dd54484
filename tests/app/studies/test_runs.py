import importlib
import json

import pytest

import coopsched
from coopsched import InputWarning
from coopsched.studies.digests import method_digest

SEASONS = [coopsched.generate(jobs=4, seed=seed) for seed in (1, 2)]
QUICK = {"seeds": 2, "max_evaluations": 3000}


def test_only_the_same_run_is_reused(no_charts, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "mine.py").write_text("def search(evaluator, stop, rng, start):\n    return start\n")

    def reused(instance="tobacco", **options):
        options = {"seeds": 2, "max_evaluations": 50, "reference_time": 0, "out": tmp_path / "study"} | options
        return coopsched.gaps(instance, "mine:search", **options).reused

    assert [reused(), reused(), reused(seeds=3), reused(max_evaluations=51)] == [0, 2, 2, 0]
    assert reused(coopsched.load("tobacco", {"price": 51})) == 0
    (tmp_path / "mine.py").write_text("def search(evaluator, stop, rng, start):\n    return start[:]\n")
    assert reused() == 0
    for path in (tmp_path / "study/runs").iterdir():
        path.write_text("{")
    assert reused() == 0


def test_runs_of_other_settings_are_done_again_and_kept(no_charts, tmp_path):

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


def test_equal_numbers_are_one_setting(no_charts, tmp_path):
    def reused(setup, time_limit):
        return coopsched.sweep(SEASONS[0], {"setup": [setup]}, run="solve", time_limit=time_limit, out=tmp_path).reused

    assert [reused(1.0, 5), reused(1, 5.0), reused(1.5, 5)] == [0, 1, 0]
    for at, path in enumerate(list((tmp_path / "runs").iterdir())):
        path.rename(path.with_name(f"{at}.json"))
    assert reused(1, 5) == 1


@pytest.mark.parametrize("defined_in", ["a module", "the script"])
def test_a_change_in_an_imported_module_counts(defined_in, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    source = "def measure(instance):\n    import first_helper\n    return first_helper.VALUE\n"
    (tmp_path / "own_measure.py").write_text(source)
    (tmp_path / "first_helper.py").write_text("from helpers.deep import VALUE\n")
    (tmp_path / "helpers").mkdir()
    names = {"__name__": "__main__"}
    exec(source, names)
    function = names["measure"] if defined_in == "the script" else importlib.import_module("own_measure").measure
    digests = []
    for value in (1, 1, 2):
        (tmp_path / "helpers/deep.py").write_text(f"VALUE = {value}\n")
        digests.append(method_digest(function))
    assert digests[0] == digests[1] != digests[2]

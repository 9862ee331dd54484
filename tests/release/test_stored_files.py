"""Promise: what users stored with a release opens. These files are never written anew: they stand for theirs."""

import json
import shutil

import pytest
from surface import STORED, STORED_SEASON

import coopsched

INSTANCE = coopsched.load(STORED / "season.json")
every_release = pytest.mark.parametrize("folder", [STORED, STORED_SEASON], ids=lambda folder: folder.name)


@every_release
def test_instances_of_every_form_open(folder):
    first, *others = (coopsched.load(folder / name) for name in ("season.json", "season.xlsx", "season"))
    assert others == [first, first]


@every_release
@pytest.mark.parametrize("plan", ["result.json", "plan.csv"])
def test_plans_earn_what_they_did(folder, plan):
    stored = json.loads((folder / "result.json").read_text())
    assert coopsched.evaluate(folder / "season.json", folder / plan).profits == pytest.approx(stored["profits"])


def test_a_result_and_a_frozen_season_open_whole():
    for name, read in (("result", coopsched.Result.from_dict), ("frozen", coopsched.Instance.from_dict)):
        stored = json.loads((STORED_SEASON / f"{name}.json").read_text())
        again = read(stored).to_dict()
        for job in [*again["jobs"], *again.get("declined", ())] * (name == "result"):
            assert job.pop("move_cost") == 0
        assert again.items() >= stored.items()


@pytest.mark.filterwarnings("ignore:Saved runs")
def test_runs_that_were_saved_with_their_settings_are_reused_or_kept_aside(tmp_path):
    shutil.copytree(STORED_SEASON / "runs", tmp_path / "runs")
    stored = {path.read_bytes() for path in (tmp_path / "runs").iterdir()}
    reused = coopsched.sweep(STORED_SEASON / "season.json", {"setup": [1]}, out=tmp_path).reused
    reused += coopsched.gaps(STORED_SEASON / "season.json", "dispatch", seeds=1, out=tmp_path).reused
    assert reused + len(list(tmp_path.glob("runs/superseded/*"))) == len(stored) == 3
    assert stored <= {path.read_bytes() for path in tmp_path.glob("runs/**/*.json")}


@pytest.mark.filterwarnings("ignore:Saved runs")
def test_saved_runs_are_reused(tmp_path, monkeypatch):
    """A run's key holds its pickled method, and with it the names of the modules of `Genetic` and of the importer."""
    shutil.copytree(STORED / "runs", tmp_path / "runs")
    monkeypatch.syspath_prepend(STORED)
    # A comparison rests on the defaults for booking in turn, and so is kept aside.
    assert coopsched.sweep(INSTANCE, {"setup": [1]}, out=tmp_path).reused == 0
    assert len(list(tmp_path.glob("runs/superseded/*"))) == 1
    assert coopsched.gaps(INSTANCE, "dispatch", seeds=1, out=tmp_path).reused == 2
    methods = ["stay:search", coopsched.Genetic(population=5)]
    assert coopsched.gaps(INSTANCE, methods, seeds=1, max_evaluations=50, reference_time=0, out=tmp_path).reused == 2

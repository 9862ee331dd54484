"""Promise: what users stored with a release opens. These files are never written anew: they stand for theirs."""

import json
import shutil

import pytest
from surface import STORED

import coopsched

INSTANCE = coopsched.load(STORED / "season.json")


def test_instances_of_every_form_open():
    assert coopsched.load(STORED / "season.xlsx") == coopsched.load(STORED / "season") == INSTANCE


@pytest.mark.parametrize("plan", ["result.json", "plan.csv"])
def test_plans_earn_what_they_did(plan):
    stored = json.loads((STORED / "result.json").read_text())
    assert coopsched.evaluate(INSTANCE, STORED / plan).profits == pytest.approx(stored["profits"])


@pytest.mark.filterwarnings("ignore:Saved runs reused")
def test_saved_runs_are_reused(tmp_path, monkeypatch):
    """A run's key holds its pickled method, and with it the names of the modules of `Genetic` and of the importer."""
    shutil.copytree(STORED / "runs", tmp_path / "runs")
    monkeypatch.syspath_prepend(STORED)
    assert coopsched.sweep(INSTANCE, {"setup": [1]}, out=tmp_path).reused == 1
    assert coopsched.gaps(INSTANCE, "dispatch", seeds=1, out=tmp_path).reused == 2
    methods = ["stay:search", coopsched.Genetic(population=5)]
    assert coopsched.gaps(INSTANCE, methods, seeds=1, max_evaluations=50, reference_time=0, out=tmp_path).reused == 2

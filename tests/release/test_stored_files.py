"""Promise: what users stored with a release opens. These files are never written anew: they stand for theirs."""

import json
import shutil
from pathlib import Path

import pytest

import coopsched
from coopsched.evaluation.instance.migration import as_format_1
from coopsched.evaluation.instance.opening_hours import read_opening_hours

STORED = Path(__file__).with_name("format1")
STORED_SEASON = STORED.with_name("ab040b7")  # with calendars, deadlines and fixed jobs
MIGRATED = STORED.with_name("c905dd3")  # with dates, opening hours and blanks that format 2 reads otherwise
every_release = pytest.mark.parametrize("folder", [STORED, STORED_SEASON, MIGRATED], ids=lambda folder: folder.name)
pytestmark = pytest.mark.filterwarnings("ignore:.*since the file has format 1")


@every_release
def test_instances_of_every_form_open(folder):
    first, *others = (coopsched.load(folder / name) for name in ("season.json", "season.xlsx", "season"))
    assert others == [first, first]


@every_release
@pytest.mark.parametrize("plan", ["result.json", "plan.csv"])
def test_plans_earn_what_they_did(folder, plan):
    stored = json.loads((folder / "result.json").read_text())
    assert coopsched.evaluate(folder / "season.json", folder / plan).profits == pytest.approx(stored["profits"])


@pytest.mark.parametrize("folder", [STORED_SEASON, MIGRATED], ids=lambda folder: folder.name)
def test_a_result_and_a_frozen_season_open_whole(folder):
    stored = json.loads((folder / "result.json").read_text())
    again = coopsched.Result.from_dict(stored).to_dict()
    for job in [*again["jobs"], *again.get("declined", ())] * (folder == STORED_SEASON):
        assert job.pop("move_cost") == 0
    assert {job.pop("transport_cost") for job in again["jobs"]} == {0}
    assert again.items() >= (stored | {"format": 2}).items()
    frozen = coopsched.load(folder / "frozen.json")
    assert as_format_1(frozen.to_dict())["jobs"] == json.loads((folder / "frozen.json").read_text())["jobs"]


@pytest.mark.parametrize("form", ["new.json", "new.xlsx", "new/"])
def test_format_1_keeps_its_midnights_and_its_hours_in_format_2(form, tmp_path):
    coopsched.convert(MIGRATED / "season", f"{tmp_path}/{form}")
    season = coopsched.load(tmp_path / form)
    assert (season.jobs[0].due, season.jobs[5].latest_end) == ("2026-03-14T00:00", "2026-03-14T00:00")
    assert (season.jobs[3].name, season.jobs[4].due, season.penalty) == ("Total", 15.3, None)
    assert read_opening_hours(season.lines[0].opening_hours)[0] == (9 * 3600, 29 * 3600)
    stored = json.loads((MIGRATED / "result.json").read_text())
    assert coopsched.solve(season).profit == pytest.approx(stored["profit"])


@pytest.mark.parametrize("folder", [STORED, STORED_SEASON], ids=lambda folder: folder.name)
@pytest.mark.filterwarnings("ignore:Saved runs")
def test_saved_runs_are_reused_or_done_again_and_never_lost(folder, no_charts, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(STORED)
    shutil.copytree(folder / "runs", tmp_path / "runs")
    stored = {path.read_bytes() for path in (tmp_path / "runs").iterdir()}
    season = folder / "season.json"
    own = ["stay:search", coopsched.Genetic(population=5)]
    studies = [
        coopsched.sweep(season, {"setup": [1]}, out=tmp_path),
        coopsched.gaps(season, "dispatch", seeds=1, out=tmp_path),
        coopsched.gaps(season, own, seeds=1, max_evaluations=50, reference_time=0, out=tmp_path),
    ]
    assert [study.failed for study in studies] == [0, 0, 0]
    # The comparison, the dispatched plan and its reference are found again.
    assert sum(study.reused for study in studies) + len(list(tmp_path.glob("runs/superseded/*"))) == 3
    assert stored <= {path.read_bytes() for path in tmp_path.glob("runs/**/*.json")}

import copy
import json
import pickle
from dataclasses import replace
from pathlib import Path

import pytest
from tiny import both_kinds, seeds

import coopsched
from coopsched import InputError, Instance, Job, Result


@pytest.mark.parametrize("seed", seeds(15))
@both_kinds
def test_a_result_is_read_again_whole(make, seed):
    instance = Instance.from_dict(make(seed))
    for regime, method in (("alone", "anneal"), ("joint", "dp")):
        result = coopsched.solve(instance, regime=regime, method=method, max_evaluations=200)
        read = Result.from_dict(json.loads(json.dumps(result.to_dict())))
        assert (read, read.to_dict()) == (result, result.to_dict())
        assert pickle.loads(pickle.dumps(read)) == copy.deepcopy(read) == result


def test_a_stored_result_is_read_and_reported(no_charts, tmp_path):
    stored = Path(__file__).parents[2] / "release/format1"
    data = json.loads((stored / "result.json").read_text())
    assert Result.from_dict(data).profit == data["profit"]
    with pytest.raises(InputError, match="has no instance"):
        coopsched.write_report(Result.from_dict(data), tmp_path)
    assert coopsched.write_report(Result.from_dict(data, coopsched.load(stored / "season.json")), tmp_path).exists()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 3}, "reads format"),
        ({"status": "best"}, "result: status: input should be"),
        ({"jobs": [{"name": "1"}]}, r"jobs\.0\.yield: field required"),
    ],
)
def test_a_damaged_result_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        Result.from_dict(coopsched.solve("tobacco").to_dict() | change)


def test_answers_are_short_in_a_shell_and_tables_in_a_notebook():
    small = coopsched.generate(jobs=2)
    small = replace(small, name="<b>", jobs=[replace(job, name=f"<b>{job.name}") for job in small.jobs])
    commands = (coopsched.solve, coopsched.compare, coopsched.verify, coopsched.game, coopsched.share, coopsched.pareto)
    answers = [small, *(command(small) for command in commands), coopsched.sweep(small, {"setup": [1]})]
    for answer in [*answers, coopsched.gaps(small, "dispatch", seeds=1)]:
        assert repr(answer).startswith(f"<{type(answer).__name__} ")
        assert len(repr(answer)) < 120
        assert "<table" in answer._repr_html_()
        assert "<b><b>" not in answer._repr_html_()
    assert "&lt;b&gt;C1-1" in answers[1]._repr_html_()


def test_companies_are_known_and_follow_a_changed_instance():
    season = coopsched.generate(kind="threshing", jobs=2)
    assert season.companies == ("C1", "C2")
    assert "companies" not in season.to_dict()
    grown = replace(season, setup=3, jobs=[*season.jobs, Job("new", "C3", duration=1)])
    assert (grown.companies, grown.setup, grown.yield_) == (("C1", "C2", "C3"), 3, season.yield_)
    assert replace(season, companies=["C2", "C1"]).to_dict()["companies"] == ["C2", "C1"]


def test_a_plot_shows_in_a_notebook():
    assert "<svg" in pickle.loads(pickle.dumps(coopsched.plot_gantt(coopsched.solve("tobacco"))))._repr_svg_()

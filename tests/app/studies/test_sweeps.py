import csv
from dataclasses import replace

import numpy as np
import pytest
from tiny import SHARED, close, needs_shared

import coopsched
from coopsched import InputError, Instance, Job, Line
from coopsched.evaluation.work import WorkModel
from coopsched.solving.cluster import DaskPool

THESIS = ["setup=3,7,15", "lines.Subcontractor.cost=20,35", "penalty=8,16,24"]
SEASONS = [coopsched.generate(jobs=4, seed=seed) for seed in (1, 2)]


@needs_shared
def test_the_sweep_of_the_thesis_starts_no_cluster(monkeypatch):
    monkeypatch.delattr(DaskPool, "_start")
    monkeypatch.setattr("coopsched.studies.runs.WORK", WorkModel(starting_workers=6e9))  # whatever the machine's speed
    ours = {tuple(record.values())[1:4]: record for record in coopsched.sweep("tobacco", THESIS, workers=2).tidy()}
    for row in csv.DictReader((SHARED / "thesis/table11.csv").read_text().splitlines()):
        record = ours.pop(tuple(int(row[key]) for key in ("setup", "sub_cost", "penalty")))
        figures = [
            record[key] for key in ("sequential:A", "sequential:B", "joint_total", "joint_low:A", "joint_high:A")
        ]
        assert figures == close([float(value) for value in list(row.values())[3:8]])
    assert not ours


def test_order_and_eligibility_are_factors():
    found = coopsched.sweep("tobacco", ["order=A+B,B+A", "jobs.1.lines=A,A+Subcontractor"])
    assert [row["sequential"]["order"] for row in found.rows] == [["A", "B"]] * 2 + [["B", "A"]] * 2
    assert ["1" in row["sequential"]["plan"]["Subcontractor"] for row in found.rows[:2]] == [False, True]
    assert found.rows[3]["sequential"]["profits"] == close({"B": 1217.6, "A": 1012})


@pytest.mark.parametrize(
    "factor", ["jobs.*.due", "jobs.1.durations.A", "setups.V1.V4", "initial_setups.V1", "yield.1.from", "handover"]
)
def test_any_number_is_a_factor(factor):
    low, high = coopsched.sweep("tobacco", {factor: [1, 19]}).tidy()
    assert low["sequential_total"] != high["sequential_total"]


@pytest.mark.parametrize(("run", "key", "value"), [("game", "tie_sensitive", True), ("share", "fee_low", close(180.8))])
def test_games_and_shares_are_swept(run, key, value, tmp_path):
    assert coopsched.sweep("tobacco", {"setup": [7, 9]}, run=run, out=tmp_path).tidy()[0][key] == value


@pytest.mark.parametrize("vary", ["setp=1", "setup=-1,2", "setup", "jobs.1.dew=3", "order=A+Z", "yield.9.rate=1"])
def test_a_bad_place_or_value_is_refused_before_any_run(vary):
    with pytest.raises(InputError):
        coopsched.sweep("tobacco", vary)


@pytest.mark.parametrize(
    "factor",
    [
        "booking=blocks,slots",
        "anticipatory_setups=yes,no",
        "lines.S.opening_hours=daily,daily 12-22",
        "lines.*.closures.0.to=2,30",
        "lines.S.setup_cost=0,5",
        "lines.S.setup_factor=1,2",
        "jobs.b.salvage=-99,99",
        "jobs.a.latest_end=1,99",
        "jobs.c.fixed_start=40,50",
        "jobs.c.fixed_line=S,7",
    ],
)
def test_every_term_of_a_season_can_be_swept(factor):
    jobs = [Job("a", "A", duration=2, release=9, due=0), Job("b", "B", duration=2, due=0)]
    jobs.append(Job("c", "B", duration=1, due=0, fixed_line="S", fixed_start=40, lines=["S", "7"]))
    lines = [Line("S", closures=[{"from": 1, "to": 2}], last_family="X"), Line("7", cost=500)]
    instance = Instance(
        lines=lines, jobs=jobs, price=20, penalty=1, setup=1, season_start="2026-08-03", time_unit="hours"
    )
    one, other = (row["sequential"]["profit"] for row in coopsched.sweep(instance, [factor]).rows)
    assert one != other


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

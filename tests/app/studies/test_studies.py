import csv
import subprocess
import sys
from pathlib import Path

import pytest
from scipy.stats import wilcoxon
from tiny import SHARED, close, needs_shared

import coopsched
from coopsched import InputError, Instance, Job, Line
from coopsched.evaluation.work import WorkModel
from coopsched.solving.cluster import DaskPool

THESIS = ["setup=3,7,15", "lines.Subcontractor.cost=20,35", "penalty=8,16,24"]
SEASON = coopsched.generate(companies=2, jobs=22)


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
def test_bad_factors_are_refused_before_any_run(vary):
    with pytest.raises(InputError):
        coopsched.sweep("tobacco", vary)


def test_each_row_names_its_reference():
    options = {"methods": "dispatch,anneal", "seeds": 6, "max_evaluations": 20_000}
    found = coopsched.gaps(["tobacco", SEASON], **options)
    assert {(row.instance, row.reference_kind) for row in found.rows} == {
        ("tobacco", "optimum"),
        (SEASON.name, "bound"),
    }
    assert all(row.gap == close(1 - row.profit / row.reference) for row in found.rows)
    gaps = [[row.gap for row in found.rows if row.method == method] for method in found.methods]
    assert found.tests[0].p_value == pytest.approx(wilcoxon(*gaps).pvalue, rel=0.2)
    assert found.tests[0].lead < 0
    unchecked = coopsched.gaps(SEASON, reference_time=0, **options)
    assert {row.reference_kind for row in unchecked.rows} == {"best"}
    assert min(row.gap for row in unchecked.rows) == 0


def test_a_methods_error_is_told_from_the_bounds_slack(tmp_path):
    twin = coopsched.generate(companies=2, jobs=22, seed=1)
    found = coopsched.gaps([SEASON, "tobacco", twin], "dispatch,anneal", seeds=2, max_evaluations=20_000, out=tmp_path)
    for name in (SEASON.name, twin.name):
        rows = [row for row in found.rows if row.instance == name]
        best = rows[0].profit / (1 - rows[0].gap_to_best)
        assert max(row.profit for row in rows) - 1e-6 <= best < rows[0].reference
        assert [row.gap_to_best for row in rows] == close([1 - row.profit / best for row in rows])
    assert all(row.gap_to_best == row.gap for row in found.rows if row.instance == "tobacco")
    sizes = [(one.jobs, one.method, one.reference_kinds, one.tests[0].pairs) for one in found.by_size]
    assert sizes[::2] == [(10, "dispatch", {"optimum": 1}, 2), (44, "dispatch", {"bound": 2}, 4)]
    own = [row.gap_to_best for row in found.rows if (row.jobs, row.method) == (44, "anneal")]
    assert found.by_size[-1].mean_gap_to_best == close(sum(own) / 4)
    assert found.overall[0].reference_kinds == {"bound": 2, "optimum": 1}
    page = (tmp_path / "report.html").read_text()
    assert "optimum (1 of 3 instances) or a certified bound (2 of 3 instances)" in page
    assert (tmp_path / "by_size.csv").read_text().count("2 bound") == 2
    band = coopsched.plot_gap_sizes(found).axes[0].collections[1].get_segments()[1]
    assert band[:, 1] == close([100 * found.by_size[2].mean_gap_to_best, 100 * found.by_size[2].mean_gap])


def test_a_failed_run_is_recorded_and_ends_nothing():
    def broken(evaluator, stop, rng, start):
        raise ZeroDivisionError("oops")

    found = coopsched.gaps("tobacco", [broken, "dispatch"], seeds=1)
    assert found.rows[0].error.startswith("ZeroDivisionError: oops (test_studies.py, line ")
    assert (found.failed, len(found.summary)) == (1, 1)


@pytest.mark.slow
def test_only_the_same_run_is_reused(tmp_path, monkeypatch):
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


@pytest.mark.slow
def test_the_thesis_is_reproduced(tmp_path):
    script = Path(__file__).parents[3] / "scripts/reproduce_thesis.py"
    subprocess.run([sys.executable, script, tmp_path], check=True)
    assert len(list(tmp_path.glob("figure*.svg"))) >= 13
    assert {f"table{number:02}" for number in range(3, 12)} <= {path.name[:7] for path in tmp_path.glob("table*.csv")}
    assert "2302.34" in (tmp_path / "differences.csv").read_text()


def test_the_sequential_total_has_no_gap():
    with pytest.raises(InputError, match="leader who plans badly"):
        coopsched.gaps("tobacco", regime="sequential")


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
